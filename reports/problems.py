"""Problems in the input, as plain text: by file and sheet, then by column and cause."""

from collections import defaultdict
from collections.abc import Sequence

from remplan.reliability.messages import Problem
from remplan.templates.words import Words

# Up to this many problems, every one is listed. With more, each cause shows its first few cases.
ALL_UP_TO = 200
_CASES = 20
_RANGES = 8
_VALUE = 60


def problem_lines(problems: Sequence[Problem], words: Words, *, everything: bool = False) -> list[str]:
    """The problems as lines of plain text. Rows that share a fault share a line."""
    places: dict[str, dict[tuple[str | None, str], list[Problem]]] = defaultdict(lambda: defaultdict(list))
    for problem in problems:
        places[_place(problem.file, problem.sheet, problem.table, words)][
            problem.column, problem.message.key
        ].append(problem)
    limit = None if everything or len(problems) <= ALL_UP_TO else _CASES
    lines: list[str] = []
    for place in sorted(places, key=lambda place: not place):
        lines += [""] * bool(lines) + [place] * bool(place)
        for (column, _), alike in places[place].items():
            lines += ["  " * bool(place) + line for line in _cause(alike, column, words, limit)]
    if len(problems) > 1:
        lines += ["", words("intake.report.total", count=len(problems))]
    return [printable(line) for line in lines]


def _place(file: str | None, sheet: str | None, table: str | None, words: Words) -> str:
    if file and sheet:
        return words("intake.place", file=file, sheet=sheet)
    return file or (words("intake.report.table", table=table) if table else "")


def _cause(problems: list[Problem], column: str | None, words: Words, limit: int | None) -> list[str]:
    """One cause in one column: a line for each value, with the wording once where it is the same."""
    cases: dict[tuple[str | None, str], list[Problem]] = defaultdict(list)
    wordings: dict[int, str] = {}
    for problem in problems:
        if id(problem.message) not in wordings:
            wordings[id(problem.message)] = words.show(problem.message)
        cases[problem.value, wordings[id(problem.message)]].append(problem)
    listed, left = list(cases.items())[:limit], list(cases.values())[limit:] if limit else []
    header = words("intake.report.column", column=column) if column else ""
    if len(cases) > 1 and len({wording for _, wording in cases}) == 1:
        lines = [_line([header], listed[0][0][1])]
        lines += [
            "  " + _line([_rows(same, words, limit), _value(value, words)], "") for (value, _), same in listed
        ]
    else:
        lines = [
            _line([_rows(same, words, limit), header, _value(value, words)], wording)
            for (value, wording), same in listed
        ]
    if left:
        lines.append("  " + words("intake.report.more", count=sum(map(len, left))))
    return lines


def _line(where: list[str], wording: str) -> str:
    return ": ".join(filter(None, (", ".join(filter(None, where)), wording)))


def _value(value: str | None, words: Words) -> str:
    if value is None:
        return ""
    return words("intake.report.value", value=value if len(value) <= _VALUE else value[:_VALUE] + "…")


def _rows(problems: list[Problem], words: Words, limit: int | None) -> str:
    """Such as "rows 3–7, 12", or "row 3 (Т-1)"."""
    rows = sorted({problem.row for problem in problems if problem.row is not None})
    if not rows:
        return ", ".join(dict.fromkeys(problem.id for problem in problems[:limit] if problem.id))
    if len(rows) == 1:
        tag = problems[0].id
        return words("intake.report.row", row=str(rows[0])) + (
            f" ({tag})" if tag and tag != problems[0].value else ""
        )
    ranges: list[list[int]] = []
    for row in rows:
        if ranges and ranges[-1][1] == row - 1:
            ranges[-1][1] = row
        else:
            ranges.append([row, row])
    texts = [str(first) if first == last else f"{first}–{last}" for first, last in ranges]
    if limit and len(texts) > _RANGES:
        return words("intake.report.many_rows", rows=tuple(texts[:_RANGES]), count=len(rows))
    return words("intake.report.rows", rows=tuple(texts))


def printable(line: str) -> str:
    """Users' text cannot break a line or steer the terminal."""
    return "".join(char if char.isprintable() or char == "\xa0" else " " for char in line)

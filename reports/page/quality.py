"""How far the data can be trusted: what is assessed, what was set aside, and every doubt."""

from collections import Counter
from itertools import groupby

from remplan.reliability.messages import Finding, Problem
from remplan.reports.page.blocks import Block, Cell, Head, Line, Table
from remplan.reports.page.context import BANDS, Page, rows
from remplan.reports.page.tables import FOLD, MAX_LINES

# So that one kind of finding, repeated for a thousand items, does not push out the others.
_MAX_OF_A_KIND = 25


def quality_blocks(page: Page) -> list[Block]:
    """Condition by type, rejected rows and findings."""
    return [*_coverage(page), *_rejects(page), _findings(page)]


def _coverage(page: Page) -> list[Block]:
    words, items = page.words, page.figures
    if items.empty:
        return []
    by_type: dict[str, Counter[str]] = {}
    for item in rows(items[["type", "band"]]):
        by_type.setdefault(item["type"], Counter())[item["band"]] += 1

    def line(name: str, counts: Counter[str], css: str = "") -> Line:
        cells = [Cell(words.number(counts[band]) if counts[band] else "·") for band in BANDS]
        return Line([Cell(name), *cells, Cell(words.number(counts.total()))], css)

    ordered = sorted(by_type.items(), key=lambda pair: (-pair[1].total(), pair[0]))
    lines = [line(words.term("type", type_), counts) for type_, counts in ordered]
    lines.append(line(words("page.total"), sum(by_type.values(), Counter()), "total"))
    heads = [Head(words.term("page.band", band), css=f"number band {band}") for band in BANDS]
    heads = [Head(words("column.type")), *heads, Head(words("page.total"), css="number")]
    evidence = Counter(items["evidence"].dropna())
    lead = words("page.coverage.lead", assessed=int(items["its"].notna().sum()), items=len(items))
    if evidence:
        lead += " " + words(
            "page.coverage.evidence",
            parts=evidence["parts"],
            discharge=evidence["discharge"],
            wear=evidence["wear"],
        )
    if unverified := int(items["unverified"].sum()):
        lead += " " + words("page.coverage.unverified", count=unverified)
    return [Block(words("page.coverage.title"), lead, table=Table(heads, lines, css="compact"))]


def _table(page: Page, heads: list[Head], lines: list[Line], total: int) -> Table:
    cut = page.words("page.cut_some", shown=len(lines), total=total) if total > len(lines) else ""
    return Table(heads, lines, cut, FOLD if len(lines) > FOLD + 3 else None)


def _rejects(page: Page) -> list[Block]:
    words, rejects = page.words, page.plan.rejects
    if not rejects:
        return []

    def line(problem: Problem) -> Line:
        table = words.term("table", problem.table) if problem.table else ""
        origin = Cell(problem.file or table, problem.sheet or "")
        row = Cell(words.show(None) if problem.row is None else str(problem.row))
        value = Cell(problem.column or "", problem.value or "")
        return Line([origin, row, Cell(problem.id or ""), value, Cell(words.show(problem.message))])

    heads = [
        Head(words("page.column.file")),
        Head(words("page.column.row"), css="number"),
        Head(words("column.id")),
        Head(words("page.column.cell")),
        Head(words("column.cause"), css="wide"),
    ]
    table = _table(page, heads, [line(problem) for problem in rejects[:MAX_LINES]], len(rejects))
    return [Block(words("page.rejects.title"), words("page.rejects.lead"), table=table, anchor="rejects")]


def _findings(page: Page) -> Block:
    words, findings = page.words, page.plan.findings
    title = words("page.findings.title")
    if not findings:
        return Block(
            title,
            words("page.findings.none"),
            anchor="findings",
        )
    counts = Counter(finding.message.key for finding in findings)

    def kind(finding: Finding) -> tuple[int, str]:
        return counts[finding.message.key], finding.message.key

    shown = [
        one for _, same in groupby(sorted(findings, key=kind), kind) for one in list(same)[:_MAX_OF_A_KIND]
    ]
    lines = [
        Line([
            Cell(words.term("table", finding.table)),
            Cell(finding.id or "", anchor=page.cards.get(finding.id or "")),
            Cell(words.show(finding.message)),
        ])
        for finding in shown[:MAX_LINES]
    ]  # fmt: skip
    heads = [Head(words("column.table")), Head(words("column.id")), Head(words("column.remark"), css="wide")]
    return Block(title, table=_table(page, heads, lines, len(findings)), anchor="findings")

"""Headers that no list can hold: those that name a phase, a date or a kind of work, or say plan or fact.

Some name a helper column, which is not stored but gives another its value, as an end gives a duration.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from remplan.intake.cells.dates import PERIOD
from remplan.intake.cells.units import unit_factor
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import bare_words, fold, in_russian_letters
from remplan.intake.words.headers import Header, match_header, with_unit
from remplan.intake.words.kinds_of_work import KIND_WORDS, kind_named
from remplan.intake.words.patterns import HELPERS, MEASURES, NOT_MEASURES, PARTS, RULES
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.declaration import Column

# After every listed name, and before one with words that are not understood.
RANK = 50
_FLAGS = re.IGNORECASE
_DATE = lazy_pattern(
    rf"(?:\b(?P<lead>(?:по состоянию )?на|за|от|в|as of|on|at|in|for) )?(?P<date>{PERIOD})", _FLAGS
)
_NUMBERED_MONTH = lazy_pattern(r"^(?:(\d{4}|месяц\w*|months?)\D*? )?([IVX]{1,4}|[0-3]?\d)\b", _FLAGS)
_CHANNEL = lazy_pattern(
    r"(?:\b(?:по )?(?:фаз[аыеы]|фазам|ф|phases?|ph)\b[. _]*)+[«\"]?(?P<phase>[ABCАВСЖЗК]|L?[123])\b[»\"]?"
    r"|(?P<sensor>\b(?:датчик|канал|точка|sensor|channel|ch)[ №_]*\d+)"
    r"|(?:^|(?<=[ _(])|(?<=\b[IQ]))(?P<letter>[ABCАВС]|L[123])(?=\)| фаз| phase|$|[,(]| \()",
    _FLAGS,
)
_PLAN = lazy_pattern(
    r"\b(?:(?:по )?(?:план(?:у|ов\w+|ируем\w+)?|графику?)|запланирован\w*|ожидаем\w+|срок"
    r"|plan(?:ned)?|scheduled|target|due)\b",
    _FLAGS,
)
_FACT = lazy_pattern(r"\b(?:(?:по )?факт(?:у|ич\w*)?|actual|fact)\b", _FLAGS)
_ANOTHER = lazy_pattern(r"\b(?:след(?:ующ\w+)?|очередн\w+|прогноз\w*|заявк\w|next|forecast)\b", _FLAGS)
_LAST = lazy_pattern(r"\b(?:посл(?:едн\w+)?|предыдущ\w+|last|latest|previous)\b", _FLAGS)
_KINDS = {kind: lazy_pattern(rf"\b(?:{words})\b") for kind, words in KIND_WORDS.items()}
_WHEN = lazy_pattern(
    r"(?:(?:дата|год|месяц|и|проведения|выполнения|окончания|ремонта?|date|year|of|repair) ?)*"
)


def column_named(name: str, table: str) -> Column:
    """One of the table's columns, or a helper."""
    return next((column for column in TABLES[table].columns if column.name == name), None) or HELPERS[name]


@lru_cache(maxsize=20_000)
def read_phrase(text: str, table: str) -> Header | None:
    """What a clean header of this table names."""
    spaced = text[:200].replace("_", " ")
    found = _lodger(spaced) if table == "equipment" else None
    found = found or (_of_records(spaced, table) if table in MEASURES else _named(spaced, table))
    return found and replace(found, text=text, rank=RANK + (100 if found.remark else 0))


def item_column(text: str, table: str) -> Header:
    """The header of a column that holds the readings of one item, as in "Т-1 фаза А, пКл"."""
    bare = Header(text, column_named(MEASURES[table], table), RANK)
    name, unit = re.split(r"(?=[,(\[][^,(]*$)|$", text, maxsplit=1)
    header = with_unit(bare, unit)
    name, header = (name, header) if header and not header.remark else (text, bare)
    if table == "pd_readings" and (found := _CHANNEL.search(name)) and found["phase"]:
        return replace(
            header, facets=(("equipment", _without(name, found).strip(" ,")), ("channel", found["phase"]))
        )
    return replace(header, facets=(("equipment", name.strip()),))


def is_about_another_time(text: str) -> bool:
    """Whether a header speaks of a plan, the next time or a request, rather than of what happened."""
    return bool(_ANOTHER.search(text) or _PLAN.search(text))


def _named(text: str, table: str) -> Header | None:
    """By the listed names, then by the patterns, longest name first."""
    listed = match_header(text, TABLES[table])
    if listed and not listed.remark:
        return listed
    # A pattern may take a unit for one more word, so a reading with a unit comes first.
    if headers := list(_by_patterns(text, table)):
        return next((header for header in headers if header.has_unit), headers[0])
    if len(text) == 10 and text.isupper():  # A DBF file cuts names to ten letters.
        names = [(name, column) for column in TABLES[table].columns for name in (column.name, *column.ru)]
        cut = {column for name, column in names if fold(name.replace("_", " ")).startswith(fold(text))}
        return Header(text, cut.pop()) if len(cut) == 1 else listed
    return listed


def _by_patterns(text: str, table: str) -> Iterator[Header]:
    for word in reversed(list(re.finditer(r"[^\W_]+", text))):
        words, rest = bare_words(text[: word.end()]), text[word.end() :]
        # "Наработка в год" and "Время с" end in no unit.
        if re.fullmatch(r"(?i)( в| in)? (с|год|день|сутки|year|day)", rest):
            continue
        for target in (target for pattern, target in RULES.get(table, ()) if re.fullmatch(pattern, words)):
            name, _, unit = target.partition(", ")
            header = with_unit(Header(text, column_named(name, table)), rest)
            if header and unit and not header.has_unit and not header.remark:
                header = with_unit(header, f", {unit}")
            if header and (header.column.kind == "number" or not unit_factor(header.remark, "h")):
                yield header


def _of_records(text: str, table: str) -> Header | None:
    if _ANOTHER.search(text):
        return None
    plan, fact = _PLAN.search(text) is not None, _FACT.search(text) is not None
    if plan and fact and text.lower().rfind("план") > text.lower().rfind("факт"):
        fact = False
    text, facets = _FACT.sub(" ", _PLAN.sub(" ", text)), dict[str, str]()
    if table == "work_done" and (done := _work(text, sure=False)):
        return (
            Header(text, HELPERS["planned"]) if plan and not fact else replace(done, fact=fact or done.fact)
        )
    dated = _DATE.search(text) if table != "failures" else None
    if table in ("work_done", "counters") and (numbered := _NUMBERED_MONTH.fullmatch(text.strip())):
        year = numbered[1] if (numbered[1] or "").isdigit() else ""
        text, facets["date"] = "", f"{numbered[2].zfill(2 if numbered[2].isdigit() else 0)} {year}".strip()
    elif dated:
        text, facets["date"] = _without(text, dated), dated["date"]
        text = re.sub(r"(?i)\b(по месяцам|месяцы?|months?|даты?)\b", " ", text)
    if table in ("pd_readings", "trips") and (phase := _channel(text, table)):
        text, facets["channel" if table == "pd_readings" else "phase"] = phase
    text = re.sub(r"\(\s*\)|^[\s,.:/-]+", "", " ".join(text.split())).replace(" ,", ",").strip(" ,/")
    header = _named(text, table)
    if table == "its_scores" and (not header or header.doubtful) and (part := _part(text)):
        header, facets["part"] = part
    if not header and (facets or plan or fact):
        bare = with_unit(Header(text, column_named(MEASURES[table] if facets else "date", table)), text)
        header = bare if bare and not bare.remark and (not facets or bare.column.name != "date") else None
    if header is None or (facets and header.column.kind not in ("number", "choice")):
        return None
    if plan and not fact:
        return Header(text, HELPERS["planned"]) if header.column.kind in ("date", "moment") else None
    if dated and (dated["lead"] or "").lower() in ("за", "for") and table == "counters":
        header = replace(
            header, column=column_named(f"period_{header.column.name.removeprefix('period_')}", table)
        )
    return replace(header, facets=tuple(facets.items()), fact=fact or header.fact)


def _without(text: str, found: re.Match[str]) -> str:
    return f"{text[: found.start()]} {text[found.end() :]}"


def _channel(text: str, table: str) -> tuple[str, str] | None:
    """The text without its phase or sensor, and that. In "Ток, А" the letter is a unit."""
    found = None if re.search(r"(?i)\b[aа][/, -]+[bв][/, -]+[cс]\b", text) else _CHANNEL.search(text.strip())
    if not found or (
        found["letter"] and table == "trips" and re.search(r"[,(] ?[АA]\)?$", text[: found.end() + 1])
    ):
        return None
    name = found["sensor"] or (found["phase"] or found["letter"]).upper()
    rest = re.sub(r"(?i)\b(по )?(фаз\w*|phases?)\b", " ", _without(text.strip(), found))
    return rest, name


def _part(text: str) -> tuple[Header, str] | None:
    """ "ИТС обмоток, %" as the score's header and the part."""
    name, unit = re.split(r"(?=,? ?[(,]? ?(?:%|балл|\(\d))|$", text, maxsplit=1)
    name = re.sub(r"(?i)\b(итс|оценк[аи]|индекс|балл|score|its|(функциональн\w+ )?уз(ел|л\w+))\b", " ", name)
    name, weighed = re.subn(r"(?i)\b(вес|весовой коэф\w*|weight)\b", " ", name)
    name = " ".join(name.split()).strip(" ,.:()-–")
    header = with_unit(Header(text, TABLES["its_scores"].column("weight" if weighed else "score")), unit)
    if NOT_MEASURES.search(bare_words(name)):
        return None
    return (header, in_russian_letters(name)) if header and PARTS.fullmatch(bare_words(name)) else None


def _work(text: str, *, sure: bool) -> Header | None:
    """The date of work of one kind. With ``sure``, the header must say that it is a date or the last."""
    last, words = _LAST.search(text) is not None, bare_words(_LAST.sub(" ", text))
    found = [(kind, named) for kind, pattern in _KINDS.items() if (named := pattern.search(words))]
    kind, rest = (found[0][0], _without(words, found[0][1])) if len(found) == 1 else (None, words)
    if not found and (lettered := re.fullmatch(r"(.*) (\w)", words)):
        kind, rest = kind_named(lettered[2]), lettered[1]
    if not _WHEN.fullmatch(" ".join(rest.split())) or (sure and not last and not rest.strip()):
        return None
    if not kind and not (last and re.search(r"ремонт|repair", words)):
        return None
    return Header(
        text, TABLES["work_done"].column("date"), facets=(("kind", kind),) if kind else (), fact=last
    )


def _lodger(text: str) -> Header | None:
    """A column of a register that holds another table's facts: a last repair, a score, a meter's reading."""
    if _ANOTHER.search(text) or _PLAN.search(text):
        return None
    if done := _work(text, sure=True):
        return replace(done, table="work_done")
    words = bare_words(text)
    if re.fullmatch(r"вид (последнего|предыдущего) ремонта|last (repair|work) (kind|type)", words):
        return Header(text, TABLES["work_done"].column("kind"), table="work_done")
    for table, subject, dated in (
        (
            "its_scores",
            r"(текущий )?(итс|индекс тех|оценка (итс|тех|сост)|health index|condition score)",
            "итс|оценки|score",
        ),
        (
            "counters",
            r"наработка(?! (слаб|на отказ|до))|моточасы|(operating|running) hours",
            "наработки|показани[йя]",
        ),
    ):
        if re.fullmatch(rf"дата (\w+ )?({dated})( итс)?|({dated}) date", words):
            return Header(text, TABLES[table].column("date"), table=table)
        if re.match(subject, words) and (header := _of_records(text, table)) and not header.remark:
            return replace(header, table=table)
    return None

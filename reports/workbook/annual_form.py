"""The first sheet: the annual schedule in the form (график ППР) that is printed and signed."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache

import pandas as pd

from remplan.reliability.plan import Plan
from remplan.reliability.upkeep.decisions import half_years
from remplan.reliability.work_kinds import KINDS
from remplan.reports import headlines
from remplan.reports.views import equipment_figures
from remplan.reports.workbook.bodies import Body, BodyColumn, Value
from remplan.reports.workbook.cells import BOXED, HEADER, Cells, lines_of

_FILL = {"routine": "#E4F0E0", "repair": "#FBE3C8", "overhaul": "#D9E4F5", "replacement": "#D9E4F5"}
_HEADER_ROW = 9
# Before the months: each column's figure, kind and width.
_LEADING = (
    ("number", "count", 8),
    ("name", "text", 52),
    ("equipment", "text", 24),
    ("site", "text", 16),
    ("routine_interval", "tenths", 8),
    ("overhaul_interval", "tenths", 13),
    ("last_repair", "date", 14),
    ("last_kind", "@mark", 6),
)
_GROUPS = {"interval": (4, 5), "last_repair": (6, 7)}
_CENTRED = {"align": "center"}


@dataclass
class _Work:
    """The jobs of one item or of one month."""

    kinds: dict[int, set[str]] = field(default_factory=lambda: defaultdict(set))
    jobs: int = 0
    hours: float = 0.0
    cost: float = 0.0


class AnnualForm:
    """Lays the form out. Month 0 holds the work that starts before the year does."""

    def __init__(self, cells: Cells, plan: Plan) -> None:
        self.cells, self.words, self.plan = cells, cells.words, plan
        period = plan.schedule.period
        self.year = period.end.year
        self.months = list(range(0 if period.start.year < self.year else 1, 13))
        self.hours_column = len(_LEADING) + len(self.months)
        self.last_column = self.hours_column + 1
        self.sheet = cells.add_sheet("form", (_HEADER_ROW, _HEADER_ROW + 1))

    def write(self) -> None:
        """Fill the sheet."""
        by_item, by_month = self._gather()
        self._title_block()
        self._header()
        last = _HEADER_ROW + 1 + self._items(by_item)
        self.sheet.autofilter(_HEADER_ROW + 1, 0, last, self.last_column)
        self.sheet.freeze_panes(_HEADER_ROW + 2, 3)
        self._totals(last + 1, by_month)
        self._notes(last + 5)

    def _gather(self) -> tuple[dict[str, _Work], dict[int, _Work]]:
        by_item: dict[str, _Work] = defaultdict(_Work)
        by_month: dict[int, _Work] = defaultdict(_Work)
        jobs = self.plan.schedule.jobs[["equipment", "kind", "start", "outage_hours", "work_cost"]]
        for tag, kind, start, hours, cost in jobs.fillna({"outage_hours": 0, "work_cost": 0}).to_numpy():
            month = start.month if start.year == self.year else self.months[0]
            for work in (by_item[tag], by_month[month]):
                work.kinds[month].add(kind)
                work.jobs += 1
                work.hours += hours
                work.cost += cost
        return by_item, by_month

    def _line(self, row: int, text: str, **look: object) -> None:
        self.cells.across(self.sheet, (row, 0, row, self.last_column), text, self.cells.style(**look))

    def _title_block(self) -> None:
        cells, words, plan = self.cells, self.words, self.plan
        for role, first, last in (("agreed", 0, 2), ("approved", self.last_column - 5, self.last_column)):
            for row, key in enumerate((role, "position", "signature", "signed_on")):
                cells.across(
                    self.sheet,
                    (row, first, row, last),
                    words(f"book.form.{key}"),
                    cells.style(bold=row == 0, valign="bottom"),
                )
        for row, height in enumerate((15, 24, 24, 24, 10)):
            self.sheet.set_row(row, height)
        self._line(5, words("book.form.title", year=str(self.year)), bold=True, font_size=14, align="center")
        self.sheet.set_row(5, 21)
        period = plan.schedule.period
        dates = words("book.form.dates", start=period.start, end=period.end, as_of=plan.as_of)
        self._line(6, ". ".join(filter(None, (plan.title, dates))), align="center")
        key = "; ".join(f"{words.term('mark', kind)} — {words.term('kind', kind)}" for kind in KINDS)
        self._line(7, words("book.form.key", marks=key), align="center", font_size=10)
        warnings = list(map(words.show, headlines.warnings(plan)))
        if len(plan.schedule.unscheduled):
            warnings.append(words("book.form.left_out", count=len(plan.schedule.unscheduled)))
        self._line(8, " ".join(warnings), align="center", bold=True, font_color="#9C2B1B")
        self.sheet.set_row(8, 16 * (len(" ".join(warnings)) // 220 + 1) if warnings else 4)

    def _header(self) -> None:
        cells, words, top = self.cells, self.words, _HEADER_ROW
        style, first_month = cells.style(**HEADER, **BOXED), len(_LEADING)
        groups = {words(f"book.form.group.{name}"): span for name, span in _GROUPS.items()}
        groups[words("book.form.group.months")] = (first_month, self.hours_column - 1)
        titles = [words(f"book.form.column.{name}") for name, _, _ in _LEADING]
        titles += [
            words.month(month) if month else words("book.form.before", year=str(self.year - 1))
            for month in self.months
        ]
        titles += [
            words("book.form.column.hours"),
            words("book.form.column.cost", currency=self.plan.currency),
        ]
        widths = [width for _, _, width in _LEADING] + [8.5] * len(self.months) + [11, 17]
        for title, (first, last) in groups.items():
            cells.across(self.sheet, (top, first, top, last), title, style)
        for column, (title, width) in enumerate(zip(titles, widths, strict=True)):
            grouped = any(first <= column <= last for first, last in groups.values())
            cells.across(self.sheet, (top + grouped, column, top + 1, column), title, style)
            self.sheet.set_column(column, column, width)
        self.sheet.set_row(top, 31)
        self.sheet.set_row(top + 1, 31)

    def _items(self, by_item: dict[str, _Work]) -> int:
        """A row per item. Gives their number."""
        cells, words, items = self.cells, self.words, equipment_figures(self.plan)
        texts = (items[name].fillna("").tolist() for name in ("site", "substation", "equipment"))
        keys = list(zip(*(map(cache(_reading_order), column) for column in texts), strict=True))
        items = items.iloc[sorted(range(len(items)), key=keys.__getitem__)]
        never = items["run_to_failure"] & items["planned_overhaul_years"].isna()
        items = items.assign(
            number=range(1, len(items) + 1),
            name=items["name"].fillna(pd.Series(cells.column(items["type"], "@type"), items.index, "str")),
            routine_interval=half_years(items["planned_routine_years"].to_numpy(float)),
            overhaul_interval=pd.Series(
                half_years(items["planned_overhaul_years"].to_numpy(float)), items.index
            )
            .astype(object)
            .mask(never, words("book.form.run_to_failure")),
            last_kind=items["last_repair_kind"].where(items["last_repair"].notna()),
        )
        columns, lines = [], [1] * len(items)
        for index, (name, kind, width) in enumerate(_LEADING):
            values, look = cells.column(items[name], kind), _CENTRED if index in _GROUPS["interval"] else {}
            columns.append(BodyColumn(values, cells.style(kind, **BOXED, **look)))
            if kind == "text":
                lines = list(map(max, lines, lines_of(values, width)))
        works = [by_item.get(tag) for tag in items["equipment"].tolist()]
        columns += [self._marks(month, works) for month in self.months]
        hours, costs = (
            [work.hours if work else None for work in works],
            [work.cost if work else None for work in works],
        )
        columns += [BodyColumn(totals, cells.style("money", **BOXED)) for totals in (hours, costs)]
        cells.add_body(Body(self.sheet, _HEADER_ROW + 2, columns, lines))
        return len(items)

    def _marks(self, month: int, works: list[_Work | None]) -> BodyColumn:
        """The kinds of work that start in a month."""
        cells, plain = self.cells, self.cells.style(**BOXED, **_CENTRED)
        filled = {
            kind: cells.style(**BOXED, **_CENTRED, bg_color=fill, bold=True) for kind, fill in _FILL.items()
        }
        marks: list[Value] = [None] * len(works)
        styles = [plain] * len(works)
        for row, work in enumerate(works):
            if work and month in work.kinds:
                kinds = sorted(work.kinds[month], key=KINDS.index)
                marks[row] = cells.plain([self.words.term("mark", kind) for kind in kinds])
                styles[row] = filled.get(kinds[-1], plain)
        return BodyColumn(marks, styles)

    def _totals(self, top: int, by_month: dict[int, _Work]) -> None:
        cells, works = self.cells, [by_month[month] for month in self.months]
        rows: dict[str, list[float | None]] = {
            "jobs": [*(work.jobs for work in works), None, None],
            "hours": [*(work.hours for work in works), sum(work.hours for work in works), None],
            "cost": [*(work.cost / 1000 for work in works), None, sum(work.cost for work in works)],
        }
        for row, (name, figures) in enumerate(rows.items(), top):
            title = self.words(
                f"book.form.total.{name}", currency=self.plan.currency, jobs=len(self.plan.schedule.jobs)
            )
            cells.across(
                self.sheet,
                (row, 0, row, len(_LEADING) - 1),
                title,
                cells.style(bold=True, align="right", **BOXED),
            )
            for column, figure in enumerate(figures, len(_LEADING)):
                cells.write(self.sheet, row, column, figure, cells.style("money", bold=True, **BOXED))

    def _notes(self, row: int) -> None:
        self._line(row, self.words("book.form.note"), font_size=10)
        counts = {"deferred": self.plan.economics.deferred, "decisions": self.plan.upkeep.decisions}
        others = [
            self.words(f"book.form.{name}", count=len(rows)) for name, rows in counts.items() if len(rows)
        ]
        self._line(row + 1, " ".join(others), font_size=10)
        self._line(row + 3, self.words("book.form.drawn_up"))


def _reading_order(text: str) -> tuple[str | int, ...]:
    """Sorts 2 before 10."""
    return tuple(int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"(\d+)", text)))

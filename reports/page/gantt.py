"""The year as a Gantt chart: blackouts, stoppages, crews, mobile sets, shared outages and large jobs."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import pandas as pd
from markupsafe import Markup

from remplan.reliability.columns import rows_of
from remplan.reliability.planning.result import BlackoutRow, DatedJob, StoppageRow
from remplan.reliability.work_kinds import KINDS, MENDING
from remplan.reports.outage_effects import outage_effects
from remplan.reports.page.blocks import Block, Key
from remplan.reports.page.charts import months
from remplan.reports.page.context import Page
from remplan.reports.page.diagram.network import natural
from remplan.reports.page.svg import LETTER, Canvas, shorten

MAX_ITEMS, MAX_CREWS, MAX_BLACKOUTS, MAX_STOPPED, MAX_SHARED = 40, 30, 8, 12, 1500
_WIDTH, _LANE, _HEAD = 1180, 18, 22
_MIN_LETTERS, _LETTERS = 20, 34
# A kind is told by its bar's height as well as by its colour.
_HEIGHTS = {"diagnosis": 5, "routine": 9}
_FULL = 13


def gantt(page: Page) -> Block:
    """The chart with its legend, and a note of whatever it leaves out."""
    words, schedule = page.words, page.plan.schedule
    jobs = rows_of(schedule.jobs, DatedJob)
    by_item, by_crew, by_outage = (
        _grouped(jobs, schedule.jobs[name]) for name in ("equipment", "crew", "outage")
    )
    large = list(dict.fromkeys(job["equipment"] for job in jobs if job["kind"] in MENDING))
    listed = set(large)
    chosen = set(list(dict.fromkeys([*(tag for tag in page.cards if tag in listed), *large]))[:MAX_ITEMS])
    items = [tag for tag in large if tag in chosen]
    all_crews = sorted({*schedule.crews["crew"], *schedule.jobs["crew"]}, key=natural)
    crews = sorted(sorted(all_crews, key=lambda crew: -len(by_crew[crew]))[:MAX_CREWS], key=natural)
    shared = [together for together in by_outage.values() if len(together) > 1]
    blackouts: dict[str, list[BlackoutRow]] = defaultdict(list)
    for blackout in rows_of(schedule.blackouts, BlackoutRow):
        blackouts[_scope(page, blackout)].append(blackout)
    scopes = list(blackouts)[:MAX_BLACKOUTS]
    stoppages: dict[str, list[StoppageRow]] = defaultdict(list)
    for stoppage in rows_of(schedule.stoppages, StoppageRow):
        stoppages[stoppage["consumer"]].append(stoppage)
    used = {tag for job in jobs for tag in job["stopped"] or ()}
    stopped = sorted(stoppages, key=lambda tag: (tag not in used, natural(tag)))[:MAX_STOPPED]

    chart = _Chart(page, [*items, *crews, *scopes, *stopped, words("page.gantt.shared")])
    if scopes:
        chart.heading(words("page.gantt.blackouts"))
    for scope in scopes:
        chart.periods(scope, blackouts[scope], "blackout")
    if stopped:
        chart.heading(words("page.gantt.stoppages"))
    for tag in stopped:
        chart.periods(tag, stoppages[tag], "stoppage")
    chart.heading(words("page.gantt.crews"))
    for crew in crews:
        chart.crew(crew, by_crew[crew])
    if carried := [job for job in jobs if job["mobile_sets"]]:
        chart.mobile_sets(words("page.gantt.sets"), carried)
    if shared:
        chart.shared(words("page.gantt.shared"), shared[:MAX_SHARED])
    if items:
        chart.heading(words("page.gantt.items"))
    for tag in items:
        chart.item(tag, by_item[tag], by_outage)

    kinds = {job["kind"] for job in jobs}
    legend = [
        Key(f"job {kind}", f"{words.term('mark', kind)} — {words.term('kind', kind)}")
        for kind in KINDS
        if kind in kinds
    ]
    legend += [Key(name, words.term("page.gantt.key", name)) for name in sorted(chart.marks)]
    counts = (
        ("page.gantt.cut_items", len(items), len(large)),
        ("page.gantt.cut_crews", len(crews), len(all_crews)),
        ("page.gantt.cut_blackouts", len(scopes), len(blackouts)),
        ("page.gantt.cut_stoppages", len(stopped), len(stoppages)),
        ("page.gantt.cut_shared", min(len(shared), MAX_SHARED), len(shared)),
    )
    notes = [words(key, shown=shown, total=total) for key, shown, total in counts if shown < total]
    figure = chart.finish(words("page.section.schedule"))
    return Block(figure=figure, legend=legend, note=" ".join([*notes, words("page.gantt.note")]))


def _grouped(jobs: list[DatedJob], keys: pd.Series) -> dict[object, list[DatedJob]]:
    groups = defaultdict(list)
    for job, key, known in zip(jobs, keys.tolist(), keys.notna().tolist(), strict=True):
        if known:
            groups[key].append(job)
    return groups


def _scope(page: Page, blackout: BlackoutRow) -> str:
    """What a blackout applies to."""
    type_ = blackout["type"] and page.words.term("type", blackout["type"])
    parts = (blackout["equipment"], type_, blackout["site"], blackout["crew"])
    return ", ".join(filter(None, parts)) or page.words("page.gantt.all_work")


class _Chart:
    """Draws lanes from the top down. ``marks`` collects the signs used, for the legend."""

    def __init__(self, page: Page, labels: list[str]) -> None:
        self.page, self.words, self.canvas = page, page.words, Canvas()
        period = page.plan.schedule.period
        self._first, self._days = period.start.toordinal(), (period.end - period.start).days + 1
        self._months = months(period.start, period.end)
        self._left = 16 + LETTER * min(max(_MIN_LETTERS, *map(len, labels)), _LETTERS)
        self._y = 0.0
        self.marks: set[str] = set()

    def _x(self, day: date, after: int = 0) -> float:
        share = min(max((day.toordinal() + after - self._first) / self._days, 0), 1)
        return self._left + share * (_WIDTH - 6 - self._left)

    def _span(self, start: date, end: date, height: float, css: str, hint: str) -> tuple[float, float]:
        left, right = self._x(start), self._x(end, 1)
        self.canvas.box(left, self._y - (_LANE + height) / 2, max(right - left - 0.5, 1.6), height, css, hint)
        return left, right

    def heading(self, title: str) -> None:
        """A group's title, with the months over its lanes."""
        self._y += _HEAD + (8 if self._y else 0)
        self.canvas.text(0, self._y - 6, title, "strong")
        edges = [*map(self._x, self._months), _WIDTH - 6]
        for month, left, right in zip(self._months, edges, edges[1:], strict=False):
            name = self.words.month(month.month)
            if right - left > 55 and (month.month == 1 or month == self._months[0]):
                name = f"{name} {month.year}"
            if right - left > LETTER * len(name):
                self.canvas.text((left + right) / 2, self._y - 6, name, "soft middle")
        self.canvas.line((0, self._y), (_WIDTH, self._y), css="axis")

    def _lane(self, label: str, anchor: str | None = None) -> None:
        top, self._y = self._y, self._y + _LANE
        edges = [((x, top), (x, self._y)) for x in map(self._x, self._months)]
        self.canvas.lines([*edges, ((0, self._y), (_WIDTH, self._y))], "grid")
        with self.canvas.group(hint=label if len(label) > _LETTERS else "", anchor=anchor):
            self.canvas.text(0, self._y - 5, shorten(label, _LETTERS))

    def _bar(self, job: DatedJob) -> tuple[float, float]:
        return self._span(
            job["start"], job["end"], _HEIGHTS.get(job["kind"], _FULL), f"job {job['kind']}", self._hint(job)
        )

    def _hint(self, job: DatedJob) -> str:
        words = self.words
        lines = [words("page.gantt.job", **{**job, "crew": self.page.crew(job["crew"])})]
        lines += [words("page.live")] if job["live_work"] else []
        effects = outage_effects(job | {"unreserved": ()}, 3)
        return "\n".join(lines + [f"{words.show(effect)}: {words.show(whom)}" for effect, whom in effects])

    def periods(self, scope: str, periods: Sequence[BlackoutRow | StoppageRow], css: str) -> None:
        """The blackouts of one scope, or the stoppages of one consumer."""
        self._lane(scope)
        self.marks.add(css)
        for period in periods:
            dates = f"{self.words.date(period['start'])} – {self.words.date(period['end'])}"
            text = ", ".join(filter(None, (period["name"], dates)))
            left, right = self._span(period["start"], period["end"], _FULL, css, text)
            if len(periods) == 1:
                self._caption(left, right, text)

    def _caption(self, left: float, right: float, text: str, css: str = "soft") -> None:
        """Beside a bar, on whichever side has room."""
        if right + 8 + LETTER * len(text) < _WIDTH:
            self.canvas.text(right + 8, self._y - 5, text, f"{css} halo")
        elif left - 8 - LETTER * len(text) > self._left:
            self.canvas.text(left - 8, self._y - 5, text, f"{css} halo end")

    def crew(self, crew: str, jobs: list[DatedJob]) -> None:
        """All of a crew's jobs."""
        self._lane(self.page.crew(crew))
        for job in jobs:
            self._bar(job)

    def mobile_sets(self, title: str, jobs: list[DatedJob]) -> None:
        """The days on which a mobile set is booked."""
        self._lane(title)
        self.marks.add("mobile")
        for job in jobs:
            self._span(job["start"], job["end"], _FULL, "mobile", self._hint(job))

    def shared(self, title: str, outages: list[list[DatedJob]]) -> None:
        """The outages that serve more than one job."""
        self._lane(title)
        self.marks.add("shared")
        for jobs in outages:
            start, end = min(job["start"] for job in jobs), max(job["end"] for job in jobs)
            tags = self.page.few(list(dict.fromkeys(job["equipment"] for job in jobs)), 5)
            self._span(start, end, 9, "shared", f"{self.words.date(start)} – {self.words.date(end)}: {tags}")

    def item(self, tag: str, jobs: list[DatedJob], outages: dict[object, list[DatedJob]]) -> None:
        """An item's jobs, with its first large one described beside its bar."""
        self._lane(tag, self.page.cards.get(tag))
        main = next(job for job in jobs if job["kind"] in MENDING)
        for job in jobs:
            if job is not main:
                self._bar(job)
        left, right = self._bar(main)
        parts = [
            f"{self.words.term('mark', main['kind'])} {self.words.date(main['start'])}",
            self.page.crew(main["crew"]),
        ]
        means = {
            "page.gantt.in_shared": len(outages.get(main["outage"], ())) > 1,
            "page.gantt.in_stoppage": main["stopped"],
            "page.gantt.with_set": main["mobile_sets"],
            "page.live": main["live_work"],
        }
        parts += [self.words(key) for key, holds in means.items() if holds]
        deadline = main["deadline"]
        if deadline is not None and (main["urgent"] or main["days_late"]):
            x, y = self._x(deadline, 1), self._y
            hint = self.words("page.job.deadline", day=deadline)
            self.canvas.line((x - 4, y - 16), (x + 4, y - 16), (x, y - 8), css="deadline", hint=hint)
            self.marks.add("deadline")
            late = self.words("page.late_by", days=main["days_late"])
            parts.append(late if main["days_late"] else self.words("page.gantt.due", day=deadline))
            if 0 < x - right < 8 + LETTER * len(" · ".join(parts)):
                self.canvas.line((right, y - _LANE / 2), (x, y - _LANE / 2), css="axis")
                right = x
        self._caption(left, right, " · ".join(parts), "late" if main["days_late"] else "soft")

    def finish(self, label: str) -> Markup:
        """The chart as SVG."""
        return self.canvas.finish(_WIDTH, self._y + 2, label, "gantt")

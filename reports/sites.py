"""A plan cut down to some sites, for readers who may see no other.

An item or consumer with no site belongs to none. What is known only for the whole field, such as the
outcome of the schedule or a fleet's failure history, is left out rather than apportioned. So is any frame
that this module cannot attribute to an item or a consumer, and any figure or sentence of a stage's that
it does not know to be common to all.
"""

from collections.abc import Collection, Iterable
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import TypeVar

import pandas as pd

from remplan.reliability.messages import Finding, InputError, Message, Problem, say
from remplan.reliability.network.damage import system_indices
from remplan.reliability.plan import Plan
from remplan.reliability.sites import name_key
from remplan.reports.views import each_of

Stage = TypeVar("Stage")
_ELSEWHERE = say("mail.elsewhere")
# Blanks that hold a word of ours or a part's name, which a short tag such as "A" may happen to equal.
_NOT_TAGS = frozenset({"part", "channel", "unit", "kind", "type", "state", "band", "skill", "model", "table"})
# The values of a stage that are settings or dates, and tell nothing of any site.
_COMMON = frozenset(
    {"band_ends", "log_start", "log_end", "default_steepness", "basis", "horizon_years", "discount_rate"}
)
_CONSUMER_LISTS = ("cuts", "unreserved", "mobile_sets", "stopped", "limits")


def check_sites(plan: Plan, sites: Iterable[str]) -> None:
    """Refuse a site that the plan does not have: its readers would be told that all is well."""
    known = sorted(_texts(plan.fleet, "site") | _texts(plan.supply.consumers, "site"))
    keys = set(map(name_key, known))
    if unknown := tuple(site for site in sites if name_key(site) not in keys):
        raise InputError([Problem(say("mail.unknown_site", sites=unknown, known=tuple(known) or None))])


def for_sites(plan: Plan, sites: Collection[str]) -> Plan:
    """The plan as these sites may see it, ranks and totals included. No sites means the whole field."""
    if not sites:
        return plan
    view = _View(plan, sites)
    supply, schedule = view.stage(plan.supply), view.stage(plan.schedule)
    consumers = _ranked(supply.consumers)
    crews, load = plan.schedule.crews, plan.schedule.crew_load
    return replace(
        plan,
        fleet=view.frame(plan.fleet),
        sources=plan.sources[plan.sources["node"].isin(view.nodes)].reset_index(drop=True),
        condition=view.stage(plan.condition),
        rates=view.stage(plan.rates),
        supply=replace(supply, consumers=consumers, system=system_indices(consumers)),
        priorities=_ranked(view.frame(plan.priorities)),
        upkeep=view.stage(plan.upkeep),
        schedule=replace(
            schedule,
            crews=view.masked(crews[~crews["crew"].isin(view.hidden)]),
            crew_load=load[load["crew"].isin(view.crews)].reset_index(drop=True),
            blackouts=view.blackouts(plan.schedule.blackouts),
            lower_bound=float("nan"),
            gap=None,
        ),
        economics=view.stage(plan.economics),
        changes=plan.changes and replace(plan.changes, rows=view.frame(plan.changes.rows)),
        notices=(*(each for each in plan.notices if not view.names_others(each)), _limited(sites)),
        input_findings=view.findings(plan.input_findings),
        rejects=view.rejects(plan.rejects),
    )


def _limited(sites: Collection[str]) -> Message:
    return say("mail.only_sites", sites=tuple(sites))


def _texts(frame: pd.DataFrame, *columns: str) -> set[str]:
    return {cell for name in columns if name in frame for cell in frame[name] if isinstance(cell, str)}


def _ranked(frame: pd.DataFrame) -> pd.DataFrame:
    """Ranks without the gaps that would show what stands higher elsewhere."""
    ranks = [name for name in frame.columns if name == "rank" or name.endswith("_rank")]
    return frame.assign(**{name: frame[name].rank(method="first").astype("int64") for name in ranks})


class _View:
    """What belongs to the sites, and every name that belongs only to others."""

    def __init__(self, plan: Plan, sites: Collection[str]) -> None:
        keys = set(map(name_key, sites))
        frames = (plan.fleet, plan.supply.consumers, plan.schedule.crews)
        self.sites = {site for frame in frames for site in _texts(frame, "site") if name_key(site) in keys}
        fleet, consumers, crews = (frame[frame["site"].isin(self.sites)] for frame in frames)
        self.equipment, self.consumers = _texts(fleet, "equipment"), _texts(consumers, "consumer")
        self.nodes = _texts(fleet, "from_node", "to_node") | _texts(consumers, "node")
        self.crews = _texts(crews, "crew")
        shared_crews = _texts(frames[2][frames[2]["site"].isna()], "crew")
        naming = (
            "equipment",
            "consumer",
            "crew",
            "name",
            "site",
            "substation",
            "node",
            "from_node",
            "to_node",
        )
        own = {name for frame in (fleet, consumers, crews) for name in _texts(frame, *naming)}
        self.hidden = {name for frame in frames for name in _texts(frame, *naming)} - own - shared_crews

    def stage(self, result: Stage) -> Stage:
        """A stage's result with its frames and findings cut, and its other optional values left out."""
        assert is_dataclass(result) and not isinstance(result, type)
        cut: dict[str, object] = {}
        for field in fields(result):
            value = getattr(result, field.name)
            if isinstance(value, pd.DataFrame):
                cut[field.name] = self.frame(value)
            elif field.name == "findings":
                cut[field.name] = self.findings(value)
            elif field.default_factory is not MISSING:
                cut[field.name] = self.stage(value) if is_dataclass(value) else field.default_factory()
            elif field.default is not MISSING and field.name not in _COMMON:
                cut[field.name] = field.default
        return replace(result, **cut)

    def frame(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows about the sites' items, or else about their consumers."""
        for column, own in (("equipment", self.equipment), ("consumer", self.consumers)):
            if column in frame:
                return self.masked(frame[frame[column].isin(own)])
        return frame.iloc[:0]

    def masked(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows with other sites' names taken out of their cells."""
        frame = frame.reset_index(drop=True)
        for name, column in frame.items():
            if name == "consumer":
                frame[name] = column.where(column.isin(self.consumers))
            elif name in _CONSUMER_LISTS:
                frame[name] = pd.Series(each_of(column, self._own_consumers), dtype=object)
            elif name not in _NOT_TAGS and column.dtype == object:
                frame[name] = pd.Series(each_of(column, self._value), dtype=object)
            elif name not in _NOT_TAGS and pd.api.types.is_string_dtype(column):
                frame[name] = column.mask(column.isin(self.hidden))
        return frame

    def _own_consumers(self, listed: object) -> tuple[object, ...]:
        """Of tags, or of tags each with a figure."""
        assert isinstance(listed, tuple)
        return tuple(
            each for each in listed if (each if isinstance(each, str) else each[0]) in self.consumers
        )

    def _value(self, value: object) -> object:
        """A sentence about another site's item goes whole, since its figures are that item's too."""
        if isinstance(value, tuple):
            kept = tuple(self._value(each) for each in value if not self._is_hidden(each))
            return kept if len(kept) == len(value) else (*kept, say("mail.other_sites"))
        if not isinstance(value, Message):
            return None if self._is_hidden(value) else value
        tags = {name: param for name, param in value.params.items() if name not in _NOT_TAGS}
        if any(map(self._is_hidden, tags.values())):
            return _ELSEWHERE
        return Message(value.key, {**value.params, **{name: self._value(tag) for name, tag in tags.items()}})

    def _is_hidden(self, value: object) -> bool:
        return isinstance(value, str) and value in self.hidden

    def names_others(self, value: object) -> bool:
        """Whether another site's name is anywhere in this value."""
        if isinstance(value, Message):
            return any(self.names_others(v) for name, v in value.params.items() if name not in _NOT_TAGS)
        if isinstance(value, dict):
            return self.names_others((*value, *value.values()))
        return (
            any(map(self.names_others, value)) if isinstance(value, tuple | list) else self._is_hidden(value)
        )

    def _is_own(self, table: str | None, tag: str | None) -> bool:
        owners = {"consumers": self.consumers, "crews": self.crews, "sources": self.nodes}
        return tag in owners.get(table or "", self.equipment)

    def findings(self, findings: Iterable[Finding]) -> tuple[Finding, ...]:
        """Those about one of the sites' own rows. The rest count or list the whole field."""
        return tuple(
            each
            for each in findings
            if self._is_own(each.table, each.id) and not self.names_others(each.message)
        )

    def rejects(self, rejects: Iterable[Problem]) -> tuple[Problem, ...]:
        """Those of the sites' own rows, without the names of files and sheets, which may be another's."""
        return tuple(
            replace(each, file=None, sheet=None)
            for each in rejects
            if self._is_own(each.table, each.id) and not self.names_others((each.message, each.value))
        )

    def blackouts(self, blackouts: pd.DataFrame) -> pd.DataFrame:
        """Those that can touch the sites."""
        touch = blackouts["equipment"].isna() | blackouts["equipment"].isin(self.equipment)
        touch &= blackouts["site"].isna() | blackouts["site"].isin(self.sites)
        return self.masked(blackouts[touch & ~blackouts["crew"].isin(self.hidden)])

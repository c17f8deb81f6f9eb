"""Small inputs for the diagnostics stages, and the stages run on them."""

from dataclasses import dataclass
from datetime import timedelta
from types import SimpleNamespace

import pandas as pd

from remplan.flows.settings import Settings
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.lifetime.rates import estimate_rates
from remplan.reliability.messages import Message
from remplan.reliability.tables import TABLES, Tables
from remplan.reliability.upkeep.stage import plan_upkeep
from remplan.templates.words import UNKNOWN, Words
from tests.support import AS_OF

BREAKER = {
    "type": "breaker",
    "rated_current_ka": 0.63,
    "rated_operations": 30_000,
    "breaking_current_ka": 16,
    "breaking_operations": 20,
}
MONITORED = {"pd_warning": 500, "pd_limit": 2500, "pd_unit": "pC"}


def ago(days):
    return pd.Timestamp(AS_OF) - timedelta(days=days)


def day(text):
    return pd.Timestamp(text)


def tables_of(items, **records):
    """items: tag → its columns. A record is a tuple in the table's column order, or a whole frame."""
    equipment = [{"id": tag, "type": "transformer", "from_node": "S"} | row for tag, row in items.items()]
    frames = {}
    for name, rows in records.items():
        columns = [column.name for column in TABLES[name].columns]
        frames[name] = (
            rows
            if isinstance(rows, pd.DataFrame)
            else pd.DataFrame([dict(zip(columns, row, strict=False)) for row in rows])
        )
    return Tables.of(equipment=pd.DataFrame(equipment), **frames).until(AS_OF)


def messages_in(result):
    cells = [
        cell
        for frame in vars(result).values()
        if isinstance(frame, pd.DataFrame)
        for cell in frame.select_dtypes(object, exclude="str").to_numpy().flat
    ]
    return [cell for cell in cells if isinstance(cell, Message)] + [
        finding.message for finding in result.findings
    ]


@dataclass
class Seen:
    """A stage's result, looked up by tag. Making one words every message in it, in both languages."""

    result: object

    def __post_init__(self):
        for message in messages_in(self.result):
            assert UNKNOWN not in Words("en").show(message), message
            assert Words("ru").show(message) != Words("en").show(message), message

    def __getitem__(self, tag):
        return self.result.items.set_index("equipment").loc[tag]

    def doubts(self, tag=None):
        """The kinds of finding about this item; without a tag, those about many."""
        found = [finding.message for finding in self.result.findings if finding.id == tag]
        return {message.params.get("doubt", message).key.split(".")[1] for message in found}


def stages(tables, settings=None, *, upto="upkeep", damage=1e6, by_energy=False, **more):
    settings = Settings.model_validate(settings or {})
    fleet = fleet_in_service(tables.equipment, settings.types, AS_OF)
    state = assess_condition(tables, fleet, settings.condition, AS_OF)
    if upto == "condition":
        return Seen(state)
    estimated = estimate_rates(tables, fleet, state, settings.rates, AS_OF)
    if upto == "rates":
        return Seen(estimated)
    supply = SimpleNamespace(items=fleet[["equipment"]].assign(failure_damage=damage), by_energy=by_energy)
    return Seen(plan_upkeep(tables, fleet, state, estimated, supply, settings.intervals, AS_OF, **more))


def condition(items, settings=None, **records):
    return stages(tables_of(items, **records), settings, upto="condition")


def rates(items, settings=None, **records):
    return stages(tables_of(items, **records), settings, upto="rates")


def upkeep(items, settings=None, damage=1e6, **records):
    return stages(tables_of(items, **records), settings, damage=damage)

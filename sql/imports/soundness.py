"""What no import or undo may do to the store: cut a consumer off, or orphan a record."""

from collections.abc import Mapping
from datetime import date

import sqlalchemy as sa

from remplan.intake.network import network_faults
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.store.schema import LIVE

_REGISTERS = {
    "equipment": ("equipment", "store.item_in_use"),
    "consumer": ("consumers", "store.consumer_in_use"),
    "crew": ("crews", "store.crew_in_use"),
}


def new_network_faults(
    before: Tables, after: Tables, types: Mapping[str, TypeSettings], as_of: date
) -> tuple[Problem, ...]:
    """The faults that a change brings. Old ones do not count, so they can be mended one at a time."""
    faults = network_faults(after, types, as_of)
    old = (
        {(each.table, each.id, each.message.key) for each in network_faults(before, types, as_of)}
        if faults
        else ()
    )
    return tuple(each for each in faults if (each.table, each.id, each.message.key) not in old)


def orphans(connection: sa.Connection) -> tuple[Problem, ...]:
    """The items, consumers and crews that stored rows name but the registers lack."""
    problems = []
    for name, table in TABLES.items():
        for column in table.columns:
            if column.refers_to not in _REGISTERS:
                continue
            register, key = _REGISTERS[column.refers_to]
            tag = LIVE[name].c[column.name]
            counts = sa.select(tag, sa.func.count()).where(tag.is_not(None)).group_by(tag)
            lost = counts.having(tag.not_in(sa.select(LIVE[register].c.id)))
            problems += [
                Problem(say(key, tag=each, count=count, table=name))
                for each, count in sorted(map(tuple, connection.execute(lost)))
            ]
    return tuple(problems)

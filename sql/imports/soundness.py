"""What no import or undo may do to the store: cut a consumer off, or orphan a record."""

from collections.abc import Mapping
from datetime import date

import sqlalchemy as sa

from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.network.topology import check_topology
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.store.schema import LIVE

NETWORK = ("equipment", "sources", "consumers")


def network_faults(tables: Tables, types: Mapping[str, TypeSettings], as_of: date) -> tuple[Problem, ...]:
    """Why the network cannot be planned. Registers may arrive one by one, so no consumers is no fault."""
    if tables.consumers.empty:
        return ()
    try:
        return check_topology(
            fleet_in_service(tables.equipment, types, as_of), tables.sources, tables.consumers
        )
    except InputError as error:
        return error.problems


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
    """The items and crews that stored rows name but the registers lack."""
    registers = {"equipment": "equipment", "crew": "crews"}
    problems = []
    for name, table in TABLES.items():
        for column in table.columns:
            if (register := registers.get(column.refers_to or "")) is None:
                continue
            tag = LIVE[name].c[column.name]
            counts = sa.select(tag, sa.func.count()).where(tag.is_not(None)).group_by(tag)
            lost = counts.having(tag.not_in(sa.select(LIVE[register].c.id)))
            key = "store.item_in_use" if register == "equipment" else "store.crew_in_use"
            problems += [
                Problem(say(key, tag=each, count=count, table=name))
                for each, count in sorted(map(tuple, connection.execute(lost)))
            ]
    return tuple(problems)

"""Whether the registers together make a network that can be planned."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from remplan.reliability.catalogue.fleet import fleet_wiring
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import InputError, Problem
from remplan.reliability.network.topology import check_topology
from remplan.reliability.tables import Tables
from remplan.reliability.tables.scheme import broken_chains, scheme_problems, with_scheme

NETWORK = ("equipment", "sources", "consumers")


def network_faults(tables: Tables, types: Mapping[str, TypeSettings], as_of: date) -> tuple[Problem, ...]:
    """Why the network cannot be planned. Registers may arrive one by one, so no consumers is no fault."""
    if tables.consumers.empty:
        return ()
    if problems := scheme_problems(tables, types, as_of):
        return problems
    drawn = with_scheme(tables, types)
    try:
        fleet = fleet_wiring(drawn.equipment, types, as_of)
    except InputError as error:
        return error.problems
    faults = check_topology(fleet, drawn.sources, drawn.consumers.reset_index(drop=True))
    unfed = [each.id for each in faults if each.table == "consumers" and each.id]
    causes = broken_chains(tables, unfed, as_of) if unfed else {}
    if not causes:
        return faults
    return tuple(
        replace(each, message=causes.get(each.id or "", each.message))
        for each in faults
        if each.table == "consumers"
    )

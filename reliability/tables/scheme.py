"""The scheme of a register that says what feeds each item, or says nothing of where its items are.

An item without ``from_node`` starts at the far end of what feeds it. Its own far end goes by its tag, so a
tie, a consumer or a source may name the item as a node. Nodes are worked out for each plan and never
stored, so they follow every correction.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from remplan.reliability.catalogue.resolve import lineage, resolve_types
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, Problem, say
from remplan.reliability.tables import Tables

# Parts the two feeders of a tie in a stored ``fed_from``.
BOTH = "; "
_BUSES = ("busbar", "switchgear")
_STANDING = (*_BUSES, "lightning_protection", "motor", "pump", "gas_compressor")
_NAMED = 5


def has_scheme(tables: Tables) -> bool:
    """Whether any item has a node or a feeder."""
    return bool(tables.equipment[["from_node", "fed_from"]].notna().to_numpy().any())


def with_scheme(tables: Tables, types: Mapping[str, TypeSettings]) -> Tables:
    """The tables with a node for every item and consumer.

    With no scheme at all, each item stands alone, and there are neither sources nor consumers.
    """
    equipment, sources, consumers = tables.equipment, tables.sources, tables.consumers
    if _all_have_nodes(tables):
        return tables
    if not has_scheme(tables):
        alone = equipment.assign(from_node=equipment["id"])
        return replace(tables, equipment=alone, sources=sources.iloc[:0], consumers=consumers.iloc[:0])
    links = _Links.of(tables, types)

    def nodes(names: "pd.Series[str]") -> "pd.Series[str]":
        return names.map(links.node, na_action="ignore").astype("str")

    fed = equipment["from_node"].isna()
    starts = equipment["from_node"].mask(fed, equipment["id"].map(links.starts))
    ends = equipment["to_node"].mask(fed, equipment["id"].map(links.ends))
    at = consumers["node"].fillna(consumers["fed_from"].map(links.output, na_action="ignore"))
    return replace(
        tables,
        equipment=equipment.assign(from_node=nodes(starts), to_node=nodes(ends)),
        sources=sources.assign(node=nodes(sources["node"])),
        consumers=consumers.assign(node=nodes(at)),
    )


def scheme_notices(tables: Tables, as_of: date) -> tuple[Message, ...]:
    """What a reader must know where supply damage is left out, for all the items or for some."""
    if not has_scheme(tables):
        return (say("scheme.none"),)
    if tables.consumers.empty:
        return (say("scheme.no_consumers"),)
    items = _in_service(tables.equipment, as_of)
    apart = items["id"][items["from_node"].isna() & items["fed_from"].isna()]
    apart = apart[~apart.isin(_nodes_named(tables))]
    return (say("scheme.partial", count=len(apart), tags=some_of(sorted(apart))),) if len(apart) else ()


def scheme_problems(tables: Tables, types: Mapping[str, TypeSettings], as_of: date) -> tuple[Problem, ...]:
    """Why the nodes cannot be worked out. The sources and consumers are taken to be all there."""
    consumers = tables.consumers
    placed = consumers["node"].notna() | consumers["fed_from"].notna()
    if not has_scheme(tables):
        return (Problem(say("scheme.none_for_consumers"), "equipment"),) if placed.any() else ()
    if _all_have_nodes(tables):
        return ()
    links, in_service = _Links.of(tables, types), set(_in_service(tables.equipment, as_of)["id"])
    known = {*tables.equipment["id"], *_nodes_named(tables)}
    feeders = {tag: names for tag, names in links.feeders.items() if tag in in_service}
    by_feeder = consumers[consumers["node"].isna() & placed]
    loads = {tag: (name,) for tag, name in zip(by_feeder["id"], by_feeder["fed_from"], strict=True)}
    feeding = {name for each in (feeders, loads) for names in each.values() for name in names}
    problems = [
        Problem(say("scheme.consumer_nowhere", tag=tag), "consumers", tag) for tag in consumers["id"][~placed]
    ]
    problems += [
        Problem(say("scheme.feeder_gone", tag=tag, feeder=name), table, tag)
        for table, each in (("equipment", feeders), ("consumers", loads))
        for tag, names in each.items()
        for name in names
        if name not in known
    ]
    problems += [
        Problem(say("scheme.two_feeders", tag=tag, first=names[0], second=names[1]), "equipment", tag)
        for tag, names in feeders.items()
        if len(names) > 1 and links.kinds[tag] not in _BUSES
        if tag in feeding or tag in links.given_ends or links.kinds[tag] in _STANDING
    ]
    problems += [
        Problem(say("scheme.loop", tags=some_of(loop)), "equipment", loop[0])
        for loop in _loops({tag: names[0] for tag, names in feeders.items()}, set(tables.sources["node"]))
    ]
    return tuple(problems)


def broken_chains(tables: Tables, unfed: Iterable[str], as_of: date) -> dict[str, Message]:
    """Of these consumers without supply, those whose chain of feeders shows why."""
    items, consumers = tables.equipment, tables.consumers.set_index("id")
    fed, in_service = items[items["from_node"].isna()], set(_in_service(items, as_of)["id"])
    feeders = dict(zip(fed["id"], fed["fed_from"].fillna(""), strict=True))
    named, causes = _nodes_named(tables), {}
    starts = consumers["node"].fillna(consumers["fed_from"])
    for consumer in unfed:
        tag, seen = starts[consumer], set()
        while tag in in_service and feeders.get(tag) and tag not in seen:
            seen.add(tag)
            tag = feeders[tag]
        if tag in feeders and tag not in in_service:
            causes[consumer] = say("scheme.feeder_retired", consumer=consumer, feeder=tag)
        elif feeders.get(tag) == "" and tag not in named:
            causes[consumer] = say("scheme.chain_ends", consumer=consumer, feeder=tag)
    return causes


def some_of(tags: list[str]) -> tuple[str, ...]:
    """The first few, for a message."""
    return (*tags[:_NAMED], *["…"] * (len(tags) > _NAMED))


@frozen
class _Links:
    """The items without ``from_node``, by tag: their feeders, built-in types, and the names of their ends.

    outputs: the far end of each item that has nodes. same: names that stand for another node.
    """

    feeders: dict[str, tuple[str, ...]]
    kinds: dict[str, str]
    given_ends: dict[str, str]
    outputs: dict[str, str]
    starts: dict[str, str]
    ends: dict[str, str]
    same: dict[str, str]

    @classmethod
    def of(cls, tables: Tables, types: Mapping[str, TypeSettings]) -> "_Links":
        items, catalogue = tables.equipment, resolve_types(types)
        fed, drawn = items[items["from_node"].isna()], items[items["from_node"].notna()]
        whole = {*items["id"], *_nodes_named(tables)}
        kinds = {
            name: lineage(name, types)[-1]
            if name in catalogue and catalogue[name].role == "none"
            else "switch"
            for name in fed["type"].unique()
        }
        links = cls(
            {
                tag: (text,) if text in whole else tuple(text.split(BOTH))
                for tag, text in _by_id(fed, fed["fed_from"]).items()
            },
            _by_id(fed, fed["type"].map(kinds).mask(fed["normally_open"].fillna(False), "switch")),
            _by_id(fed, fed["to_node"]),
            _by_id(drawn, drawn["to_node"].fillna(drawn["from_node"])),
            {}, {}, {},
        )  # fmt: skip
        for tag in fed["id"]:
            links._place(tag)
        return links

    def _place(self, tag: str) -> None:
        start, *second = map(self.output, self.feeders.get(tag, (tag,)))
        self.starts[tag] = start
        if end := self.given_ends.get(tag, second[0] if second else None):
            self.ends[tag] = self.same[tag] = end
        elif self.kinds[tag] in _STANDING or start == tag:
            self.same[tag] = start
        else:
            self.ends[tag] = tag

    def output(self, feeder: str) -> str:
        """The name of the node that this item or source feeds."""
        return self.outputs.get(feeder, feeder)

    def node(self, name: str) -> str:
        """The one name of a node. A breaker may end at the busbar that it feeds, so names can go round."""
        path: dict[str, None] = {}
        while name in self.same and name not in path:
            path[name] = None
            name = self.same[name]
        return min(list(path)[list(path).index(name) :]) if name in path else name


def _by_id(rows: pd.DataFrame, values: "pd.Series[str]") -> dict[str, str]:
    return dict(zip(rows["id"][values.notna()], values.dropna(), strict=True))


def _all_have_nodes(tables: Tables) -> bool:
    return bool(tables.equipment["from_node"].notna().all() and tables.consumers["node"].notna().all())


def _in_service(equipment: pd.DataFrame, as_of: date) -> pd.DataFrame:
    return equipment[~(equipment["retired"] <= pd.Timestamp(as_of))]


def _nodes_named(tables: Tables) -> set[str]:
    columns = (tables.equipment["from_node"], tables.equipment["to_node"], tables.sources["node"])
    return {name for column in columns for name in column.dropna()}


def _loops(feeder: Mapping[str, str], sources: set[str]) -> list[list[str]]:
    """The rings of items that are fed from each other."""
    loops, done = [], set(sources)
    for tag in sorted(feeder):
        path = []
        while tag in feeder and tag not in done:
            done.add(tag)
            path.append(tag)
            tag = feeder[tag]
        if tag in path:
            loops.append(path[path.index(tag) :])
    return loops

"""Capacity in whole plans: jobs together shed no more than they do apart, and the reader is told."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import igraph
import pandas as pd

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import Tables
from tests.page.plans import read
from tests.support import AS_OF, CASES, SHARED, clean_tables, needs_shared


def out_by_day(plan):
    days = defaultdict(set)
    for job in plan.schedule.jobs.query("outage_hours > 0").itertuples():
        for day in pd.date_range(job.start, job.end):
            days[day].add(job.equipment)
    return set(map(frozenset, days.values()))


def with_jobs(case, tags):
    """Each job is wanted in the same month, and there is a crew for each."""
    jobs = pd.DataFrame(
        {
            "equipment": tags,
            "kind": "overhaul",
            "earliest": "2027-03-01",
            "deadline": "2027-03-31",
            "work_days": 4,
        }
    )
    crews = pd.DataFrame({"id": [f"crew {number}" for number in range(len(tags))]})
    tables = replace(
        clean_tables(CASES / case / "data"),
        **{name: getattr(Tables.of(jobs=jobs, crews=crews), name) for name in ("jobs", "crews")},
    )
    return compute_plan(tables, Settings(), AS_OF, 2027)


def test_no_more_machines_or_sets_are_out_than_stand_by():
    tags = ["G1", "G2", "G3", "P1", "P2", "P3", "P4"]
    plan = with_jobs("standby-machines", tags)
    days = out_by_day(plan)
    assert set().union(*days) >= set(tags)
    assert {max(len({tag[-1] for tag in out if kind in tag}) for out in days) for kind in "GP"} == {1}


def test_a_notice_says_what_a_consumer_is_limited_to():
    jobs = with_jobs("two-transformers", ["T1"]).schedule.jobs.set_index("equipment")
    ((consumer, kw),) = jobs.loc[["T1"], "limits"].iloc[0]
    assert (consumer, round(kw)) == ("cheap", 1000 - 800)


def test_the_page_lists_the_bottlenecks_and_the_transfer():
    texts = read(
        compute_plan(clean_tables(CASES / "two-transformers" / "data"), Settings(), AS_OF, 2027)
    ).texts
    assert "T2 transformer 1,000 1,400 T1 400 cheap 32,000" in texts["bottlenecks"]
    assert "ATS breaker 800 400 0 400 T2" in texts["transfers"]


@needs_shared
def test_on_a_real_grid_no_day_sheds_more_than_its_jobs_do_apart():
    folder = SHARED / "fields" / "oberrhein"
    tables = Tables.of(**{file.stem: pd.read_csv(file, true_values=["yes"]) for file in folder.glob("*.csv")})
    # The rule holds wherever the search is stopped.
    settings = Settings.model_validate({"schedule": {"select": "all", "time_limit_seconds": 4}})
    plan = compute_plan(tables, settings, AS_OF, 2027)
    assert plan.schedule.jobs["limits"].map(len).any()
    fleet, loads = plan.fleet.set_index("equipment"), tables.consumers
    links = fleet.dropna(subset="to_node")
    solid = igraph.Graph.TupleList(links[links["role"].isna()][["from_node", "to_node"]].to_numpy().tolist())
    zone = {node: part for part in solid.decompose() for node in part.vs["name"]}

    @cache
    def not_carried(out):
        """By a maximum flow over every item that is left, ties included."""
        nodes = fleet.loc[list(out)].query("role.isna()")["from_node"]
        dead = {name for node in nodes for name in (zone[node].vs["name"] if node in zone else [node])}
        left = links[~links.index.isin(out) & ~links["from_node"].isin(dead) & ~links["to_node"].isin(dead)]
        ways = list(zip(left["from_node"], left["to_node"], left["capacity_kw"].fillna(1e9), strict=True))
        ways += [(b, a, kw) for a, b, kw in ways] + [("in", node, 1e9) for node in tables.sources["node"]]
        ways += [(node, "out", kw) for node, kw in zip(loads["node"], loads["load_kw"], strict=True)]
        graph = igraph.Graph.TupleList(ways, directed=True, weights=True)
        return loads["load_kw"].sum() - graph.maxflow_value("in", "out", "weight")

    days = [out for out in out_by_day(plan) if len(out) > 1]
    assert len(days) > 10
    for out in days:
        assert not_carried(out) <= sum(not_carried(frozenset([tag])) for tag in out) + 0.01, out

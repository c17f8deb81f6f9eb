"""A small synthetic field with one of each choice, by wide margins. Each line feeds a consumer of its own."""

from functools import cache
from io import StringIO

import pandas as pd

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import Tables
from tests.support import AS_OF

LINES = """tag,site,its,work_cost,work_days,live_work,load_kw,cost_per_kwh,repair_hours
critical,West,0.2,500000,1,False,3000,10,10
pays,West,0.55,200000,1,False,3000,40,100
dear,West,0.8,900000000,1,False,3000,10,10
unlisted,East,0.86,1000,1,True,3000,900,100
in-stoppage,East,0.6,100000,8,False,3000,50,8
with-set,East,0.6,100000,8,False,200,1000,10
"""
SETTINGS = {
    "calendar": {"country": "none"},
    "network": {"protection": "ideal", "diesel": {"sets": 1}},
    "types": {"overhead_line": {"emergency_cost": 0}},
}


def choices_tables(prices=True, scheme=True):
    lines = pd.read_csv(StringIO(LINES))
    equipment = lines[["site", "work_cost", "work_days", "live_work", "repair_hours"]].assign(
        id=lines["tag"], type="overhead_line", failure_rate=0.1, length_km=1, commissioned="2026-01-01"
    )
    scores = pd.DataFrame({"equipment": lines["tag"], "date": "2026-12-10", "score": lines["its"]})
    if not scheme:
        return Tables.of(equipment=equipment, its_scores=scores)
    consumers = lines[["site", "load_kw", *(["cost_per_kwh"] if prices else [])]]
    return Tables.of(
        equipment=equipment.assign(from_node="grid", to_node="at " + lines["tag"]),
        sources=pd.DataFrame({"node": ["grid"]}),
        consumers=consumers.assign(id="load " + lines["tag"], node="at " + lines["tag"]),
        its_scores=scores,
        stoppages=pd.DataFrame(
            [{"consumer": "load in-stoppage", "start": "2027-03-01", "end": "2027-03-12"}]
        ),
    )


@cache
def choices_plan(prices=True, scheme=True):
    return compute_plan(
        choices_tables(prices, scheme), Settings(**SETTINGS), AS_OF, 2027, what_if=prices and scheme
    )

"""A small synthetic field. Kedr is fed through Sosna, and one crew serves both."""

from dataclasses import replace
from datetime import timedelta
from functools import cache
from io import StringIO

import pandas as pd

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import Tables
from remplan.reports.snapshot import dump_plan
from remplan.sql.store import runs
from tests.support import AS_OF

FILES = {
    "equipment": """id,type,from_node,to_node,name,site,failure_rate,repair_hours,work_days,work_cost
SOSNA-L1,overhead_line,grid,sosna-bus,Sosna main line,Sosna,0.5,10,2,120000
SOSNA-T1,transformer,sosna-bus,sosna-pad,Sosna transformer,Sosna,0.1,20,3,340000
KEDR-L1,overhead_line,sosna-bus,kedr-bus,Kedr feeder,Kedr,0.4,5,2,777001
KEDR-T1,transformer,kedr-bus,kedr-pad,Kedr transformer,Kedr,0.2,30,3,777002
""",
    "sources": "node\ngrid\n",
    "consumers": """id,node,name,load_kw,cost_per_kwh
SOSNA-PAD,sosna-pad,Sosna well pad,1000,10
KEDR-PAD,kedr-pad,Kedr well pad,3000,20
""",
    "crews": "id\nCREW-1\n",
    "its_scores": """equipment,date,score
SOSNA-L1,2026-11-01,0.8
SOSNA-T1,2026-11-01,0.6
KEDR-L1,2026-11-01,0.95
KEDR-T1,2026-11-01,0.55
""",
}
# A plain block diagram, so that the figures can be worked out by hand.
IDEAL = {"network": {"protection": "ideal"}}


def write_files(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


@cache
def plan_with(*scores):
    """The plan after these further rows of its_scores."""
    files = FILES | {"its_scores": FILES["its_scores"] + "".join(f"{row}\n" for row in scores)}
    tables = Tables.of(**{name: pd.read_csv(StringIO(text)) for name, text in files.items()})
    return compute_plan(tables, Settings.model_validate(IDEAL), AS_OF, 2027)


def store_run(store, folder, plan, days_later=0, trigger="command"):
    """Record a finished run of this plan, dated that much later."""
    plan = replace(plan, as_of=plan.as_of + timedelta(days=days_later))
    number = runs.start_run(store, as_of=plan.as_of, trigger=trigger, settings={})
    folder = folder / f"{plan.as_of}-run-{number}"
    runs.finish_run(
        store,
        number,
        input_state=store.input_state(),
        snapshot=dump_plan(plan),
        summary={},
        folder=str(folder),
    )
    return number


def settings_for(post, **mail):
    server = {"host": "127.0.0.1", "port": post.port, "sender": "plans@field.test"}
    return Settings.model_validate({"mail": server | mail})

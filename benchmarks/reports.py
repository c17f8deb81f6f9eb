"""The time to write the three reports: python -m benchmarks.reports [FOLDER ...]

It plans the synthetic demo field ten times over, and each folder of input that is given. The reports are then
written in a process of their own, so that its peak memory is theirs and the plan's.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from io import BytesIO
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from benchmarks.diagnostics import peak_gb
from remplan.flows.demo.field import AS_OF, SETTINGS, demo_field
from remplan.flows.run import Request, plan_from_files
from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import TABLES, Tables
from remplan.reports.page.write import render_page
from remplan.reports.plan_json import render_json
from remplan.reports.snapshot import dump_plan, load_plan
from remplan.reports.workbook.write import write_workbook
from remplan.templates.words import Words

COPIES = 10
TARGET_SECONDS, TARGET_MB = 8, 10
NAMES = ("id", "equipment", "consumer", "node", "from_node", "to_node", "site", "substation", "crew")
# The reports do not depend on how good the schedule is.
QUICK = {"schedule": {"time_limit_seconds": 5}}


def repeated_field(copies: int) -> Tables:
    """Copies of the demo field, each with its own sites and crews."""
    field = demo_field(language="ru")

    def repeated(table: str) -> pd.DataFrame:
        frame = field[table]
        if table == "blackouts":
            return frame
        names = [name for name in NAMES if name in frame]
        return pd.concat(
            frame.assign(**{name: f"{copy}/" + frame[name] for name in names})
            for copy in range(1, copies + 1)
        )

    return Tables.of(**{table: repeated(table).reset_index(drop=True) for table in TABLES})


def planned(folder: Path | None) -> bytes:
    """The plan as stored."""
    if folder:
        request = Request(Settings.model_validate(QUICK), "", AS_OF, Path(), files=(folder,))
        return dump_plan(plan_from_files(request))
    return dump_plan(
        compute_plan(repeated_field(COPIES), Settings.model_validate({**SETTINGS, **QUICK}), AS_OF)
    )


def measure(snapshot: bytes) -> str:
    """Write the reports in Russian, whose letters take two bytes each, and say what that took."""
    plan, words, workbook = load_plan(snapshot), Words("ru"), BytesIO()
    writers = {
        "workbook": lambda: write_workbook(plan, words, workbook) or workbook.getvalue(),
        "page": lambda: render_page(plan, words).encode("utf-8"),
        "JSON": lambda: render_json(plan, words).encode("utf-8"),
    }
    lines, total = [f"{len(plan.fleet):,} items, {len(plan.schedule.jobs):,} jobs"], 0.0
    for name, write in writers.items():
        start = time.process_time()
        size = len(write()) / 1e6
        total += (seconds := time.process_time() - start)
        lines.append(
            f"  {name:9}{seconds:5.1f} s {size:5.1f} MB" + f"  (target {TARGET_MB} MB)" * (name == "page")
        )
    lines.append(
        f"  all      {total:5.1f} s of CPU  (target {TARGET_SECONDS} s); peak memory {peak_gb():.2f} GB"
    )
    return "\n".join(lines)


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for folder in (None, *map(Path, sys.argv[1:])):
            figures = pool.submit(measure, pool.submit(planned, folder).result()).result()
            print(f"{folder.name if folder else f'the demo × {COPIES}'}: {figures}")


if __name__ == "__main__":
    main()

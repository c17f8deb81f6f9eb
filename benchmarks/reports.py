"""The page and the workbook for a synthetic field of 10,000 items: python -m benchmarks.reports

The field is the demo's, repeated under other names and planned as a whole. The reports are then written
in a process of their own, so that its peak memory is theirs and the plan's.
"""

import math
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.diagnostics import peak_gb
from remplan.flows.demo.field import AS_OF, demo_field
from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import TABLES, Tables
from remplan.reports.page.write import render_page
from remplan.reports.snapshot import dump_plan, load_plan
from remplan.reports.workbook.write import write_workbook
from remplan.templates.words import Language, Words

ITEMS = 10_000
TARGET_SECONDS, TARGET_MB = 15, 10
NAMES = ("id", "equipment", "node", "from_node", "to_node", "site", "substation", "crew")


def repeated_field(items: int, language: Language) -> Tables:
    """As many copies of the demo field as hold this many items, each with its own sites and crews."""
    field = demo_field(language=language)
    copies = range(1, math.ceil(items / len(field.equipment)) + 1)

    def repeated(table: str) -> pd.DataFrame:
        frame = field[table]
        if table == "blackouts":
            return frame
        names = [name for name in NAMES if name in frame]
        return pd.concat(
            frame.assign(**{name: f"{copy}/" + frame[name] for name in names}) for copy in copies
        )

    return Tables.of(**{table: repeated(table).reset_index(drop=True) for table in TABLES})


def planned(language: Language) -> bytes:
    """The plan as stored. The search is cut short: the reports do not depend on how good it is."""
    settings = Settings.model_validate({"schedule": {"time_limit_seconds": 10}})
    return dump_plan(compute_plan(repeated_field(ITEMS, language), settings, AS_OF))


def measure(snapshot: bytes, language: Language) -> str:
    """Write both reports, and say what that took."""
    plan, words = load_plan(snapshot), Words(language)
    with TemporaryDirectory() as folder:
        page, workbook = Path(folder) / "plan.html", Path(folder) / "plan.xlsx"
        start, cpu = time.perf_counter(), time.process_time()
        page.write_text(render_page(plan, words), encoding="utf-8")
        middle = time.perf_counter()
        write_workbook(plan, words, workbook)
        end, cpu = time.perf_counter(), time.process_time() - cpu
        size = page.stat().st_size / 1e6
    return (
        f"{language}: {len(plan.fleet):,} items, {len(plan.priorities):,} priorities, "
        f"{len(plan.schedule.jobs):,} jobs\n"
        f"  page size  {size:5.1f} MB  (target {TARGET_MB} MB)\n"
        f"  both       {end - start:5.1f} s   (target {TARGET_SECONDS} s): page {middle - start:.1f} s, "
        f"workbook {end - middle:.1f} s; CPU {cpu:.1f} s; peak memory {peak_gb():.2f} GB"
    )


def main() -> None:
    """Russian is the larger page: its letters take two bytes each."""
    languages: tuple[Language, ...] = ("en", "ru")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        snapshot = pool.submit(planned, "ru").result()
        for language in languages:
            print(pool.submit(measure, snapshot, language).result())


if __name__ == "__main__":
    main()

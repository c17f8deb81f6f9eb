"""Importing synthetic readings from CSV into each database, through the command line.

Run as ``python -m benchmarks.store``. The memory is the importing process's, without the database server.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from remplan.sql.store.store import open_store
from tests.postgres import new_database

ITEMS = 500
SECONDS, MEGABYTES = 30, 1000


def write_network(folder: Path) -> None:
    """Cables from one bus, and a consumer."""
    folder.mkdir()
    cables = "".join(f"КЛ-{item},cable,bus,n{item},1\n" for item in range(ITEMS))
    files = {
        "equipment": f"id,type,from_node,to_node,length_km\n{cables}",
        "sources": "node\nbus\n",
        "consumers": "id,node,load_kw\nC1,n0,100\n",
    }
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")


def write_readings(file: Path, rows: int) -> None:
    """A Russian export in no order, where each reading has a time of its own: the hardest ordinary case."""
    random = np.random.default_rng(1)
    moments = pd.Timestamp("2023-01-01") + pd.to_timedelta(random.permutation(rows) * 61, "s")
    frame = pd.DataFrame(
        {
            "Оборудование": [f"КЛ-{item}" for item in random.integers(ITEMS, size=rows)],
            "Дата": moments.strftime("%d.%m.%Y %H:%M:%S"),
            "Уровень": random.lognormal(5, 1, rows).round(2),
            "Единица": "пКл",
            "Фаза": random.choice(list("ABC"), rows),
        }
    )
    file.parent.mkdir()
    frame.to_csv(file, sep=";", decimal=",", index=False, encoding="cp1251")


def measure(*arguments: object) -> tuple[float, float, float]:
    """A command's seconds, its seconds of processor time, and its peak megabytes."""
    started, peak, cpu = time.perf_counter(), 0, 0.0
    process = psutil.Popen(
        [sys.executable, "-m", "remplan.flows", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak, cpu = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
        time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"remplan {arguments[0]} failed")
    return time.perf_counter() - started, cpu, peak / 1e6


@contextmanager
def sqlite_database() -> Iterator[str]:
    """The URL of a SQLite file that does not exist yet."""
    with tempfile.TemporaryDirectory() as folder:
        yield f"sqlite:///{Path(folder) / 'remplan.db'}"


def report(title: str, figures: tuple[float, float, float], *, target: bool = False) -> None:
    """Print one measurement."""
    seconds, cpu, megabytes = figures
    verdict = "met" if seconds <= SECONDS and megabytes <= MEGABYTES else "MISSED"
    goal = f"  target {SECONDS} s, {MEGABYTES} MB: {verdict}" if target else ""
    print(f"{title:<48}{seconds:6.1f} s ({cpu:4.1f} s CPU){megabytes:6.0f} MB{goal}", flush=True)


def main() -> None:
    """Import a quarter, a half and all of the rows into empty stores, then all of them again."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    most = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as name:
        network = Path(name) / "network"
        write_network(network)
        files = {rows: Path(name) / str(rows) / "pd_readings.csv" for rows in (most // 4, most // 2, most)}
        for rows, file in files.items():
            write_readings(file, rows)
        for title, database in (("SQLite", sqlite_database), ("PostgreSQL", new_database)):
            seconds = []
            for rows, file in files.items():
                with database() as url:
                    figures = measure("import", network, file, "--db", url)
                    seconds.append(figures[0])
                    report(f"{title}: {rows:,} readings", figures, target=rows == most)
                    if rows == most:
                        report(
                            f"{title}: the same file again", measure("import", file, "--db", url), target=True
                        )
                        started = time.perf_counter()
                        stored = len(open_store(url).read().tables.pd_readings)
                        print(
                            f"{title}: {stored:,} readings read back in {time.perf_counter() - started:.1f} s"
                        )
            growth = seconds[2] / seconds[0]
            print(
                f"{title}: 4 times the rows take {growth:.1f} times as long; linear is at most 4", flush=True
            )


if __name__ == "__main__":
    main()

"""``remplan serve`` with its own Prefect server and a real mail server, all on loopback.

It times the way from new data to mail on the synthetic demo, with the default settings. With ``--kills``
it kills ``serve`` at each stage of a run on a small field instead, which takes some minutes.
"""

import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import psutil

from remplan.flows.demo.field import demo_field
from remplan.flows.ingest.into_store import import_paths
from remplan.intake.batch import Batch
from remplan.reliability.tables import TABLES
from remplan.sql.store import outbox
from remplan.sql.store.runs import list_runs
from tests.mail.post import PostOffice
from tests.serve.plant import READER, Plant, alive, scores

# A function at the start of each stage, and of each step after the run is recorded.
STAGES = (
    *("read_tables", "assess_condition", "estimate_rates", "solve_network", "expected_damage"),
    *("rank_repairs", "plan_upkeep", "schedule_work", "render_page", "finish_run", "_link", "deliver"),
)


def settle(plant: Plant, messages: int) -> None:
    """Wait until that many messages have come, and the store knows it."""
    plant.wait_for_mail(messages)
    plant.wait_for(lambda: not outbox.waiting(plant.store))


def time_new_data(plant: Plant) -> None:
    """Print the seconds from each kind of new data to its mail. Each makes a transformer critical."""
    tables, today = demo_field(as_of=date.today()), str(date.today())
    plant.store.import_batch(Batch(tables, {name: tuple(tables[name].columns) for name in TABLES}), "demo")
    plant.more = {"network": {}}
    plant.configure()
    first, second = tables.equipment.query("type == 'transformer'")["id"].tail(2)
    began = time.time()
    serve = plant.serve()
    print(f"start of serve: {time.time() - began:.0f} s")
    settle(plant, 1)
    for count, (name, tag) in enumerate({"dropped file": first, "import": second}.items(), 2):
        file = (plant.folder if name == "import" else plant.inbox) / "its_scores.csv"
        time.sleep(5)  # The last run's process is still leaving.
        began = time.time()
        file.write_text(scores(tag, 0.1, today), "utf-8")
        if name == "import":
            import_paths(plant.store, [file], plant.field.settings())
        assert tag in plant.wait_for_mail(count)["Subject"]
        mailed, run = time.time() - began, list_runs(plant.store, 1)[0]
        assert run.finished
        started, finished = (moment.timestamp() - began for moment in (run.started, run.finished))
        print(
            f"{name}: run starts at {started:.1f} s, reports at {finished:.1f} s,"
            f" mail at {mailed:.1f} s (target 30 s)"
        )
        settle(plant, count)
    family = [psutil.Process(serve.pid), *psutil.Process(serve.pid).children(recursive=True)]
    print(f"memory after a run: {sum(each.memory_info().rss for each in alive(family)) >> 20} MB")
    serve.terminate()
    serve.wait()


def kill_at_each_stage(plant: Plant) -> None:
    """Print whether the reports stayed whole, and whether a restart finished the work with one message."""
    plant.configure(quiet_seconds=0.5)
    serve = plant.serve()
    settle(plant, 1)
    for step, function in enumerate(STAGES):
        before, score = plant.latest_score("SOSNA-T1"), round(0.3 + step / 100, 2)
        messages = len(plant.post.to(READER))
        plant.hold_next_run_at(function)
        plant.add_score("SOSNA-T1", score)
        plant.wait_for(plant.is_held)
        family = psutil.Process(serve.pid).children(recursive=True)
        serve.kill()
        plant.wait_for(lambda family=family: not alive(family))
        whole = plant.latest_score("SOSNA-T1") in (before, score)
        serve = plant.serve()
        settle(plant, messages + 1)
        finished = (plant.latest_score("SOSNA-T1"), len(plant.post.to(READER))) == (score, messages + 1)
        print(f"killed at {function}: reports whole {whole}, finished and mailed once {finished}", flush=True)
    print(f"calls outside loopback: {len(plant.outbound())} (target 0)")


def main() -> None:
    """Time it, or kill it."""
    post, kills = PostOffice().start(), "--kills" in sys.argv
    with tempfile.TemporaryDirectory() as folder:
        plant = Plant(Path(folder), post, empty=not kills)
        try:
            (kill_at_each_stage if kills else time_new_data)(plant)
        finally:
            plant.close()
            post.stop()


if __name__ == "__main__":
    main()

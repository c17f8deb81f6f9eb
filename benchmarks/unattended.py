"""``remplan serve`` with its own Prefect server and a real mail server, all on loopback.

It times the way from new data to mail with the default settings. With ``--kills`` it goes on to kill
``serve`` at each stage of a run, which takes some minutes.
"""

import sys
import tempfile
import time
from pathlib import Path

import psutil

from remplan.sql.store import outbox
from remplan.sql.store.runs import list_runs
from tests.mail.post import PostOffice
from tests.serve.plant import READER, Plant, alive, scores

# A function at the start of each stage, and of each step after the run is recorded.
STAGES = (
    *("read_tables", "assess_condition", "estimate_rates", "solve_network", "expected_damage"),
    *("rank_repairs", "plan_upkeep", "build_schedule", "render_page", "finish_run", "_link", "deliver"),
)


def settle(plant: Plant, messages: int) -> None:
    """Wait until that many messages have come, and the store knows it."""
    plant.wait_for_mail(messages)
    plant.wait_for(lambda: not outbox.waiting(plant.store))


def time_new_data(plant: Plant) -> None:
    """Print the seconds from each kind of new data to the start of its run."""
    began = time.time()
    serve = plant.serve()
    print(f"start of serve: {time.time() - began:.0f} s")
    settle(plant, 1)
    arrivals = {
        "import": lambda: plant.add_score("KEDR-T1", 0.5),
        "dropped file": lambda: (plant.inbox / "its_scores.csv").write_text(scores("KEDR-L1", 0.2), "utf-8"),
    }
    for count, (name, arrive) in enumerate(arrivals.items(), 2):
        began = time.time()
        arrive()
        settle(plant, count)
        started = list_runs(plant.store, 1)[0].started.timestamp() - began
        print(f"{name}: run starts in {started:.0f} s (target 60 s), mail in {time.time() - began:.0f} s")
    family = [psutil.Process(serve.pid), *psutil.Process(serve.pid).children(recursive=True)]
    print(f"memory after a run: {sum(each.memory_info().rss for each in alive(family)) >> 20} MB")
    serve.terminate()
    serve.wait()


def kill_at_each_stage(plant: Plant) -> None:
    """Print whether the reports stayed whole, and whether a restart finished the work with one message."""
    plant.configure(quiet_seconds=0.5)
    serve = plant.serve()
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
    """Run on a small synthetic field."""
    post = PostOffice().start()
    with tempfile.TemporaryDirectory() as folder:
        plant = Plant(Path(folder), post)
        try:
            time_new_data(plant)
            if "--kills" in sys.argv:
                kill_at_each_stage(plant)
        finally:
            plant.close()
            post.stop()


if __name__ == "__main__":
    main()

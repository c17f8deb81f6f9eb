"""Synthetic files as plants keep them. Each ``data`` must give what its ``clean`` gives.

A folder under ``faults`` holds just the files that differ from those in ``common``.
"""

import shutil
from pathlib import Path

import pytest

from remplan.flows.api import plan_files
from remplan.intake.words.vocabulary import TABLE_NAMES
from tests.intake.support import answered, assert_same, keys, read
from tests.support import AS_OF

FAULTS = Path(__file__).parent / "faults"
# These could mean two things. The first line of settings that the question offers is the answer.
ASKED = {
    "hours-per-month": "ask.amounts",
    "interval-in-months": "ask.unit",
    "its-five-point": "ask.scale",
    "length-in-metres": "ask.unit",
    "planned-date-as-done": "ask.planned",
}
# These are stored as they are written, and only the plan is the same.
BY_PLAN = (
    "crew-two-skills", "fed-from", "hours-per-month", "meter-zeroed-at-repair", "new-meter-higher",
    "two-failures-one-day",
)  # fmt: skip


def whole(case, side, tmp_path):
    folder, own = tmp_path / side, FAULTS / case / side
    shutil.copytree(own, folder) if own.exists() else folder.mkdir()
    tables = {TABLE_NAMES.find(file.stem) for file in folder.iterdir()}
    for file in (FAULTS / "common").iterdir():
        if TABLE_NAMES.find(file.stem) not in tables:
            shutil.copy(file, folder)
    return folder


def figures(folder, config=None):
    plan = plan_files(folder, as_of=AS_OF, year=2027, config=config)
    jobs = [(job["equipment"], job["kind"], job["start"], job["end"]) for job in plan["schedule"]]
    return plan["equipment"], jobs


@pytest.mark.parametrize("case", sorted(path.name for path in FAULTS.iterdir() if path.name != "common"))
def test_a_plant_s_file_gives_what_the_clean_one_does(case, tmp_path):
    data, clean, config = whole(case, "data", tmp_path), whole(case, "clean", tmp_path), None
    batch = read(data)
    if case in ASKED:
        assert keys(batch.faults) == [ASKED[case]]
        batch, config = answered(batch, data), data / "remplan.toml"
    if case in BY_PLAN:
        assert figures(data, config) == figures(clean)
    else:
        expected = read(clean)
        assert expected.faults == ()
        items = batch.tables.equipment  # A closed switch may be left blank, and a second key is extra.
        items["normally_open"] = items["normally_open"].where(items["normally_open"].fillna(False))
        items["inventory_number"] = expected.tables.equipment["inventory_number"]
        assert_same(batch, expected.tables)

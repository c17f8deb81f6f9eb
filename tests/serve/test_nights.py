"""Runs that follow one another in a store. ``benchmarks/nights.py`` lives through a whole year."""

import json
from dataclasses import replace
from datetime import date
from pathlib import Path

from tests.mail.two_sites import write_files
from tests.serve import judging
from tests.serve.nights import Life, Story
from tests.serve.plant import only_json


def test_a_week_across_the_first_of_october(tmp_path, post):
    story = Story(
        date(2027, 9, 27), nights=8, lines=6, approvals=(1,), source_down=(5,), mail_down=(2,),
        mailbox_full=(4,), critical=(2, 2), chance=0,
    )  # fmt: skip
    nights = Life(tmp_path, post, story).live()
    assert {name: find(nights) for name, find in judging.FIGURES.items()} == {
        name: [] for name in judging.FIGURES
    }
    assert {"its own data", "1 October", "today's date"} <= {cause for *_, cause in judging.moves(nights)}

    # The judge is not blind: it sees the last job put off, and the last mail lost.
    *jobs, job = nights[-1].plan["schedule"]
    plan = nights[-1].plan | {"schedule": [*jobs, job | {"start": "2028-12-31"}]}
    spoilt = [*nights[:-1], replace(nights[-1], plan=plan, mail=[])]
    assert (len(judging.moved_with_no_cause(spoilt)), len(judging.lost_or_twice(spoilt))) == (1, 1)


@only_json()
def test_the_command_holds_to_an_approved_year_until_it_is_over_or_told_not_to(cli):
    def plan(day, *options):
        assert cli("plan", "--direct", "--as-of", day, *options)[0] == 0
        made = json.loads(Path("remplan-reports/plan.json").read_text(encoding="utf-8"))
        return [(job["equipment"], job["start"]) for job in made["schedule"]], made["notices"]

    cli("import", write_files(Path("data")))
    approved, _ = plan("2026-12-15", "--year", "2027")
    cli("approve")
    assert plan("2026-12-16", "--afresh")[0][0][1] == "2026-12-17"
    assert plan("2026-12-16") == (approved, [])
    assert "ended on 31 Dec 2027" in str(plan("2028-01-01")[1])

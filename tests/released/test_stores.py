"""A store as each format wrote it opens whole. Add a folder with each new format, and never rewrite one.

Each holds the synthetic example of ``remplan init --lang ru``, planned on 15 December 2026 and approved. Then
one import corrected a score, made Т-1 critical and had a row set aside, and run 2 followed, whose mail still
waits. ``run-N.json`` is the ``plan.json`` that each run wrote.
"""

import json
import shutil
from pathlib import Path

import pytest
import time_machine

from remplan.flows.stored_run import stored_plan
from remplan.reports.plan_json import render_json
from remplan.reports.publish import publish
from remplan.sql.store.runs import get_run
from remplan.sql.store.store import open_store
from remplan.templates.words import Words
from tests.mail.post import closed_post, post, text_of  # noqa: F401

PLAN = ("plan", "--direct", "--as-of", "2026-12-17", "--year", "2027")
# Sentences may be reworded.
WORDED = ("reason", "message", "cause", "answer", "notes", "summary", "warning")


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*/remplan.db")), ids=lambda file: file.parent.name)
def released(request, cli):
    shutil.copy(request.param, "remplan.db")
    return request.param.parent


def read(file):
    return json.loads(Path(file).read_text(encoding="utf-8"))


def kept(now, then):
    """``now`` without the keys that later formats added."""
    if isinstance(then, dict):
        return {key: value if key.endswith(WORDED) else kept(now[key], value) for key, value in then.items()}
    if isinstance(then, list):
        return [kept(*pair) for pair in zip(now, then, strict=True)]
    return now


@pytest.mark.parametrize("number", [1, 2])
def test_a_stored_run_has_the_figures_that_it_published(released, number):
    with open_store("sqlite:///remplan.db") as store:
        plan = stored_plan(store, get_run(store, number))
    then = read(released / f"run-{number}.json")
    assert kept(json.loads(render_json(plan, Words("en"))), then) == then
    publish(plan, Words("ru"), Path("out"))
    assert "ВЛ-1" in Path("out/plan.html").read_text(encoding="utf-8")


def test_its_history_is_listed_explained_and_compared(released, cli):
    for command, words in {
        ("runs",): "approved",
        ("imports", 2): "ВЛ-9",
        ("explain", "Т-1"): "critical",
        ("diff", 1, 2): "turned critical",
    }.items():
        status, printed = cli(*command)
        assert (status, words in printed) == (0, True), printed


@time_machine.travel("2026-12-20 12:00+00:00")  # Waiting mail expires in a week.
def test_its_waiting_mail_goes_once(released, cli, post):  # noqa: F811
    Path("remplan.toml").write_text(
        f'[mail]\nhost = "127.0.0.1"\nport = {post.port}\nsender = "plans@field.test"\n'
        'recipients = ["chief@field.test"]\n',
        encoding="utf-8",
    )
    assert (cli("send")[0], cli("send")[0], post.addresses()) == (0, 0, ["chief@field.test"])
    assert "Т-1" in text_of(post.to("chief@field.test")[0])


def test_it_plans_again_against_its_approved_run_and_an_import_can_be_undone(released, cli):
    def scores():
        assert cli(*PLAN)[0] == 0
        return {item["id"]: item["its"] for item in read("remplan-reports/plan.json")["equipment"]}

    assert scores().items() >= {"Т-1": 0.2, "ВЛ-2": 0.75}.items()
    assert "From approved run 1" in cli("diff")[1]
    assert cli("undo", 2)[0] == 0
    assert scores().items() >= {"Т-1": 1, "ВЛ-2": 0.8}.items()

"""The inbox and the request for a re-plan, on a clock that the test turns."""

from datetime import UTC, datetime
from functools import cache
from io import BytesIO

import openpyxl
import pytest

from remplan.flows.serving.unattended import run_unattended
from remplan.flows.serving.watch import Watch
from remplan.reports.snapshot import dump_plan
from remplan.sql.store import runs
from remplan.templates.words import Words
from tests.mail.post import text_of
from tests.mail.two_sites import plan_with
from tests.serve.plant import ADMINISTRATOR, READER, only_json, scores
from tests.support import AS_OF


@cache
def snapshot():
    return dump_plan(plan_with())


class Watched:
    """A plant whose data has been planned. Each request is noted with its time, and met at once."""

    def __init__(self, plant):
        self.plant, self.now, self.requests, self.told = plant, 0, [], []
        self.plan("nightly")
        self.requests.clear()
        self.watch = Watch(
            plant.field, plant.store, plant.field.settings(), self.told.append, self.plan, lambda: self.now
        )

    def plan(self, trigger):
        store = self.plant.store
        number = runs.start_run(store, as_of=AS_OF, trigger=trigger, settings={})
        runs.finish_run(
            store,
            number,
            input_state=store.input_state(),
            snapshot=snapshot(),
            summary={},
            folder="",
        )
        self.requests.append(self.now)
        return True

    def wait(self, seconds):
        for _ in range(0, seconds, 2):
            self.watch.look_for_news()
            self.now += 2

    def drop(self, name, text):
        file = self.plant.inbox / name
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return file

    def files(self):
        inbox = self.plant.inbox
        return sorted(file.relative_to(inbox).as_posix() for file in inbox.rglob("*") if file.is_file())

    def stored(self, tag):
        return list(
            self.plant.store.read().tables.its_scores.query("equipment == @tag").sort_values("date")["score"]
        )


@pytest.fixture
def field(plant):
    return Watched(plant)


def test_a_burst_of_imports_gives_one_run(field):
    for score in (0.5, 0.4, 0.3):
        field.plant.add_score("SOSNA-T1", score)
        field.wait(4)
    field.wait(60)
    assert field.requests == [14]


def test_a_steady_stream_is_still_planned_within_a_minute(field):
    for step in range(11):
        field.plant.add_score("SOSNA-T1", 0.3 + step / 100)
        field.wait(4)
    assert field.requests == [40]


def test_a_burst_of_files_that_depend_on_each_other_gives_one_run(field):
    field.drop("its_scores.csv", scores("KEDR-M1", 0.4))
    field.wait(4)
    field.drop("new/equipment.csv", "id,type,from_node\nKEDR-M1,motor,kedr-pad\n")
    field.wait(60)
    assert (field.requests, field.stored("KEDR-M1")) == ([10], [0.4])
    assert field.files() == ["imported/its_scores.csv", "imported/new/equipment.csv"]


def test_the_same_file_again_is_kept_and_starts_nothing(field):
    for _ in range(2):
        field.drop("its_scores.csv", scores("KEDR-T1", 0.4))
        field.wait(30)
    assert (field.requests, len(field.files())) == ([6], 2)


def test_lock_files_and_passing_names_are_left_alone(field):
    names = [".~lock.its_scores.csv#", "Thumbs.db", "its_scores.csv.part", "~$its_scores.xlsx"]
    for name in names:
        field.drop(name, "x")
    field.wait(60)
    assert (field.files(), field.requests) == (names, [])


def test_a_file_that_is_open_for_writing_waits_and_holds_up_no_other(field):
    with field.drop("its_scores.csv", scores("KEDR-T1", 0.4)).open("a", encoding="utf-8") as copy:
        field.drop("other/its_scores.csv", scores("SOSNA-T1", 0.3))
        field.wait(50)
        assert (field.stored("KEDR-T1"), field.stored("SOSNA-T1"), field.requests) == (
            [0.55],
            [0.6, 0.3],
            [40],
        )
        copy.write("KEDR-T1,2026-11-21,0.35\n")
    field.wait(20)
    assert field.stored("KEDR-T1") == [0.55, 0.4, 0.35]


def workbook():
    book, content = openpyxl.Workbook(), BytesIO()
    book.active.title = "its_scores"
    book.active.append(["equipment", "date", "score"])
    book.active.append(["KEDR-T1", "2026-11-20", 0.45])
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("name", ["its_scores.csv", "survey.xlsx"])
def test_a_copy_that_stalls_is_not_read_in_part(field, name):
    whole = workbook() if name.endswith("xlsx") else scores("KEDR-T1", 0.45).encode()
    field.drop(name, whole[:-2])
    field.wait(24)
    assert field.files() == [name]
    field.drop(name, whole)
    field.wait(20)
    assert field.stored("KEDR-T1") == [0.55, 0.45]


def test_a_refused_file_is_moved_aside_with_its_errors_and_stops_no_other(field, post):
    field.drop("its_scores.csv", scores("KEDR-T7", 0.4))
    field.drop("survey.xlsx", workbook())
    field.wait(30)
    assert field.files() == [
        "imported/survey.xlsx",
        "refused/its_scores.csv",
        "refused/its_scores.csv.errors.txt",
    ]
    assert "KEDR-T7" in (field.plant.inbox / field.files()[-1]).read_text(encoding="utf-8-sig")
    assert (field.stored("KEDR-T1"), field.requests) == ([0.55, 0.45], [6])
    field.watch.do_chores()
    assert "KEDR-T7" in text_of(post.to(ADMINISTRATOR)[0])


@only_json()
def test_the_mail_that_follows_a_dropped_file_names_the_row_that_made_an_item_critical(plant, post):
    field = Watched(plant)
    field.watch.do_chores()
    field.drop("its_scores.csv", scores("KEDR-L1", 0.2))
    field.wait(8)
    run_unattended(plant.field, plant.field.settings(), "manual", datetime.now(UTC), lambda _: None)
    (effect,) = [Words("en").show(each) for each in field.told if each.key.startswith("effect.")]
    assert all(each in effect for each in ("KEDR-L1", "critical", "its_scores.csv", "row 2"))
    assert effect in text_of(post.to(READER)[-1])


def test_faulty_settings_are_mailed_once_and_hold_planning_until_mended(field, post):
    field.plant.add_score("SOSNA-T1", 0.3)
    field.plant.configure(kron="")
    field.wait(20)
    field.watch.do_chores()
    assert (field.requests, [("serve.kron" in text_of(each)) for each in post.to(ADMINISTRATOR)]) == (
        [],
        [True],
    )
    field.plant.configure()
    field.wait(20)
    assert len(field.requests) == 1

"""A field's folder with its settings and store, and the processes that a test starts for it."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from unittest import mock

import openpyxl
import psutil

from remplan.flows.ingest.into_store import import_paths
from remplan.flows.serving.field import Field
from remplan.reports.snapshot import load_plan
from remplan.sql.store.runs import list_runs
from remplan.sql.store.store import open_store
from tests.mail.post import free_port
from tests.mail.two_sites import write_files

READER, ADMINISTRATOR = "chief@field.test", "admin@field.test"
HOOKS = Path(__file__).with_name("hooks")
# Twenty-ninth of February: no test meets it by chance.
NEVER = "0 0 29 2 *"


def wait_for(condition, seconds=240, explain=str):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.1)
    return result


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.Error):
            found += [process] if process.is_running() and process.status() != psutil.STATUS_ZOMBIE else []
    return found


@contextmanager
def only_json():
    """Leave the page and the workbook blank, and parse each stored plan once. That halves a small run."""

    def blank_workbook(plan, words, target):
        if isinstance(target, Path):
            target.touch()

    load = lru_cache(maxsize=4)(load_plan)
    with (
        mock.patch.multiple(
            "remplan.reports.publish", write_workbook=blank_workbook, render_page=lambda *_: ""
        ),
        mock.patch("remplan.flows.mail.drafts.write_workbook", blank_workbook),
        mock.patch("remplan.flows.mail.sending.load_plan", load),
        mock.patch("remplan.flows.stored_run.load_plan", load),
    ):
        yield


def scores(tag, score, day="2026-11-20"):
    return f"equipment,date,score\n{tag},{day},{score}\n"


class Plant:
    def __init__(self, folder, post, url=None, *, empty=False, **serve):
        folder.mkdir(exist_ok=True)
        self.folder, self.post, self.port = folder, post, free_port()
        self.reports, self.inbox = folder / "remplan-reports", folder / "remplan-inbox"
        self.config, self.log = folder / "remplan.toml", folder / "log.txt"
        self.url = url or f"sqlite:///{folder / 'remplan.db'}"
        self.mail, self.more = {}, {}
        self.configure(**serve)
        self.field = Field(str(self.reports), str(self.config))
        self.store = open_store(self.url, create=True)
        self.inbox.mkdir()
        if not empty:
            import_paths(self.store, [write_files(folder / "data")], self.field.settings())
        self.started = []

    def configure(self, **serve):
        mail = {"host": "127.0.0.1", "port": self.post.port, "sender": "plans@field.test"}
        sections = {
            "network": {"protection": "ideal"},
            "mail": mail | {"recipients": [READER], "administrators": [ADMINISTRATOR]} | self.mail,
            "serve": {"port": self.port, "cron": NEVER, "timezone": "Asia/Yekaterinburg"} | serve,
        } | self.more
        lines = [
            line
            for name, section in sections.items()
            for line in (f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in section.items()))
        ]
        self.config.write_text("\n".join(lines) + "\n", encoding="utf-8")

    def environment(self, **more):
        return {
            **os.environ,
            "PYTHONPATH": os.pathsep.join(filter(None, (str(HOOKS), os.environ.get("PYTHONPATH")))),
            "PYTHONUTF8": "1",
            "TEST_HOOKS": str(self.folder),
            "PREFECT_HOME": str(self.folder / "prefect"),
            **more,
        }

    def start(self, module, *args, **environment):
        with self.log.open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", module, *args],
                cwd=self.folder,
                env=self.environment(**environment),
                stdout=log,
                stderr=log,
            )
        self.started.append(process)
        return process

    def serve(self, **environment):
        """Start ``remplan serve`` and wait until it is ready."""
        before = self.printed().count("Serving ")
        process = self.start("remplan.flows", "serve", **environment)
        self.wait_for(lambda: process.poll() is not None or self.printed().count("Serving ") > before)
        assert process.poll() is None, self.printed()
        return process

    def close(self):
        for process in self.started:
            if process.poll() is None:
                for each in [
                    psutil.Process(process.pid),
                    *psutil.Process(process.pid).children(recursive=True),
                ]:
                    with suppress(psutil.Error):
                        each.kill()
            process.wait()

    def printed(self):
        return self.log.read_text(encoding="utf-8") if self.log.exists() else ""

    def wait_for(self, condition):
        return wait_for(condition, explain=self.printed)

    def wait_for_mail(self, count, address=READER):
        self.wait_for(lambda: len(self.post.to(address)) >= count)
        return self.post.to(address)[count - 1]

    def add_score(self, tag, score):
        """Import it as ``remplan import`` does."""
        file = self.folder / "its_scores.csv"
        file.write_text(scores(tag, score), encoding="utf-8")
        import_paths(self.store, [file], self.field.settings())

    def hold_next_run_at(self, function):
        (self.folder / "held").unlink(missing_ok=True)
        (self.folder / "hold").write_text(function, encoding="utf-8")

    def is_held(self):
        return (self.folder / "held").exists()

    def outbound(self):
        record = self.folder / "outbound"
        return record.read_text(encoding="utf-8").split() if record.exists() else []

    def runs(self):
        return [(run.trigger, run.status) for run in reversed(list_runs(self.store))]

    def latest_score(self, tag):
        """From ``latest``, whose three reports must all be whole."""
        latest = self.reports / "latest"
        assert openpyxl.load_workbook(latest / "plan.xlsx").sheetnames
        assert (latest / "plan.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
        items = json.loads((latest / "plan.json").read_text(encoding="utf-8"))["equipment"]
        return next(item["its"] for item in items if item["id"] == tag)

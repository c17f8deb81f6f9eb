"""A Prefect server that is not ``serve``'s own: a schedule on it, and a work pool with two workers."""

import os
import time
from unittest import mock

import httpx
import psutil
import pytest
import sqlalchemy as sa

from remplan.flows.orchestration.environment import configure_prefect
from remplan.flows.serving.processes import stop
from remplan.flows.serving.server import OwnServer
from tests.mail.post import free_port, text_of
from tests.postgres import new_database
from tests.serve.plant import READER, Plant, alive, wait_for
from tests.support import in_process, remplan

# As the manual has it.
WORKER = {
    "DO_NOT_TRACK": "1",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "NO_PROXY": "127.0.0.1",
    "no_proxy": "127.0.0.1",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = OwnServer(tmp_path_factory.mktemp("prefect"), free_port())
    with mock.patch.dict(
        os.environ, {"PREFECT_HOME": str(server.home), "PREFECT_SERVER_UI_ENABLED": "false"}
    ):
        configure_prefect()
        server.write_login()
        process = server.start()
    try:
        wait_for(server.answers, explain=lambda: server.log.read_text(encoding="utf-8"))
        yield server
    finally:
        stop(process, 5)


def ask(server, path, **body):
    login = tuple(server.client_environment()["PREFECT_API_AUTH_STRING"].split(":"))
    for _ in range(30):
        answer = httpx.post(f"{server.page}/api/{path}", json=body, auth=login, trust_env=False, timeout=60)
        if answer.status_code != 503:  # Its database is busy. Prefect's own client tries again too.
            break
        time.sleep(0.5)
    return answer.raise_for_status().json()


def test_a_short_schedule_fires_and_its_mail_arrives(server, tmp_path, post):
    plant = Plant(tmp_path / "field", post, cron="* * * * * */10")  # The sixth field is seconds.
    try:
        serve = plant.serve(**server.client_environment())
        plant.wait_for(lambda: ("nightly", "done") in plant.runs())
        number = plant.runs().index(("nightly", "done")) + 1
        plant.wait_for(lambda: any(f"run {number}\r\n" in text_of(each) for each in post.to(READER)))
        family = psutil.Process(serve.pid).children(recursive=True)
        serve.terminate()
        assert (serve.wait(120), alive(family)) == (0, [])
    finally:
        plant.close()
    (nightly,) = [
        each for each in ask(server, "deployments/filter") if each["schedules"] and not each["work_pool_name"]
    ]
    assert nightly["schedules"][0]["schedule"]["timezone"] == "Asia/Yekaterinburg"
    assert "running" not in dict.fromkeys(status for _, status in plant.runs())
    assert (plant.outbound(), server.answers()) == ([], True)


@pytest.mark.parametrize(
    ("cron", "login", "status", "words"),
    [("0 25 * * *", None, 2, "names no time"), ("0 2 * * *", "admin:other", 1, "refused the login")],
)
def test_what_no_restart_can_mend_ends_serve(server, plant, cron, login, status, words):
    plant.configure(cron=cron)
    environment = server.client_environment() | ({"PREFECT_API_AUTH_STRING": login} if login else {})
    result = remplan("serve", cwd=plant.folder, env=plant.environment(**environment))
    assert (result.returncode, words in result.stderr, "Traceback" in result.stderr) == (status, True, False)


def test_two_fields_on_postgresql_run_on_two_workers(server, tmp_path, post):
    with new_database() as first, new_database() as second:
        urls = [
            sa.make_url(url).set(password="pool-secret").render_as_string(False) for url in (first, second)
        ]
        north, south = Plant(tmp_path / "north", post, urls[0]), Plant(tmp_path / "south", post, urls[1])
        south.add_score("SOSNA-T1", 0.3)
        environment = server.client_environment() | {"REMPLAN_DB_NORTH": urls[0], "REMPLAN_DB_SOUTH": urls[1]}
        try:
            for plant in (north, south):
                name = plant.folder.name
                options = (
                    "--pool",
                    "fields",
                    "--db-env",
                    f"REMPLAN_DB_{name.upper()}",
                    "--out",
                    plant.reports,
                )
                done = remplan(
                    "deploy", name, *options, cwd=plant.folder, env=plant.environment(**environment)
                )
                assert done.returncode == 0, done.stderr
            deployments = ask(server, "deployments/filter", work_pools={"name": {"any_": ["fields"]}})
            assert sorted(each["name"] for each in deployments) == ["north", "north", "south", "south"]
            # A worker takes one run at a time, and both runs wait here for their stores' locks.
            with north.store.plan_lock(), south.store.plan_lock():
                for plant in (north, south):
                    options = ("--pool", "fields", "--limit", "1", "--name", f"near-{plant.folder.name}")
                    quick = {
                        "PREFECT_WORKER_QUERY_SECONDS": "1",
                        "PREFECT_HOME": str(plant.folder / "prefect"),
                    }
                    plant.start("prefect", "worker", "start", *options, **WORKER | environment | quick)
                started = [
                    ask(server, f"deployments/{each['id']}/create_flow_run", state={"type": "SCHEDULED"})[
                        "id"
                    ]
                    for each in deployments
                    if each["entrypoint"].endswith("nightly")
                ]

                def states():
                    return {
                        run["state_type"]
                        for run in ask(server, "flow_runs/filter", flow_runs={"id": {"any_": started}})
                    }

                north.wait_for(lambda: states() == {"RUNNING"})
                assert north.runs() == south.runs() == []
            north.wait_for(lambda: states() == {"COMPLETED"})
        finally:
            north.close()
            south.close()
        assert north.runs() == south.runs() == [("nightly", "done")]
    assert (north.latest_score("SOSNA-T1"), south.latest_score("SOSNA-T1")) == (0.6, 0.3)
    assert (len(post.to(READER)), north.outbound(), south.outbound()) == (2, [], [])
    records = b"".join(file.read_bytes() for file in server.home.glob("prefect.db*"))
    assert (b"REMPLAN_DB_NORTH" in records, b"pool-secret" in records) == (True, False)


def test_deploy_refuses_a_url_in_place_of_a_variable_without_quoting_it(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = ("--db-env", "postgresql://u:secret@127.0.0.1/db", "--db", "sqlite:///other.db")
    status, printed = in_process(capsys, "deploy", "north", *options)
    assert (status, "secret" in printed) == (2, False)
    assert all(each in printed for each in ("--db-env", "PostgreSQL", "PREFECT_API_URL"))

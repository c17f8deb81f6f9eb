"""``remplan serve`` with its own Prefect server, through one life: a server's start is too slow to repeat."""

import socket

import httpx
import psutil
import pytest

from remplan.sql.store import outbox
from tests.mail.post import text_of
from tests.mail.two_sites import write_files
from tests.serve.plant import ADMINISTRATOR, READER, Plant, alive, scores
from tests.support import in_process, remplan


@pytest.fixture
def new_plant(tmp_path, post):
    plant = Plant(tmp_path / "месторождение 1", post, empty=True, quiet_seconds=1.5)
    yield plant
    plant.close()


def test_a_life_of_serve(new_plant, post):
    plant = new_plant
    serve = plant.serve()
    page = f"http://127.0.0.1:{plant.port}"
    (login_file,) = plant.folder.rglob("login.txt")
    login = login_file.read_text(encoding="utf-8")

    def ask(path, **body):
        return httpx.post(
            f"{page}/api/{path}", json=body, auth=tuple(login.split(":")), trust_env=False, timeout=60
        )

    def flow_runs():
        return [run["state_type"] for run in ask("flow_runs/filter", sort="EXPECTED_START_TIME_ASC").json()]

    # The server is on loopback, has a page, and wants its password.
    family = psutil.Process(serve.pid).children()
    listening = [
        each.laddr.ip for child in family for each in child.net_connections() if each.status == "LISTEN"
    ]
    assert set(listening) == {"127.0.0.1"}
    assert httpx.post(f"{page}/api/flow_runs/filter", trust_env=False, timeout=60).status_code == 401
    assert httpx.get(f"{page}/ui-settings", trust_env=False, timeout=60).json()["auth"] == "BASIC"
    second = remplan("serve", cwd=plant.folder, env=plant.environment())
    assert (second.returncode, "already running" in second.stderr) == (1, True)

    # A whole field dropped in the inbox gives one run, its mail, and its artifact.
    write_files(plant.inbox)
    assert "KEDR-T1" in text_of(plant.wait_for_mail(1))
    plant.wait_for(lambda: flow_runs()[0] == "COMPLETED")
    assert "KEDR-T1" in str(ask("artifacts/filter").json())

    # A dropped file re-plans. The mail server is down meanwhile, and the mail names the change afterwards.
    post.stop()
    (plant.inbox / "its_scores.csv").write_text(scores("KEDR-L1", 0.2), encoding="utf-8")
    plant.wait_for(lambda: "waits in the outbox" in plant.printed())
    assert plant.latest_score("KEDR-L1") == 0.2
    post.start()
    message = plant.wait_for_mail(2)
    assert ("Now critical: KEDR-L1" in message["Subject"], "0.95 → 0.20" in text_of(message)) == (True, True)

    # Killed in the middle of a run that an import began, serve leaves no process and no half of a report.
    plant.wait_for(lambda: flow_runs()[:2] == ["COMPLETED"] * 2 and not outbox.waiting(plant.store))
    plant.hold_next_run_at("render_page")
    plant.add_score("SOSNA-T1", 0.4)
    plant.wait_for(plant.is_held)
    family = psutil.Process(serve.pid).children(recursive=True)
    serve.kill()
    plant.wait_for(lambda: not alive(family))
    assert plant.latest_score("SOSNA-T1") == 0.6

    # Started again, it closes that run, tells the administrator and catches up, once.
    serve = plant.serve()
    assert "0.60 → 0.40" in text_of(plant.wait_for_mail(3))
    assert "interrupted" in text_of(plant.wait_for_mail(1, ADMINISTRATOR))
    plant.wait_for(lambda: flow_runs()[:4] == ["COMPLETED", "COMPLETED", "CRASHED", "COMPLETED"])
    assert (plant.latest_score("SOSNA-T1"), list(plant.reports.glob(".*"))) == (0.4, [])

    # The button on Prefect's page.
    (replan,) = ask("deployments/filter", flows={"name": {"any_": ["remplan-replan"]}}).json()
    ask(f"deployments/{replan['id']}/create_flow_run", state={"type": "SCHEDULED"}).raise_for_status()
    plant.wait_for_mail(4)
    plant.wait_for(lambda: flow_runs()[4] == "COMPLETED")

    # A plan at the command line finds this server.
    assert remplan("plan", "--out", "own", cwd=plant.folder, env=plant.environment()).returncode == 0
    (own,) = ask("flow_runs/filter", flows={"name": {"any_": ["remplan-plan"]}}).json()
    assert own["state_type"] == "COMPLETED"

    # A server that dies is started again.
    (server,) = [each for each in psutil.Process(serve.pid).children() if "start" in each.cmdline()]
    server.kill()
    plant.wait_for(lambda: plant.printed().count("Serving ") == 3)

    family = psutil.Process(serve.pid).children(recursive=True)
    serve.terminate()
    assert (serve.wait(120), alive(family)) == (0, [])
    assert plant.runs() == [
        ("new-data", "done"),
        ("new-data", "done"),
        ("new-data", "failed"),
        ("catch-up", "done"),
        ("manual", "done"),
        ("command", "done"),
    ]
    assert (len(post.to(READER)), len(post.to(ADMINISTRATOR)), plant.outbound()) == (4, 1, [])
    assert "Traceback" not in plant.printed()
    assert login.split(":")[1] not in plant.printed()


def test_a_port_that_is_taken_is_named(plant):
    with socket.create_server(("127.0.0.1", plant.port)):
        result = remplan("serve", cwd=plant.folder, env=plant.environment())
    assert (result.returncode, f"Port {plant.port} cannot be used" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("serve", "words"),
    [({"timezone": "Asia/Surgut"}, 'no time zone "Asia/Surgut"'), ({"inbox": "."}, "a folder of its own")],
)
def test_wrong_settings_are_named(plant, capsys, serve, words):
    plant.configure(**serve)
    status, printed = in_process(capsys, "serve", "--config", plant.config)
    assert (status, words in printed) == (2, True)

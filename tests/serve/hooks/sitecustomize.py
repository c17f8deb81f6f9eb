"""Loaded by every process that the tests of ``serve`` start, through PYTHONPATH.

It blocks and records any address outside loopback, and can hold a run at a chosen function.
"""

import gc
import os
import sys
import time
from pathlib import Path

FOLDER = Path(os.environ["TEST_HOOKS"])


def only_loopback(event, args):
    if event == "socket.connect" and isinstance(args[1], tuple):
        host = args[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = args[0].decode() if isinstance(args[0], bytes) else args[0]
    else:
        return
    if host not in (None, "127.0.0.1", "::1", "localhost"):
        with (FOLDER / "outbound").open("a", encoding="utf-8") as record:
            record.write(f"{host}\n")
        raise OSError(f"{host} is outside loopback")


def hold_at(name):
    def on_call(frame, event, _):
        if frame.f_code.co_name == name and (FOLDER / "hold").exists():
            (FOLDER / "hold").rename(FOLDER / "held")
            time.sleep(600)

    sys.settrace(on_call)


gc.set_threshold(100_000, 20, 100)  # Importing Prefect makes many objects and little garbage.
sys.addaudithook(only_loopback)
if {"prefect.engine", "prefect.flow_engine"}.intersection(sys.orig_argv):
    os.chdir(FOLDER.parent)  # As Windows does to a run that is started from a network folder.
    if (FOLDER / "hold").exists():
        hold_at((FOLDER / "hold").read_text(encoding="utf-8"))

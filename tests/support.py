"""Where the validation cases are, and how tests run the command line."""

import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from remplan.reliability.tables import Tables

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"
AS_OF = date(2026, 12, 15)
DATES = ("--as-of", "2026-12-15", "--year", "2027")

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="other people's data in ../shared is absent")


def clean_tables(folder):
    """A case's clean CSV files, read without the product's reader."""
    return Tables.of(**{file.stem: pd.read_csv(file, encoding="utf-8") for file in folder.glob("*.csv")})


def remplan(*args, cwd, env=None, timeout=300):
    """Run the command line in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "remplan.flows", *map(str, args)],
        cwd=cwd,
        env={**os.environ, "COLUMNS": "200", "PYTHONUTF8": "1", **(env or {})},
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
        check=False,
    )


def in_process(capsys, *args):
    """Run the command line in this process. Gives the exit status and all that it printed."""
    from remplan.flows.cli.app import main

    with pytest.raises(SystemExit) as stop:
        main([str(arg) for arg in args])
    printed = capsys.readouterr()
    return stop.value.code, printed.out + printed.err

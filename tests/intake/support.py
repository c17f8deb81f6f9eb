"""Small inputs written on the spot, and what reading them gives."""

import re
from pathlib import Path

import pandas as pd
import xlsxwriter

from remplan.flows.settings.file import load_settings
from remplan.intake.read import read_input
from remplan.intake.settings import InputSettings
from remplan.reliability.tables import TABLES, Tables
from remplan.reports.problems import problem_lines
from remplan.templates.words import Words
from tests.support import CASES, clean_tables

FILES = Path(__file__).parent / "files"
CLEAN = CASES / "two-defects" / "data"
REGISTERS = Tables.of(equipment=clean_tables(CLEAN).equipment)


def read(*paths, known=None, types=None, score_scale=None, **settings):
    batch = read_input(paths, InputSettings(**settings), types or {}, known=known, score_scale=score_scale)
    for words in (Words("en"), Words("ru")):  # Whatever is said can be worded.
        problem_lines(batch.faults, words)
        for finding in batch.findings:
            words.show(finding.message)
    return batch


def write(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def read_text(folder, name, text, **options):
    """One file, read beside the registers of two-defects."""
    return read(write(folder, name, text), **{"known": REGISTERS} | options)


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def keys(remarks):
    return [each.message.key.removeprefix("intake.") for each in remarks]


def places(batch):
    return [(fault.row, fault.column, fault.value, *keys([fault])) for fault in batch.faults]


def values(batch, table, column):
    assert batch.faults == ()
    return [None if pd.isna(value) else value for value in batch.tables[table][column]]


def assert_same(batch, tables):
    assert batch.faults == ()
    for name, table in TABLES.items():
        ours, theirs = (
            each[name].sort_values([column.name for column in table.columns], ignore_index=True)
            for each in (batch.tables, tables)
        )
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def offered(fault, language="en"):
    """The lines of settings in a question, as the user would copy them."""
    return re.findall(r"`(.*?)`", Words(language).show(fault.message))


def answered(batch, folder, choice=0, **options):
    """The folder read again, with one of the lines that each question offers put in its settings."""
    assert all(offered(fault) == offered(fault, "ru") != [] for fault in batch.problems)
    lines = dict.fromkeys(offered(fault)[choice] for fault in batch.problems)
    settings = load_settings(write(folder, "remplan.toml", "\n".join(["[input]", *lines])))
    return read(folder, **options, **settings.input.model_dump(exclude_unset=True))


def lines(batch, table):
    """The table's rows, sorted, each as its filled cells with a space between."""
    assert batch.faults == ()

    def shown(cell):
        if isinstance(cell, pd.Timestamp):
            return f"{cell:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        return f"{cell:.10g}" if isinstance(cell, float) else str(cell)

    rows = batch.tables[table].itertuples(index=False)
    return sorted(" ".join(shown(cell) for cell in row if not pd.isna(cell)) for row in rows)

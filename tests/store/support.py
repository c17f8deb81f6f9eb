"""A small network, and batches made without the product's reader."""

from dataclasses import replace

import pandas as pd
from pandas.testing import assert_frame_equal

from remplan.intake.batch import Batch
from remplan.reliability.tables import TABLES, Tables

NOTHING = Tables.of()


def rows(header, *lines):
    return pd.DataFrame(list(lines), columns=header.split())


def batch(**frames):
    tables = replace(NOTHING, **{name: TABLES[name].conform(frame) for name, frame in frames.items()})
    return Batch(tables, {name: tuple(frame.columns) for name, frame in frames.items()})


def network():
    """grid -Q1- bus -L1- pad, with the consumer at the pad."""
    return batch(
        equipment=rows(
            "id type from_node to_node length_km name",
            ("Q1", "breaker", "grid", "bus", None, "Ввод"),
            ("L1", "cable", "bus", "pad", 2.5, None),
            ("M1", "motor", "pad", None, None, None),
        ),
        sources=rows("node", ("grid",)),
        consumers=rows("id node load_kw", ("C1", "pad", 500)),
    )


def scores(*lines):
    return batch(its_scores=rows("equipment date score part", *lines))


def trips(*currents, day="2026-05-01"):
    return batch(trips=rows("equipment date current_ka", *(("Q1", day, each) for each in currents)))


def readings(count, tag="L1"):
    dates = pd.date_range("2025-01-01", periods=count, freq="min")
    return batch(pd_readings=pd.DataFrame({"equipment": tag, "date": dates, "level": range(count)}))


def assert_same(left, right):
    for name in TABLES:
        assert_frame_equal(left[name], right[name], check_exact=True)


def write(folder, **files):
    """CSV files by table name; gives their folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder

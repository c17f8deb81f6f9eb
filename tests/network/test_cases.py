"""The validation cases pin both the brute force and the engine."""

import json

import pytest

from tests.network.brute_force import BruteForce
from tests.network.frames import case_scheme
from tests.support import CASES

FOLDERS = [
    CASES / name
    for name in (
        *("automatic-transfer", "dual-feeder", "two-defects", "worn-switches"),
        *("rbts-bus2", "rbts-bus2-spare-transformers", "two-transformers", "standby-machines"),
    )
]


def load(folder):
    return case_scheme(folder / "data"), json.loads((folder / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_the_engine_gives_the_expected_figures(folder):
    scheme, expected = load(folder)
    supply, close = scheme.supply(), expected["tolerance"]
    consumers, items = supply.consumers.set_index("consumer"), supply.items.set_index("equipment")
    for name, value in expected.get("system", {}).items():
        assert getattr(supply.system, name) == pytest.approx(value, rel=close)
    for tag, figures in expected.get("consumers", {}).items():
        assert consumers.loc[tag, list(figures)].to_dict() == pytest.approx(figures, rel=close)
    for tag, figures in expected.get("equipment", {}).items():
        assert items.loc[tag, "avoided_damage"] == pytest.approx(figures["avoided_damage"], rel=close)


@pytest.mark.parametrize("name", ["automatic-transfer", "dual-feeder", "worn-switches"])
def test_the_brute_force_gives_the_enumerated_figures_to_every_digit(name):
    scheme, expected = load(CASES / name)
    brute = BruteForce(scheme)
    consumers = brute.figures()[0]
    for tag, figures in expected["consumers"].items():
        assert {name: consumers[tag][name] for name in figures} == pytest.approx(figures, rel=1e-5)
    for tag, figures in expected.get("equipment", {}).items():
        assert brute.avoided_damage(tag) == pytest.approx(figures["avoided_damage"], rel=1e-5)

"""The built-in types beside the user's own."""

import pandas as pd
import pytest

from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.tables import Tables
from tests.support import AS_OF


@pytest.mark.parametrize(
    ("name", "own", "expected"),
    [
        ("generator", {}, ("generator", 1.5)),
        ("ГПУ-1", {"ГПУ-1": "ГПУ"}, ("generator", 1.5)),
        ("generator", {"generator": "motor"}, ("motor", 0.1)),
        ("генератор", {"генератор": "motor"}, ("motor", 0.1)),
        ("малая", {"ДЭС": "pump", "малая": "ДЭС"}, ("pump", 0.5)),
    ],
)
def test_a_generator_of_the_user_s_own_keeps_its_meaning(name, own, expected):
    equipment = Tables.of(equipment=pd.DataFrame({"id": ["G"], "type": name, "from_node": "a"})).equipment
    fleet = fleet_in_service(equipment, {key: TypeSettings(like=like) for key, like in own.items()}, AS_OF)
    assert (fleet["family"][0], fleet["failure_rate"][0]) == expected

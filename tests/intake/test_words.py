"""Types and kinds of work in a plant's own words."""

import pytest

from remplan.intake.spelling import Speller
from remplan.intake.words.equipment_types import type_named
from remplan.intake.words.kinds_of_work import kind_named
from remplan.reliability.catalogue.names import type_names
from remplan.reliability.catalogue.settings import TypeSettings

TYPES = {
    "breaker": "Вакуумный выключатель|Выключатель масляный ВМП-10|ВВ/TEL-10-20/1000|Реклоузер"
    "|Vacuum circuit breaker",
    "transformer": "ТМГ-630/10|2КТПН-1000|Силовые трансформаторы|Тр-р ТМН"
    "|Power transformer 35/6 kV|Transformers",
    "overhead_line": "ВЛ 35кВ|ВЛЗ-10|Линия воздушная|Воздушная линия электропередачи|Overhead lines",
    "cable": "КЛ6|Кабельные линии|Линия электропередачи кабельная|Кабель силовой ААБл 3х95|XLPE cable",
    "disconnector": "Выключатель нагрузки ВНА-10|РЛНД-10|Шинный разъединитель|Load break switch",
    "motor": "Двигатель насоса|Эл. двигатель|СТД-1250|Pump motor",
    "pump": "Насос ЦНС-180|Центробежные насосы",
    "switchgear": "Ячейка выключателя|ЗРУ-6 кВ",
    "other": "Трансформатор тока ТОЛ-10|Трансформаторы напряжения|Current transformer",
    "drill_transformer": "Трансформатор электробура ТМТБ-630",
    "ЧРП": "ЧРП Триол|Выключатель особый 10 кВ",
    None: "Привод выключателя|Кабельная муфта|Ввод трансформатора|Transformer bushing"
    "|Motor control centre|Забор",
}
KINDS = {
    "overhaul": "Кап.ремонт|капитальный ремонт (КР)|КР-2|K|Плановый КР|Major overhaul|ТР + КР",
    "routine": "Тек. ремонт|ТР-1|Т2|ТР с заменой масла|Minor repair",
    "diagnosis": "ТО-3|Осмотр|Техобслуживание|Высоковольтные испытания|Тепловизионный контроль|Inspection",
    "repair": "Аварийный ремонт|Средний ремонт|Внеплановый ремонт|Corrective maintenance",
    "replacement": "Замена оборудования|Replaced",
    None: "Замена масла|КР привода|КР (план)|Покраска|ППР",
}


@pytest.mark.parametrize("name", TYPES)
def test_types(name):
    types = Speller(type_names({"ЧРП": TypeSettings(like="other", names=("Выключатель особый",))}))
    texts = TYPES[name].split("|")
    assert {text: type_named(text, types) for text in texts} == dict.fromkeys(texts, name)


@pytest.mark.parametrize("kind", KINDS)
def test_kinds_of_work(kind):
    texts = KINDS[kind].split("|")
    assert {text: kind_named(text) for text in texts} == dict.fromkeys(texts, kind)

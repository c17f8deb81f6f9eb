"""Names that users' files have besides the declared ones."""

from collections.abc import Mapping

from remplan.intake.spelling import Speller
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.records import WORK_KIND


def _lists(**names: str) -> dict[str, tuple[str, ...]]:
    return {term: tuple(others.split("|")) for term, others in names.items()}


_TABLES = _lists(
    equipment="электрооборудование|реестр электрооборудования|перечень оборудования|assets|asset register",
    sources="source",
    consumers="consumer|нагрузки",
    its_scores="its|scores|condition scores|health index|индекс технического состояния",
    pd_readings="pd|partial discharge",
    counters="наработка|моточасы|operating hours|running hours",
    trips="журнал отключений",
    failures="аварии|аварийные отключения|журнал аварийных отключений|failure log|outages|outage log",
    work_done="журнал работ|журнал ремонтов|история ремонтов|выполненные ремонты|последние ремонты"
    "|work log|maintenance log|maintenance history|completed work",
)
TABLE_NAMES = Speller({name: (*table.ru, *_TABLES.get(name, ())) for name, table in TABLES.items()})

_KINDS = _lists(
    diagnosis="diagnostics|техническое обслуживание|техническое диагностирование", routine="routine repair"
)
KINDS = Speller({kind: (*names, *_KINDS.get(kind, ())) for kind, names in WORK_KIND.choices.items()})

_INVENTORY = (
    "инвентарный номер|инв. номер|инв. №|инв. N|инвентарный №|inventory number|inventory no|asset number"
)
# Further headers of a column, in any table that has it.
HEADERS: Mapping[str, tuple[str, ...]] = _lists(
    id="tag|asset id|equipment id|обозначение оборудования|диспетчерское обозначение|диспетчерский номер"
    "|дисп. наименование|дисп. имя|оперативное наименование",
    equipment="equipment id|tag|диспетчерское наименование|обозначение оборудования|asset|asset id"
    "|диспетчерское обозначение|диспетчерский номер|дисп. наименование|оперативное наименование"
    f"|электрооборудование|единица оборудования|объект ремонта|объект эксплуатации|{_INVENTORY}"
    "|наименование оборудования|наименование электрооборудования|equipment name|наименование|name",
    inventory_number=_INVENTORY,
    fed_from="supplied from|supplied by|fed by|feeder|источник питания|запитан от|запитано от|питание от"
    "|питающий элемент|откуда запитан|откуда питается",
    type="equipment type|asset type|вид оборудования|класс оборудования|группа оборудования",
    from_node="from|начальный узел",
    to_node="to|конечный узел",
    node="узел питания|узел подключения",
    name="название|наименование оборудования|наименование потребителя|equipment name",
    date="date time|timestamp|дата замера|дата измерения|дата оценки|дата отказа|дата отключения",
    part="узел",
    kind="kind of work|вид ремонта",
    score="its|оценка ИТС",
    load_kw="load|power|средняя нагрузка|средняя мощность",
    length_km="length",
    voltage_kv="voltage|номинальное напряжение|класс напряжения",
    current_ka="current|ток отключения",
    rated_current_ka="rated current",
    breaking_current_ka="breaking current",
    repair_hours="repair time",
    restoration_hours="restoration time",
    switching_hours="switching time",
    backup_start_hours="backup start time",
    restart_hours="restart time",
    rated_life_hours="rated life",
    price_per_tonne="price",
    hours="operating hours|моточасы",
    commissioned="дата ввода в эксплуатацию|год ввода в эксплуатацию",
    retired="дата вывода из эксплуатации|дата списания",
    start="start date|дата начала",
    end="end date|дата окончания",
    completed="дата выполнения работ|дата факт|фактическая дата|completion date",
    skill="специальность|skills",
)

# Headers that number the rows, which nobody expects to be read.
ROW_NUMBERS = ("№", "№ п/п", "N п/п", "п/п", "N", "No", "#", "№ пп", "Номер п/п", "№ строки", "Unnamed: 0")

YES = ("да", "д", "yes", "y", "true", "t", "истина", "1", "+", "✓", "✔", "☑")
NO = ("нет", "н", "no", "n", "false", "f", "ложь", "0", "☐")

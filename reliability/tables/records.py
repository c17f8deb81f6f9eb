"""Dated records about equipment: diagnostics, counters, failures and finished work."""

from dataclasses import replace

from remplan.reliability.tables.declaration import Column, Table, quantity

ITEM = Column(
    "equipment",
    "tag",
    ("оборудование", "обозначение"),
    "The item's tag, inventory number or unique name",
    "Обозначение, инвентарный номер или уникальное наименование из таблицы оборудования",
    True,
    refers_to="equipment",
)
PART = Column(
    "part",
    "text",
    ("функциональный узел",),
    "The part; empty for the whole item",
    "Функциональный узел; пусто — элемент в целом",
)
WORK_KIND = Column(
    "kind",
    "choice",
    ("вид работ", "вид"),
    "The kind of work",
    "Вид работ",
    True,
    choices={
        "diagnosis": ("диагностирование", "диагностика", "ТД", "ТО", "Д"),
        "routine": ("текущий ремонт", "ТР"),
        "repair": ("ремонт по состоянию", "ремонт", "Р"),
        "overhaul": ("капитальный ремонт", "капремонт", "КР"),
        "replacement": ("замена", "З"),
    },
)
_DAY = Column("date", "date", ("дата",), "The date", "Дата", True)
_MOMENT = replace(
    _DAY,
    kind="moment",
    ru=("дата", "дата и время"),
    about_en="The date, with the time if known",
    about_ru="Дата и, если известно, время",
)

ITS_SCORES = Table(
    "its_scores",
    ("ИТС", "оценки ИТС"),
    "Condition scores of items or their parts.",
    "Оценки технического состояния элементов и их узлов.",
    ("equipment", "date", "part"),
    (
        ITEM,
        _DAY,
        quantity(
            "score",
            "оценка|ИТС",
            None,
            "From 1 (ideal) to 0; a file may use 0–100",
            "От 1 (идеальное) до 0; в файле допустима шкала 0–100",
            required=True,
            maximum=1,
        ),
        PART,
        quantity(
            "weight", "вес|весовой коэффициент", None, "The part's weight in the index", "Вес узла в ИТС"
        ),
    ),
)

PD_READINGS = Table(
    "pd_readings",
    ("ЧР", "частичные разряды"),
    "Partial-discharge levels, periodic or continuous.",
    "Уровни частичных разрядов: периодические замеры или мониторинг.",
    ("equipment", "date", "channel"),
    (
        ITEM,
        _MOMENT,
        Column(
            "level", "number", ("уровень", "уровень ЧР"), "The measured level", "Измеренный уровень", True
        ),
        Column(
            "unit",
            "text",
            ("единица", "единица измерения", "ед. изм."),
            "pC, nC, mV or dB; the item's pd_unit if empty",
            "пКл, нКл, мВ или дБ; по умолчанию — единица ЧР элемента",
        ),
        Column("channel", "text", ("канал", "фаза"), "The phase or sensor", "Фаза или датчик"),
    ),
)

COUNTERS = Table(
    "counters",
    ("счётчики",),
    "Counter readings: running totals, or the amounts in each period.",
    "Показания счётчиков: нарастающим итогом или за период.",
    ("equipment", "date"),
    (
        ITEM,
        _MOMENT,
        quantity("hours", "наработка", "h", "Operating hours", "Наработка"),
        quantity("starts", "пуски|число пусков", None, "Starts", "Число пусков"),
        quantity(
            "operations",
            "коммутации|число коммутаций",
            None,
            "Switching operations, trips included",
            "Число коммутаций, включая отключения КЗ",
        ),
        quantity(
            "period_hours",
            "наработка за период",
            "h",
            "Operating hours in the period that ends on the date, in place of a running total",
            "Наработка за период, который кончается этой датой, вместо нарастающего итога",
        ),
        quantity(
            "period_starts", "пуски за период", None, "Starts in that period", "Число пусков за этот период"
        ),
        quantity(
            "period_operations",
            "коммутации за период",
            None,
            "Switching operations in that period",
            "Число коммутаций за этот период",
        ),
    ),
)

TRIPS = Table(
    "trips",
    ("отключения КЗ", "отключения"),
    "Fault currents that breakers have interrupted.",
    "Токи КЗ, отключённые выключателями.",
    ("equipment", "date"),
    (
        ITEM,
        _MOMENT,
        quantity(
            "current_ka", "ток|ток КЗ", "kA", "The current interrupted", "Отключённый ток", required=True
        ),
    ),
)

FAILURES = Table(
    "failures",
    ("отказы", "журнал отказов"),
    "The failure log.",
    "Журнал отказов.",
    ("equipment", "date", "part"),
    (
        ITEM,
        _MOMENT,
        quantity(
            "restoration_hours",
            "время восстановления",
            "h",
            "Time taken to restore it",
            "Фактическое время восстановления",
        ),
        PART,
    ),
)

WORK_DONE = Table(
    "work_done",
    ("выполненные работы",),
    "Finished work.",
    "Выполненные работы.",
    ("equipment", "date", "kind", "part"),
    (ITEM, _DAY, WORK_KIND, PART),
)

"""Where power comes from and whom it feeds."""

from remplan.reliability.tables.declaration import Column, Table, quantity

SOURCES = Table(
    "sources",
    ("источники", "источники питания"),
    "Nodes that always have power.",
    "Узлы, на которых всегда есть напряжение.",
    ("node",),
    (
        Column(
            "node",
            "tag",
            ("узел",),
            "A node of the equipment table, or what its first items are fed from",
            "Узел из таблицы оборудования или то, от чего питаются головные элементы",
            True,
            refers_to="node",
        ),
        quantity(
            "capacity_kw",
            "располагаемая мощность|допустимая нагрузка",
            "kW",
            "The most that it can give; empty means no limit",
            "Наибольшая отдаваемая мощность; пусто — без ограничения",
            positive=True,
        ),
    ),
)

CONSUMERS = Table(
    "consumers",
    ("потребители",),
    "Loads, and what an interruption costs them.",
    "Нагрузки и ущерб от перерыва их питания.",
    ("id",),
    (
        Column("id", "tag", ("обозначение",), "The consumer's unique tag", "Уникальное обозначение", True),
        Column("node", "tag", ("узел",), "The node that feeds it", "Узел питания", refers_to="node"),
        quantity("load_kw", "мощность|нагрузка", "kW", "Mean load", "Средняя нагрузка", required=True),
        quantity(
            "peak_kw",
            "максимальная нагрузка|максимум нагрузки",
            "kW",
            "The load that capacities must carry; the mean load if empty",
            "Нагрузка для проверки пропускной способности; по умолчанию — средняя",
        ),
        Column(
            "fed_from",
            "tag",
            ("питается от",),
            "The item that feeds it, in place of a node",
            "Элемент, от которого он питается, вместо узла",
        ),
        Column("name", "text", ("наименование",), "The name shown in reports", "Название для отчётов"),
        Column(
            "site",
            "tag",
            ("объект", "площадка"),
            "Its site; by default that of the equipment at its node",
            "Объект; по умолчанию — объект оборудования в его узле",
        ),
        quantity(
            "customers",
            "число абонентов|абоненты",
            None,
            "Its weight in SAIFI and SAIDI; 1 if empty",
            "Вес в SAIFI и SAIDI; по умолчанию 1",
        ),
        quantity(
            "tonnes_per_kwh",
            "удельная добыча",
            "t/kWh",
            "Output lost with each kWh not supplied",
            "Потеря добычи на каждый недоотпущенный кВт·ч",
        ),
        quantity("price_per_tonne", "цена", "money/t", "Price of that output", "Цена продукции"),
        quantity(
            "cost_per_kwh",
            "удельный ущерб",
            "money/kWh",
            "Damage per kWh, where output and price are not given",
            "Ущерб на кВт·ч, если добыча и цена не заданы",
        ),
        quantity(
            "backup_start_hours",
            "время пуска резерва",
            "h",
            "Time for its own backup to take the load; empty if it has none",
            "Время пуска собственного резерва; пусто, если резерва нет",
        ),
        quantity(
            "backup_availability",
            "готовность резерва",
            None,
            "Probability that the backup is there; 1 if empty",
            "Коэффициент готовности резерва; по умолчанию 1",
            maximum=1,
        ),
        quantity(
            "restart_hours",
            "время перезапуска",
            "h",
            "Output lost after power returns, however short the break",
            "Время выхода на режим после любого перерыва",
        ),
        quantity(
            "max_interruption_hours",
            "допустимый перерыв",
            "h",
            "The longest interruption that it tolerates",
            "Наибольший допустимый перерыв питания",
        ),
        quantity(
            "max_annual_hours",
            "допустимый перерыв за год",
            "h",
            "The most hours without supply that it tolerates in a year",
            "Допустимая суммарная длительность перерывов за год",
        ),
    ),
    placed_by=("node", "fed_from"),
)

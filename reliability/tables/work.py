"""Who can work, when they cannot, and the user's own jobs."""

from remplan.reliability.tables.declaration import Column, Table, quantity
from remplan.reliability.tables.equipment import LEAD_DAYS, LIVE_WORK
from remplan.reliability.tables.records import ITEM, PART, WORK_KIND

CREWS = Table(
    "crews",
    ("бригады",),
    "One row is one crew, which does one job at a time.",
    "Строка — одна бригада; она выполняет одну работу за раз.",
    ("id",),
    (
        Column(
            "id",
            "tag",
            ("обозначение", "бригада"),
            "The crew's unique name",
            "Уникальное название бригады",
            True,
        ),
        Column(
            "skill", "tag", ("специализация",), "Its skill; empty means any", "Специализация; пусто — любая"
        ),
        Column(
            "site",
            "tag",
            ("объект", "площадка"),
            "Its site; empty means any",
            "Объект; пусто — любой",
            refers_to="site",
        ),
        quantity(
            "availability",
            "доля плановых работ|доступность",
            None,
            "The share of each month's working days that planned work may take; 1 if empty",
            "Доля рабочих дней месяца, которую могут занять плановые работы; по умолчанию 1",
            maximum=1,
        ),
    ),
)

BLACKOUTS = Table(
    "blackouts",
    ("запреты", "запреты работ"),
    "Periods without work, both ends included. A row bars the jobs that match all its filled cells.",
    "Периоды запрета работ, включая обе даты. "
    "Строка действует на работы, подходящие под все её заполненные ячейки.",
    ("start", "end", "equipment", "type", "site", "crew"),
    (
        Column("start", "date", ("начало",), "The first day", "Первый день", True),
        Column("end", "date", ("окончание", "конец"), "The last day", "Последний день", True),
        Column(
            "equipment",
            "tag",
            ("оборудование",),
            "Only this item",
            "Только этот элемент",
            refers_to="equipment",
        ),
        Column("type", "choice", ("тип",), "Only this type", "Только этот тип", refers_to="type"),
        Column(
            "site", "tag", ("объект", "площадка"), "Only this site", "Только этот объект", refers_to="site"
        ),
        Column("crew", "tag", ("бригада",), "Only this crew", "Только эта бригада", refers_to="crew"),
        Column(
            "name", "text", ("причина", "наименование"), "The reason shown in reports", "Причина для отчётов"
        ),
    ),
)

STOPPAGES = Table(
    "stoppages",
    ("остановки", "остановки потребителей"),
    "Days on which a consumer is stopped anyway, both ends included. An outage then costs it nothing.",
    "Дни, когда потребитель и так остановлен, включая обе даты. Отключение в эти дни не наносит ему ущерба.",
    ("consumer", "start"),
    (
        Column(
            "consumer",
            "tag",
            ("потребитель",),
            "The consumer's tag or unique name",
            "Обозначение или уникальное наименование потребителя",
            True,
            refers_to="consumer",
        ),
        Column("start", "date", ("начало",), "The first day", "Первый день", True),
        Column("end", "date", ("окончание", "конец"), "The last day", "Последний день", True),
        Column(
            "name", "text", ("причина", "наименование"), "The reason shown in reports", "Причина для отчётов"
        ),
    ),
)

JOBS = Table(
    "jobs",
    ("работы",),
    "Adds a job, or overrides the generated one of that kind.",
    "Добавляет работу или уточняет созданную автоматически работу того же вида.",
    ("equipment", "kind", "due"),
    (
        ITEM,
        WORK_KIND,
        quantity("work_days", "длительность", "days", "Working days", "Рабочих дней"),
        quantity("work_cost", "стоимость", "money", "Cost", "Стоимость"),
        Column("earliest", "date", ("не ранее",), "The earliest start", "Самое раннее начало"),
        Column(
            "deadline",
            "date",
            ("срок", "не позднее"),
            "The last day on which it may end",
            "Самое позднее окончание",
        ),
        Column(
            "pinned_start",
            "date",
            ("закреплённое начало",),
            "It starts on this day and no other",
            "Работа начинается именно в этот день",
        ),
        Column(
            "due",
            "date",
            ("срок по периодичности",),
            "Of recurring work, the time that falls due nearest this date; the first if empty",
            "Какое из повторений уточняется: ближайшее к этой дате; пусто — первое",
        ),
        Column(
            "started",
            "date",
            ("дата начала работ",),
            "The day it really began; it then stays put",
            "Фактическое начало; начатая работа не переносится",
        ),
        Column(
            "completed",
            "date",
            ("дата выполнения",),
            "The day it was finished; this closes the row",
            "Фактическое окончание; закрывает строку",
        ),
        PART,
        LIVE_WORK,
        LEAD_DAYS,
    ),
)

# The jobs sheet of plan.xlsx, which can be filled in and imported back. Its headers are the English
# names with spaces, or the first Russian names, capitalised. The planned dates mark a sheet as this one.
JOB_SHEET_MARKS = (
    Column("planned_start", "date", ("начало по плану",), "The planned first day", "Первый день по плану"),
    Column("planned_end", "date", ("окончание по плану",), "The planned last day", "Последний день по плану"),
)
JOB_SHEET_KEYS = tuple(JOBS.column(name) for name in ("equipment", "kind", "due", "part"))
JOB_SHEET_ENTRIES = tuple(JOBS.column(name) for name in ("pinned_start", "started", "completed"))

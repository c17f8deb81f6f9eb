"""Patterns of headers, for ``bare_words``, and the helper columns that some of them name."""

from collections.abc import Mapping
from dataclasses import replace

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.declaration import Column, Kind

_HELPER_KINDS: Mapping[str, Kind] = {
    "planned": "date",  # When it was meant to happen.
    "begun": "date",
    "year": "text",  # Beside a month.
    "time": "text",  # Of day, beside a date.
    "end": "moment",
    "end_time": "text",
    "phase": "text",
    "meter": "text",  # Its serial number.
    "minutes": "number",  # Beside the hours of a duration.
    "count": "number",  # Of like events or items in one row.
    "measure": "text",  # Which counter the row's value is of.
    "value": "number",
    "position": "text",
    "normally_closed": "flag",
    "gone": "flag",  # An item's status says that it has left service.
    "span": "text",  # A start and an end in one cell.
}
HELPERS: Mapping[str, Column] = {
    **{name: Column(name, kind, (), "", "") for name, kind in _HELPER_KINDS.items()},
    **{name: TABLES["equipment"].column(name) for name in ("power_factor", "voltage_kv")},
    "before": replace(TABLES["its_scores"].column("score"), name="before", required=False),  # The repair.
    "since_overhaul": replace(TABLES["counters"].column("hours"), name="since_overhaul"),
    "output": Column("output", "number", (), "", "", unit="t/h", minimum=0),
    "days": replace(TABLES["jobs"].column("work_days"), name="days", positive=True),
}
# What the cells hold in a column that is headed by a mere date, phase or part.
MEASURES = {
    "its_scores": "score",
    "pd_readings": "level",
    "counters": "hours",
    "trips": "current_ka",
    "failures": "restoration_hours",
    "work_done": "kind",
}
PARTS = lazy_pattern(
    r"(\w+ )?(обмот(к[аи]|ок)|ввод(ы|ов)?|бака?|изоляци[яи]|магнитопровода?|рпн|пбв|масл[оа]|охлаждени[яе]"
    r"|привода?|контакт(ы|ов)|опор[аы]?|провод(а|ов)?|пролет(ы|ов)?|трос[аы]?|изолятор(ы|ов)|заземлени[яе]"
    r"|муфт[аы]?|оболочк[аи]|статора?|ротора?|подшипник(и|ов)|корпуса?|полюс(а|ы|ов)|фундамент(а|ы|ов)?"
    r"|(изоляционн|контактн|магнитн|дугогасительн|активн)\w+ \w+"
    r"|windings?|bushings?|tank|insulation|core|oil|cooling|tap changer|oltc|drive|mechanism|contacts|poles"
    r"|conductors?|insulators|joints|sheath|stator|rotor|bearings)( \w+){0,2}"
)
# Numbers that stand beside readings and are none.
NOT_MEASURES = lazy_pattern(
    r"\b(год|лет|возраст|срок|вес|номер|инв|код|кол|количество|число|температура|влажность"
    r"|напряжение|мощность"
    r"|нагрузка|ток|длина|частота|норма|порог|предел|класс|категория|ранг|место|приоритет"
    r"|риск|износ|стоимость"
    r"|фон|шум|вероятн|последств|ущерб|критичн"
    r"|до |после |noise|измен|пред|прошл|средн|мин|макс|итого|всего|year|age"
    r"|weight|number|id|count|temp|humidity|voltage|load"
    r"|limit|rank|priority|risk|cost|change|prev|mean|min|max|total)|^(n|no|t|u)?$"
)

_WHEN = r"(дата( и)? время|дата|момент|date( and)? time|date)"
_CLOCK = r"(время|time)"
_OFF = r"((аварийного )?(отключени|отказ|начал|возникновени|событи|авари|останов|повреждени"
_OFF += r"|срабатывани)\w*( \w+)?)"
_OFF = rf"({_OFF}|отключен[ао]?|откл|start(ed)?|off|from|с|(outage|failure|fault"
_OFF += r"|trip)( start)?|(failed|tripped)( at)?)"
_ON = r"((включени|восстановлени|окончани|устранени|завершени|ввод|пуск|подач)\w*( \w+){0,2}|конец|конца"
_ON += r"|включен[ао]?|восстановлен[ао]?|устранен[ао]?|вкл|по|to|(outage )?end(ed)?|restor(ed|ation)( at)?)"
_TAKEN = r"((последн\w+ )?(замер|измерени|оценк|расчет|снят|показани|обследовани|диагност|контрол)\w*( \w+)?"
_TAKEN += r"|reading|measurement|inspection|assessment)"
_FINISHED = r"((выполнени|окончани|завершени|проведени|закрыти|ремонт|работ|акт)\w*( \w+)?"
_FINISHED += r"|выполнен[ао]?|завершен[ао]?|completed|completion|finish(ed)?|done|end|work)"
_PERIOD = (
    r"(за|в) (\w+ )?(месяц|период|сутки|смену|неделю|квартал|год)|(per|this|in|for) (month|period|day|week)"
)
_PERIOD += r"|месячная|суточная|monthly|daily|(ч|час|h) (в |per )?(мес|месяц|сут|сутки|month|day)"
_TOTAL = (
    r"нарастающ\w+( итог\w*)?|с начала эксплуатации|с (момента )?ввода( в эксплуатацию)?|всего|общ(ая|ее)"
)
_TOTAL += r"|суммарн\w+|накопл\w+|итого|на конец \w+|по счетчику|текущ\w+|total|cumulative|lifetime|to date"
_COUNTS = {
    "hours": r"(наработка|моточасы|отработано( часов)?|(часы|часов|время) работы"
    "|(operating |running |run )?hours)",
    "starts": r"((число |количество |кол во )?пуск(и|ов)|(number of )?starts)",
    "operations": r"((число |количество |кол во )?(коммутаци|операци|срабатывани|переключени)[ий]( во)?"
    r"|(число |количество )?цикл(ы|ов)( в ?о)?|(number of )?operations)",
}
COUNTERS = {name: lazy_pattern(rf"\b{words}\b") for name, words in _COUNTS.items()}
PER_PERIOD = lazy_pattern(rf"\b({_PERIOD}|по месяцам|помесячн\w+)\b")
CUMULATIVE = lazy_pattern(r"\b(нарастающ\w+|с начала эксплуатации|показани\w+|cumulative|meter readings?)\b")


def _either(first: str, second: str) -> str:
    return rf"({first}) (of )?({second})|({second}) ({first})"


def _rules(*rules: tuple[str, str]) -> tuple[tuple[str, str], ...]:
    """Most files need none of them, so they are compiled only when they are tried."""
    return rules


_DATED = ((rf"{_either(_WHEN, _TAKEN)}|месяц|период|month|period|data", "date"), ("год|year", "year"))
_TIMED = ((rf"{_CLOCK}|{_either(_CLOCK, _TAKEN)}|метка времени", "time"),)
_COUNT = (r"(количество|кол во|число)( (отключений|отказов)( кз)?)?|count|quantity|qty", "count")
_TRIPPED = ((_either(_WHEN, _OFF), "date"), (rf"{_CLOCK}|{_either(_CLOCK, _OFF)}", "time"), _COUNT)
_RATINGS = (
    (r"коэффициент мощности|cos ?(φ|ф|fi|phi|f)?|косинус фи|power factor|pf", "power_factor"),
    (r"(номинальное )?напряжение|u ?(ном)?|voltage( kv)?", "voltage_kv"),
)
_AMPERES = r"(длительно )?допустимый (длительный )?ток( нагрузки)?|i ?доп|ampacity|current (rating|limit)"
_SPAN = (
    (r"(дата )?начал[ао]( \w+)?|(дата )?с|from", "start"),
    (r"(дата )?окончани[ея]( \w+)?|(дата )?(по|до)|to|until", "end"),
    (r"период( \w+)?|сроки?|даты|месяц|period|dates|month", "span"),
    (r"длительность|продолжительность|дней|duration|days", "days"),
)
# For each table: a pattern, and the column that it names, with the unit if the header need not state it.
RULES: Mapping[str, tuple[tuple[str, str], ...]] = {
    "equipment": _rules(
        (
            r"(норм\w* )?положение( \w+){0,3}|норм\w* (состояние|схема)( \w+)?|(normal"
            r"|switch) (position|state)|вкл (от|вы)кл",
            "position",
        ),
        (r"(нормально )?(включен|замкнут)[ао]?|normally closed", "normally_closed"),
        (
            r"(нормально )?(отключен|разомкнут|открыт)[аоы]?|нормальный разрыв|точка (\w+ )?разрыва",
            "normally_open",
        ),
        (_AMPERES, "capacity_kw, A"),
        (r"(длина|протяженность) (линии|трассы|участка|кабеля|вл|кл|по трассе)", "length_km"),
        (r"(стоимость|затраты на|цена) (кап\w* ?ремонта?|кр)", "overhaul_cost"),
        (r"(периодичность|межремонтный (период|интервал)) (кап\w* ?ремонт\w+|кр)", "overhaul_years"),
        (r"(периодичность|межремонтный (период|интервал)) (тек\w* ремонт\w+|тр)", "routine_years"),
        (r"периодичность (то|тд|диагностики)", "diagnosis_years"),
        (
            r"(дата|год) (ввода в экспл\w*|установки|монтажа)|in service (date|since)|year installed",
            "commissioned",
        ),
        (r"(дата|год) (демонтажа|выбытия|списания|снятия с учета)|(retirement|disposal) date", "retired"),
        *_RATINGS,
        _COUNT,
    ),
    "sources": _rules((_AMPERES, "capacity_kw, A"), (r"(\w+ая )?мощность", "capacity_kw"), *_RATINGS),
    "crews": _rules((r"(количество|кол во|число) бригад|number of crews", "count")),
    "consumers": _rules(
        (r"[pр] ?(расч|ср|факт)\w*|(расчетн|фактическ|потребляем)\w+ (мощность|нагрузка)", "load_kw"),
        (r"(суточная добыча|дебит)( нефти)?", "output, т/сут"),
        (r"добыча( нефти)?|(oil )?(output|production)", "output"),
        (r"(максимальн|пиков)\w+ (мощность|нагрузка)|[pрs] ?(max|макс)|peak( load| demand)?", "peak_kw"),
        (r"максимальный ток( нагрузки)?|i ?(max|макс)|peak current", "peak_kw, A"),
        *_RATINGS,
    ),
    "its_scores": _rules(
        (r"(итс|оценка|score) (после|after)( \w+)?", "score"),
        (r"(итс|оценка|score) (до|перед|before)( \w+)?", "before"),
        (r"показатель|параметр|measure|parameter", "measure"),
        (r"значение( показателя)?|value", "value"),
        (
            r"(наименование |название )?(функц\w* )?(уз(ел|ла)|элемента?"
            r"|част[ьи])( оборудования)?|фу|component",
            "part",
        ),
        (
            r"((общ|итогов|интегральн|текущ)\w+ )?(итс|оценка|балл|индекс)( (узла|общий"
            r"|оборудования|в целом))?",
            "score",
        ),
        (
            r"(индекс|оценка) (тех\w* )?состояния( итс)?|(health|condition) (index|score)"
            r"|(total|overall)( score)?",
            "score",
        ),
        (r"вес\w* (коэф\w* )?узла|весовой коэф\w*", "weight"),
        *_DATED,
    ),
    "pd_readings": _rules(
        (r"показатель|параметр|measure|parameter", "measure"),
        (r"((макс\w* )?(уровень|амплитуда|величина|значение) )?(чр|частичных разрядов|pd)( level)?", "level"),
        (r"(уровень( чр)?|чр|level)( по фазам| фаз[аы]| ф)?( [aа] [bв] [cс])?", "level"),
        (r"(макс\w* )?(амплитуда|значение|(кажущийся )?заряд)|q ?(max|макс|m)?|value|amplitude", "level"),
        (
            r"(номер )?(датчика?|канала)|(точка|место) (измерения|замера|контроля)|точка|phase|sensor",
            "channel",
        ),
        *_DATED,
        *_TIMED,
    ),
    "counters": _rules(
        *((_either(words, _PERIOD), f"period_{name}") for name, words in _COUNTS.items()),
        *((rf"{words}|{_either(words, _TOTAL)}", name) for name, words in _COUNTS.items()),
        (_PERIOD, "period_hours"),
        (
            r"(наработка|hours) (с|после|от|since) (\w+ )?(кр|кап\w* ?ремонта|ремонта|overhaul)",
            "since_overhaul",
        ),
        (rf"{_TOTAL}|показани[ея] (счетчика )?(моточасов|наработки)", "hours"),
        (r"(дата )?(конец|конца|окончани[ея])( периода)?|period end", "date"),
        (r"(дата )?начал[ао]( периода)?|period start", "begun"),
        (r"(текущ|конечн)\w+ показани[ея]|показани[ея] на конец( \w+)?|current reading", "hours"),
        (r"((заводской|зав|серийный) )?(номер |n )?(счетчика|прибора( учета)?)( моточасов)?", "meter"),
        (r"(meter )?serial( no| number)?|meter (no|number|id)", "meter"),
        (r"показатель|параметр|(вид|тип) (наработки|счетчика)|счетчик|meter|counter|measure", "measure"),
        (r"значение( \w+)?|показани[ея]( счетчика)?|value|reading", "value"),
        *_DATED,
        *_TIMED,
    ),
    "trips": _rules(
        (
            r"((отключ\w+|аварийный) )?ток( (кз|короткого замыкания))?|i( ?(кз|откл))?|fault current",
            "current_ka",
        ),
        (r"(поврежденная )?фаза|полюс|phase|pole", "phase"),
        (r"выключатель|breaker", "equipment"),
        *_TRIPPED,
    ),
    "failures": _rules(
        *_TRIPPED,
        (rf"(?!.*(дата|date))({_either(_CLOCK, _ON)})", "end_time"),
        (rf"{_either(_WHEN, _ON)}|{_ON}", "end"),
        (_OFF, "time"),
        (
            rf"(длительность|продолжительность)( \w+){{0,2}}|простой|перерыв( \w+)?"
            rf"|(outage )?duration|down ?time"
            rf"|{_CLOCK}( (простоя|перерыва|ремонта|отключения|устранения)( \w+)?)?|repair time",
            "restoration_hours",
        ),
        (r"час(ы|ов)?|hours", "restoration_hours, h"),
        (r"мин(уты?)?|minutes", "minutes"),
        (r"(отказавший|поврежденный) (узел|элемент)|наименование узла|component", "part"),
    ),
    "work_done": _rules(
        (
            rf"{_either(_WHEN, _FINISHED)}|окончание( \w+)?|выполнен[ао]|completed|finish(ed)?|end|месяц",
            "date",
        ),
        (r"(дата )?начал[ао]( \w+)?|start(ed)?( date)?", "begun"),
        (r"год( \w+)?|year", "year"),
        (
            r"(вид|тип|категория) (работы?|ремонта|то|тоир|обслуживания|воздействия)|(work|maintenance) type",
            "kind",
        ),
        (r"наименование узла|component", "part"),
    ),
    "jobs": _rules(
        (r"(вид|тип) (работы?|ремонта|то|тоир|воздействия)|(work|maintenance) type", "kind"),
        (r"(сметная |плановая )?стоимость( работы?| ремонта)?|затраты|сумма|cost", "work_cost"),
        (r"(длительность|продолжительность)( работы?| ремонта)?|duration", "work_days"),
    ),
    "blackouts": _rules(*_SPAN),
    "stoppages": _rules(*_SPAN),
}

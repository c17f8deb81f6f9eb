"""From a unit written in a header or a cell to the column's own."""

import re
from functools import lru_cache

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import clean, squeeze

# For each unit of the tables: other units' spellings, with their size in it.
_SIZES: dict[str, dict[str, float]] = {
    "h": {
        "h hr hrs hour hours ч час часа часов часы часах моточас моточасы моточасов мч": 1,
        "min mins minute minutes мин минут минута минуту минуты минутах": 1 / 60,
        "s sec second seconds с сек секунд секунды секунда секундах": 1 / 3600,
        "ms мс": 1 / 3_600_000,
        "d day days сут сутки суток дн д дни дня дней день сутках днях": 24,
        "y yr year years г год года годы годах лет": 8760,
    },
    # Working days, which hours do not convert to.
    "days": {
        "d day days workingdays workdays дн дни дней день дня сут сутки суток рабдн"
        " рабочихдней днях сутках": 1
    },
    "years": {
        "y yr year years г год года годы годах лет": 1,
        "month months мес месяц месяца месяцы месяцев месяцах mo": 1 / 12,
        "d day days сут сутки суток дн дни дней": 1 / 365,
    },
    "km": {
        "km км километрах kilometres kilometers": 1,
        "m м metres meters метр метра метры метров метрах пм": 0.001,
    },
    "kW": {"kW кВт киловаттах": 1, "MW МВт мегаваттах": 1000, "W Вт ваттах": 0.001},
    "kVA": {"kVA кВА": 1, "MVA МВА": 1000, "VA ВА": 0.001},
    "kV": {"kV кВ": 1, "V В вольтах": 0.001},
    "kA": {"kA кА": 1, "A А ампер амперах amps amperes": 0.001},
    "t": {"t tonne tonnes т тн тонн тонна тонны тонну": 1, "kg кг": 0.001},
    "kWh": {"kWh кВтч кВтчас": 1, "MWh МВтч МВтчас": 1000},
    "money": {
        "money руб р рубль рубли рублей рублях rub rur roubles rubles usd eur kzt тенге": 1,
        "k тр труб krub": 1000,
    },
    "1": {"1 pcs count times failures шт штук ед раз отк отказов ое доли долиед доля share чел": 1},
}
_UNITS = {
    unit: {squeeze(name): size for names, size in sizes.items() for name in names.split()}
    for unit, sizes in _SIZES.items()
}
_MULTIPLES = {
    squeeze(name): size
    for names, size in (
        ("тысячах тысяч тыс thousands thousand", 1e3),
        ("миллионах млн millions million mln", 1e6),
    )
    for name in names.split()
}
# A code page without ₽ writes a question mark for it.
_CURRENCY = lazy_pattern(r"[₽$€£₸]|(?<!\w)\?")
_TAX = lazy_pattern(r"\b(без|с|вкл\.?|excl\.?|incl\.?) (НДС|VAT)\b", re.IGNORECASE)
_LEAD = lazy_pattern(r"^\W*(в|in)\s+(?=\w)", re.IGNORECASE)
_PER = lazy_pattern(r"/|(?:^|(?<=[\s_(\[]))(?:per|в|за|на)[\s_]", re.IGNORECASE)


@lru_cache(maxsize=4096)
def unit_factor(written: str, unit: str | None) -> float | None:
    """What turns a number in the written unit into ``unit``; None where nothing does."""
    written = _CURRENCY.sub(" money ", _TAX.sub("", clean(written)))
    above, _, below = (unit or "1").partition("/")
    if not below:
        return _size(_LEAD.sub("", written), above)
    parts = _PER.split(re.sub(r"(?i)(год|year)\s*(\^?-1|⁻¹)", r"/\1", written))
    if len(parts) == 1:
        return _size(written, above) if unit == "money/t" else None
    if len(parts) != 2:
        return None
    top = _size(parts[0], above) if squeeze(parts[0]) else 1.0
    bottom = _size(parts[1], "h" if below == "year" else below)
    if top is None or bottom is None:
        return None
    return top * (8760 if below == "year" else 1) / bottom


def power_basis(written: str) -> tuple[str, float] | None:
    """For an apparent power or a current: kVA or A, and what turns the number into that."""
    if (factor := unit_factor(written, "kVA")) is not None:
        return "kVA", factor
    return None if (factor := unit_factor(written, "kA")) is None else ("A", 1000 * factor)


def _size(written: str, unit: str) -> float | None:
    key, sizes = squeeze(written), _UNITS[unit]
    if key in sizes:
        return sizes[key]
    for prefix, times in _MULTIPLES.items():
        if key == prefix:
            return times if unit in ("money", "1") else None
        if key.startswith(prefix) and key[len(prefix) :] in sizes:
            return times * sizes[key[len(prefix) :]]
    return None


def scaled(value: float, factor: float) -> float:
    """The product as it would have been typed: 1.1 MW is 1100 kW, not 1100.0000000000002."""
    return value if factor == 1 else float(f"{value * factor:.15g}")

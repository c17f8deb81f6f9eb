"""Units of partial discharge. pC and nC convert; mV and dB convert to nothing."""

_SPELLINGS = {
    "pC": ("pc", "пкл", "пк", "рс", "picocoulomb", "picocoulombs", "пикокулон", "пикокулоны"),
    "nC": ("nc", "нкл", "нк", "nanocoulomb", "nanocoulombs", "нанокулон", "нанокулоны"),
    "mV": ("mv", "мв", "millivolt", "millivolts", "милливольт", "милливольты"),
    "dB": ("db", "дб", "decibel", "decibels", "децибел", "децибелы"),
}
# Cyrillic letters that are typed for their Latin look-alikes.
_LOOK_ALIKE = str.maketrans("рсвкм", "pcbkm")
_UNITS = {text.translate(_LOOK_ALIKE): unit for unit, texts in _SPELLINGS.items() for text in texts}
_PICOCOULOMBS = {"pC": 1.0, "nC": 1000.0}


def discharge_unit(text: str) -> str | None:
    """pC, nC, mV or dB from any spelling, English or Russian; None for anything else."""
    return _UNITS.get("".join(text.casefold().replace(".", "").split()).translate(_LOOK_ALIKE))


def conversion(source: str, target: str) -> float | None:
    """The factor that takes a level from one unit to another; None where there is none."""
    if source == target:
        return 1.0
    if source in _PICOCOULOMBS and target in _PICOCOULOMBS:
        return _PICOCOULOMBS[source] / _PICOCOULOMBS[target]
    return None

"""The figures of items and consumers that the methods need, as arrays."""

import numpy as np
import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reliability.network.ranges import Floats, Ints
from remplan.reliability.network.settings import NetworkSettings


@frozen
class Items:
    """Per item. ``rate`` is ω a year and ``sticking`` is q; each ``excess`` is what J = 1 would take off.

    q = fail_to_operate + sticking_factor·wear, at most 1. ``planned`` is f·d in hours a year, and
    ``planned_hours`` is d.
    """

    rate: Floats
    excess_rate: Floats
    repair_hours: Floats
    planned: Floats
    planned_hours: Floats
    switching_hours: Floats
    stuck_hours: Floats
    sticking: Floats
    excess_sticking: Floats


@frozen
class Loads:
    """Per consumer. ``loss`` is the damage of an hour without supply: load times D·c, cost_per_kwh or 1.

    ``peak_kw`` is what capacities must carry, never less than the mean load.
    Without a backup, ``backup_hours`` is infinite and ``backup_share`` (its availability) is 0.
    """

    load_kw: Floats
    peak_kw: Floats
    loss: Floats
    restart_hours: Floats
    backup_hours: Floats
    backup_share: Floats

    def lost_hours(self, who: Ints | int, hours: Floats | float) -> Floats:
        """The hours of an interruption that the backup does not cover: a·min(t, backup) + (1 − a)·t."""
        share = self.backup_share[who]
        return np.asarray(share * np.minimum(hours, self.backup_hours[who]) + (1 - share) * hours)

    def damage(self, who: Ints | int, hours: Floats | float) -> Floats:
        """The damage of one interruption: loss·Δt, with Δt = lost hours + restart."""
        return np.asarray(self.loss[who] * (self.lost_hours(who, hours) + self.restart_hours[who]))


def numbers(frame: pd.DataFrame, column: str, empty: float = np.nan) -> Floats:
    """A column as floats, with this value for its empty cells."""
    values = frame[column].to_numpy(np.float64, na_value=np.nan)
    return np.where(np.isnan(values), empty, values)


def items_of(fleet: pd.DataFrame, rates: pd.DataFrame, settings: NetworkSettings) -> Items:
    """From frames whose rows are the same items in the same order."""
    rate, switching = numbers(rates, "failure_rate"), numbers(fleet, "switching_hours", 1)
    planned_hours, sound = numbers(fleet, "planned_hours", 0), numbers(fleet, "fail_to_operate", 0)
    wear = numbers(rates, "sticking_wear") if "sticking_wear" in rates else np.full(len(rates), np.nan)
    wear = np.where(np.isnan(wear), 1 - numbers(rates, "its", 1), wear)  # The first release stored none.
    sticking = np.minimum(sound + settings.sticking_factor * wear, 1)
    return Items(
        rate=rate,
        excess_rate=np.maximum(rate - numbers(rates, "base_failure_rate"), 0),
        repair_hours=numbers(rates, "repair_hours"),
        planned=numbers(fleet, "planned_per_year", 0) * planned_hours,
        planned_hours=planned_hours,
        switching_hours=switching,
        stuck_hours=np.maximum(switching, settings.manual_hours),
        sticking=sticking,
        excess_sticking=sticking - sound,
    )


def price_per_kwh(consumers: pd.DataFrame) -> Floats:
    """D·c, else cost_per_kwh, else missing."""
    by_output = numbers(consumers, "tonnes_per_kwh") * numbers(consumers, "price_per_tonne")
    return np.where(np.isnan(by_output), numbers(consumers, "cost_per_kwh"), by_output)


def loads_of(consumers: pd.DataFrame) -> Loads:
    """From the consumers table."""
    load, backup = numbers(consumers, "load_kw"), numbers(consumers, "backup_start_hours", np.inf)
    return Loads(
        load_kw=load,
        peak_kw=np.fmax(numbers(consumers, "peak_kw"), load),
        loss=load * np.nan_to_num(price_per_kwh(consumers), nan=1),
        restart_hours=numbers(consumers, "restart_hours", 0),
        backup_hours=backup,
        backup_share=np.where(np.isinf(backup), 0, numbers(consumers, "backup_availability", 1)),
    )


def overlap_hours(first: Floats | float, second: Floats | float) -> Floats:
    """How long two outages coincide: r₁r₂/(r₁ + r₂), and 0 where either takes no time."""
    return np.asarray(np.multiply(first, second) / np.maximum(np.add(first, second), 1e-300))


def significant(values: Floats) -> Floats:
    """Rounded to about ten digits, so that rounding error does not decide between equals in a ranking."""
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(fraction * 2**32) / 2**32, exponent))

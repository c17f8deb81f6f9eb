"""The stage before the schedule: what each kind of mending would gain on each item in this period."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from remplan.reliability.columns import dtypes_of, typed
from remplan.reliability.condition.arrays import Flags, Floats, Ints, days_of, numbers
from remplan.reliability.condition.result import Condition
from remplan.reliability.economics.costs import Costs
from remplan.reliability.economics.demands import OVERHAUL, REPAIR, SMALL, WAIT, Demands, demands_of
from remplan.reliability.economics.dynamic import LeastCost
from remplan.reliability.economics.exchange import Option
from remplan.reliability.economics.failures import NetworkDamage, priced_in_rounds, rounds_of
from remplan.reliability.economics.horizon import Horizon
from remplan.reliability.economics.sharing import SharedOutages
from remplan.reliability.forecast.course import FRESH_YEARS
from remplan.reliability.forecast.outlook import Outlook
from remplan.reliability.frozen import frozen
from remplan.reliability.network.result import Supply
from remplan.reliability.network.solve import Network
from remplan.reliability.tables import Tables
from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.upkeep.result import Upkeep
from remplan.reliability.work_kinds import KINDS, MENDING

Basis = Literal["money", "energy", "no_scheme"]


@frozen
class Appraisal:
    """The options, and the least costs and prices that the stage after the schedule goes on with.

    work_costs: by kind of work and item, in money on any basis. listed: the item is on the list of repairs.
    """

    options: Annotated[pd.DataFrame, Option]
    basis: Basis
    fleet: pd.DataFrame
    least: LeastCost
    outages: SharedOutages
    damage: NetworkDamage
    work_costs: Floats
    emergency: Floats
    listed: Flags
    repair_below: float


def appraise_work(
    tables: Tables,
    fleet: pd.DataFrame,
    condition: Condition,
    outlook: Outlook,
    network: Network,
    supply: Supply,
    priorities: pd.DataFrame,
    upkeep: Upkeep,
    outages: SharedOutages,
    *,
    horizon: Horizon,
    repair_below: float,
) -> Appraisal:
    """Find every item's least cost, and what each job would gain.

    Where damage is in kWh, money cannot be set against it. Work is then free, and only the repair of a
    listed item is a matter of choice: it must save more energy than its outage loses.
    """
    basis: Basis = "no_scheme" if tables.consumers.empty else "energy" if supply.by_energy else "money"
    demands = demands_of(fleet, condition, outlook, upkeep.due, tables.jobs, horizon)
    work_costs = np.nan_to_num(np.array([numbers(fleet, f"{kind}_cost") for kind in KINDS]))
    emergency, in_money = np.nan_to_num(numbers(fleet, "emergency_cost")), basis != "energy"
    work = np.vstack([np.zeros(len(fleet)), work_costs[SMALL:] * in_money])
    later = _later_outages(outages, demands, horizon)
    covered = np.minimum(work_costs[SMALL - 1] * demands.coverable * (demands.small[:, -1:] > 0), work)
    every_step = np.ones((len(horizon), 1))
    costs = Costs(
        horizon,
        _as_of_today(outlook, condition, horizon),
        demands,
        per_failure=every_step * (numbers(supply.items, "failure_damage") + emergency * in_money),
        per_wear=every_step * np.zeros(len(fleet)),
        work=work,
        extra=later - covered,
        free=_free(fleet, in_money=in_money),
        mend_below=np.inf if in_money else repair_below,
    )
    damage = NetworkDamage(network)
    promise = numbers(supply.items, "avoided_damage") / (1 + work[REPAIR] + later[0, REPAIR])
    mesh = network.meshes.mesh[network.zones.element[network.given_order]]
    least = priced_in_rounds(costs, damage, emergency * in_money, rounds_of(promise, mesh))
    listed = fleet["equipment"].isin(priorities["equipment"]).to_numpy()
    options = _options(least, fleet, later, listed)
    return Appraisal(
        options, basis, fleet, least, outages, damage, work_costs, emergency, listed, repair_below
    )


def first_mending(choices: Ints, horizon: Horizon) -> tuple[Floats, Ints]:
    """By item, the year and choice of its first job; NaN and ``WAIT`` where there is none."""
    step = (choices > WAIT).argmax(axis=0)
    choice = np.take_along_axis(choices, step[None], axis=0)[0]
    return np.where(choice > WAIT, np.array(horizon.years)[step], np.nan), choice


def _as_of_today(outlook: Outlook, condition: Condition, horizon: Horizon) -> Outlook:
    """The forecast lets a score stand for a year. Work starts J afresh, so that year's fall counts here."""
    age = (horizon.days[0] - days_of(condition.items["evidence_date"])) / YEAR_DAYS - horizon.lead
    return replace(outlook, its=outlook.its_after(outlook.its, np.nan_to_num(age).clip(0, FRESH_YEARS)))


def _free(fleet: pd.DataFrame, *, in_money: bool) -> Flags:
    """``Costs.free``. Work larger than a repair is chosen only on a price that can be believed.

    The catalogue's cannot, for a line of unknown length, or where it is cheaper or quicker than the repair.
    """
    unmeasured = fleet["per_km"].astype(bool) & fleet["length_km"].isna()
    free = [np.ones(len(fleet), bool)] * 2
    for kind in MENDING[1:]:
        slight = (fleet[f"{kind}_cost"] <= fleet["repair_cost"]) | (
            fleet[f"{kind}_days"] < fleet["repair_days"]
        )
        free.append((fleet[f"own_{kind}_cost"] | ~(unmeasured | slight)).to_numpy(bool) & in_money)
    return np.array(free)


def _later_outages(outages: SharedOutages, demands: Demands, horizon: Horizon) -> Floats:
    """By step, choice and item, a job's outage beside the recurring work of its year."""
    steps = []
    for year, small, overhauls in zip(horizon.years, demands.small, demands.overhauls(), strict=True):
        routine, *mendings = outages.added(demands.counts(small, OVERHAUL * overhauls), year)
        spared = routine * demands.covered(small, REPAIR * ~overhauls)[-1]
        steps.append(np.maximum(np.array([spared, *mendings]) - spared, 0))
    return np.array(steps)


def _options(least: LeastCost, fleet: pd.DataFrame, outage: Floats, listed: Flags) -> pd.DataFrame:
    costs, horizon, mending = least.costs, least.costs.horizon, range(REPAIR, len(MENDING) + 1)
    waiting = least.onward(0, WAIT)
    gain = np.array([waiting - least.onward(0, choice) for choice in (WAIT, *mending)]) - costs.work
    saving = np.array([least.yearly(WAIT) - least.yearly(choice) for choice in (WAIT, *mending)])
    waiting_cost = _waiting_costs(least, saving)
    offered = _offered(gain, outage[0], least, listed)
    best_year, _ = first_mending(least.choices(np.full(len(fleet), WAIT)), horizon)
    frames = [
        pd.DataFrame(
            {
                "equipment": fleet["equipment"],
                "kind": kind,
                "gain": gain[choice],
                "waiting_cost": waiting_cost[choice],
                "yearly_saving": np.maximum(saving[choice], 0),
                "offered": offered[choice],
                "best_year": best_year,
            }
        )[costs.outlook.assessed]
        for choice, kind in zip(mending, MENDING, strict=True)
    ]
    return typed(pd.concat(frames).sort_index(kind="stable", ignore_index=True), dtypes_of(Option))


def _waiting_costs(least: LeastCost, saving: Floats) -> Floats:
    """By choice and item: the failures meanwhile, less the interest on the work, and less the wear spared.

    A job that ends on the period's last day is as good as one at the start of the next year, unless other
    work is required then.
    """
    costs, horizon, choices = least.costs, least.costs.horizon, np.arange(len(saving))
    lost = horizon.annuities[0] * saving - (1 - horizon.discounts[1]) * costs.work
    if len(horizon) > 1:
        spared = [
            least.onward(0, choice) - horizon.annuities[0] * least.yearly(choice) - least.onward(1, choice)
            for choice in choices.tolist()
        ]
        need = least.prospect(1, np.zeros(saving.shape[1], np.int64)).need
        lost -= np.where((need <= choices[:, None]) & (costs.demands.asked[1] == WAIT), spared, 0)
    return np.asarray(np.maximum(lost, 0) / horizon.lengths[0])


def _offered(gain: Floats, outage: Floats, least: LeastCost, listed: Flags) -> Flags:
    """By choice and item. Work in place of required work may also gain by a shorter outage."""
    need = least.prospect(0, np.zeros(len(listed), np.int64)).need[None]
    choice = np.arange(len(gain))[:, None]
    if np.isfinite(least.costs.mend_below):
        return np.asarray((choice == REPAIR) & (need == WAIT) & listed & (gain >= 0))
    spared = np.maximum(np.take_along_axis(outage, need, axis=0) - outage, 0)
    offered = (
        least.costs.free & (choice > need) & (gain - np.take_along_axis(gain, need, axis=0) + spared > 0)
    )
    for smaller in range(REPAIR, len(gain)):
        as_good = offered[smaller] & (gain[smaller] >= gain) & (outage[smaller] <= outage)
        offered &= ~(as_good & (choice > smaller))
    return np.asarray(offered)

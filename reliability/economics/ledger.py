"""What a programme costs, step by step: the verdict's sums and the rows of the five-year programme."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from remplan.reliability.condition.arrays import Floats, day_of
from remplan.reliability.condition.settings import BANDS
from remplan.reliability.economics.course import Course, course_of
from remplan.reliability.economics.demands import CHOICES, SMALL, WAIT
from remplan.reliability.economics.exchange import Variant
from remplan.reliability.economics.options import Appraisal
from remplan.reliability.economics.programme import Programme
from remplan.reliability.economics.result import ProgrammeJob, Verdict, Year
from remplan.reliability.frozen import frozen
from remplan.reliability.work_kinds import MENDING

PROGRAMME_YEARS = 5


@frozen
class Ledger:
    """By step, not discounted. ``damage`` and ``emergency`` are for a year.

    Damage is summed over the network's events anew for each step, so no gain is counted twice. The period's
    work includes the required work that its schedule left out: leaving it out saves nothing.
    """

    appraisal: Appraisal
    first: Variant
    programme: Programme
    course: Course
    work: Floats
    required_work: Floats
    outages: Floats
    required_outages: Floats
    damage: Floats
    emergency: Floats

    def verdict(self, variant: Literal["plan", "critical_only", "all_listed"]) -> Verdict:
        """Each year's work is paid for at its start, but the period's work by choice when it ends."""
        horizon, in_money = self.appraisal.least.costs.horizon, self.appraisal.basis != "energy"
        discounts = horizon.discounts[:-1]
        chosen = np.array(
            [(day_of(w.end) + 1, w.work_cost) for w in self.first.work if w.end and not w.required]
        )
        days, sums = chosen.reshape(-1, 2).T
        required_work, required_outages = (
            float(discounts @ self.required_work),
            float(discounts @ self.required_outages),
        )
        work = float(discounts[1:] @ (self.work - self.required_work)[1:] + horizon.discount(days) @ sums)
        outages = float(discounts @ self.outages) - required_outages
        failures = float(horizon.annuities @ (self.damage + self.emergency * in_money))
        return Verdict(
            variant=variant,
            required_work=required_work,
            required_outages=required_outages,
            work=work,
            outages=outages,
            failures=failures,
            total=(required_work + work) * in_money + required_outages + outages + failures,
            spending=sum(each.work_cost for each in self.first.work if each.end),
        )

    def years(self, variant: Literal["plan", "critical_only"], budgets: Sequence[float]) -> Iterator[Year]:
        """The first five steps."""
        costs = self.appraisal.least.costs
        for step, year in enumerate(costs.horizon.years[:PROGRAMME_YEARS]):
            jobs, repairs, overhauls, replacements = self._jobs(step)
            left_out = 0.0 if step else float(self.programme.unfunded[0])
            its, length = self.course.its[step + 1], costs.horizon.lengths[step]
            band = np.searchsorted(costs.outlook.band_ends, its[~np.isnan(its)].round(12))
            critical, poor, fair, good, very_good = np.bincount(band, minlength=len(BANDS)).tolist()
            limited = np.isfinite(budgets[step])
            yield Year(
                variant=variant,
                year=year,
                jobs=jobs,
                repairs=repairs,
                overhauls=overhauls,
                replacements=replacements,
                spending=self.work[step] - left_out,
                required_spending=self.required_work[step] - left_out,
                budget=budgets[step] if limited else None,
                unfunded=self.programme.unfunded[step] if limited else 0.0,
                outage_cost=self.outages[step],
                failures=length * self.course.rate[step].sum(),
                damage=length * self.damage[step],
                emergency_cost=length * self.emergency[step],
                critical=critical,
                poor=poor,
                fair=fair,
                good=good,
                very_good=very_good,
                not_assessed=len(its) - len(band),
            )

    def mendings(self) -> Iterator[ProgrammeJob]:
        """The repairs, overhauls and replacements of the first five steps."""
        tags, years = self.appraisal.fleet["equipment"].tolist(), self.appraisal.least.costs.horizon.years
        its = dict(zip(tags, self.course.its[0].tolist(), strict=True))
        for work in self.first.work:
            if work.end and work.kind in MENDING:
                yield ProgrammeJob(
                    year=years[0],
                    equipment=work.equipment,
                    kind=work.kind,
                    required=work.required,
                    work_cost=work.work_cost,
                    its=its[work.equipment],
                )
        choices = self.programme.choices
        for step, row in np.argwhere(choices[:PROGRAMME_YEARS] > WAIT).tolist():
            if step:
                yield ProgrammeJob(
                    year=years[step],
                    equipment=tags[row],
                    kind=str(CHOICES[choices[step, row]]),
                    required=bool(self.programme.needs[step, row] == choices[step, row]),
                    work_cost=self.appraisal.work_costs[SMALL - 1 + choices[step, row], row],
                    its=self.course.its[step, row],
                )

    def _jobs(self, step: int) -> list[int]:
        """How many in all, then of each kind of mending."""
        if step:
            demands, programme = self.appraisal.least.costs.demands, self.programme
            counts = demands.counts(programme.small[step], programme.choices[step]).sum(axis=1).tolist()
            return [sum(counts), *counts[SMALL:]]
        kinds = [work.kind for work in self.first.work if work.end]
        return [len(kinds), *map(kinds.count, MENDING)]


def ledger_of(appraisal: Appraisal, first: Variant, programme: Programme) -> Ledger:
    """Price the period as it is scheduled, and the later steps as the programme has them."""
    costs = appraisal.least.costs
    course = course_of(
        costs.outlook, costs.horizon, programme.choices, programme.waited, programme.needs[0] > WAIT
    )
    work = [
        [sum(each.work_cost for each in first.work if each.required or not only) for only in (False, True)]
    ]
    outages = [[first.outage_cost, first.required_outage_cost]]
    for step, year in list(enumerate(costs.horizon.years))[1:]:
        both = [
            costs.demands.counts(programme.small[step], each[step])
            for each in (programme.choices, programme.needs)
        ]
        work.append([float((counts * appraisal.work_costs).sum()) for counts in both])
        outages.append([appraisal.outages.total(counts, year) for counts in both])
    damage = np.array([*map(appraisal.damage.total, course.rate, course.wear)])
    (spent, required), (cut, required_cut) = np.array(work, float).T, np.array(outages).T
    emergency = course.rate @ appraisal.emergency
    return Ledger(appraisal, first, programme, course, spent, required, cut, required_cut, damage, emergency)

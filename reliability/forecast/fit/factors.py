"""The joint fit of all that multiplies a rate, so that no failure is explained twice.

    rate = level · condition · age · length · unscored · the item's own factor

Each factor is fitted in turn with the others held. All but level and condition are 1 unless the log clearly
shows otherwise. Age and length average 1 over a type's record, and a stretch with no score has the type's
mean condition.
"""

from dataclasses import replace

import numpy as np

from remplan.reliability.condition.arrays import Flags, Floats, earliest, numbers
from remplan.reliability.forecast.fit.likelihood import ALIKE, Record, sum_by
from remplan.reliability.forecast.fit.shapes import Shapes, default_shapes, fit_shapes
from remplan.reliability.forecast.fit.weighing import first_unless_shown, shared_unless_shown
from remplan.reliability.forecast.laws import ORDINARY_ITS, Curves
from remplan.reliability.frozen import frozen

# No law is fitted on fewer failures after a score, or on scores that spread less than this.
FEWEST_FAILURES, LEAST_SPREAD = 10, 0.01
# A few scores in a type that is mostly unassessed are its known defects, not a sample of it.
FEW_ASSESSED, MOSTLY_UNASSESSED = 10, 0.25
ROUNDS = 4
# The log-likelihood that one more parameter gains by chance, with room to spare.
LENGTH_MARGIN = 3.0
# The candidates; the first of each is no effect.
SPREADS = np.array([ALIKE, 12, 6, 3.5, 2.2, 1.5, 1, 0.7, 0.5, 0.35, 0.25, 0.15])
AGE_GROWTHS = np.append(0, np.geomspace(0.008, 0.25, 24))
LENGTH_POWERS = np.linspace(0, -0.8, 17)
# The prior of a growth with age falls by a factor of e with each such step, and that of a power likewise.
USUAL_GROWTH, USUAL_POWER = 0.05, -0.5
UNSCORED = np.append(1, np.geomspace(1 / 8, 8, 40))
# A replacement is taken at this age.
NEW_YEARS = 5.0


@frozen
class Factors:
    """By stretch: condition, age, length, unscored. By type: k, age_growth, new_age (a replacement's factor
    for age) and mean_condition. ``fitted`` is whether the law is the log's."""

    shapes: Shapes
    fitted: bool
    condition: Floats
    mean_condition: Floats
    age: Floats
    age_growth: Floats
    new_age: Floats
    length: Floats
    unscored: Floats
    k: Floats

    @property
    def others(self) -> Floats:
        """The product of all but condition."""
        return self.age * self.length * self.unscored


def scores_vary(record: Record) -> bool:
    """Whether the scores that the log followed differ enough, within some type, to show a slope."""
    stretches = record.stretches
    weights = stretches.years * stretches.scored
    off = stretches.its - record.mean_by_type(stretches.its, weights)[record.type_of]
    return bool((record.mean_by_type(off**2, weights) >= LEAST_SPREAD**2).any())


def fit_factors(record: Record, default: float) -> Factors:
    """``default`` is the steepness to start from, and to keep where the log cannot give one."""
    stretches, lives = record.stretches, record.stretches.lives
    prior = (numbers(lives, "prior") * numbers(lives, "ageing"))[stretches.life]
    exposure, ones, each = stretches.years * prior, np.ones(len(prior)), np.ones(len(record.types))
    fitted = bool(stretches.events @ stretches.scored >= FEWEST_FAILURES) and scores_vary(record)
    now = Factors(
        default_shapes(record, default), fitted, ones, each, ones, 0 * each, each, ones, ones, ALIKE * each
    )
    if not fitted:
        # Today's scores may come from the very failures in the log, so items must differ without them too.
        differ = _spreads(record, exposure) < ALIKE
        now = _with_shapes(record, now, now.shapes, prior, default)

    def with_law(factors: Factors) -> Factors:
        mean = record.levelled(exposure * factors.others * factors.condition, factors.k)
        shapes = fit_shapes(record, exposure * factors.others, prior, mean, factors.k, default)
        return _with_shapes(record, factors, shapes, prior, default)

    if fitted:
        # A law that adds the same to every line looks like an effect of length, so each gets to go first.
        by_length = _with_length(record, now, exposure)
        starts = [with_law(now), *([with_law(by_length)] if (by_length.length != 1).any() else [])]
        fits = [record.of_poisson(exposure * start.others * start.condition) for start in starts]
        now = starts[-1] if fits[-1] > fits[0] + LENGTH_MARGIN else starts[0]
    for number in range(ROUNDS):
        before = now
        if fitted and number:
            now = with_law(now)
        k = _spreads(record, exposure * now.others * now.condition)
        now = replace(now, k=k if fitted else np.where(differ, k, ALIKE))
        now = _with_length(record, now, exposure)
        now = _with_age(record, now, exposure)
        if fitted:
            now = _with_unscored(record, now, exposure)
        if np.array_equal(now.k, before.k) and np.allclose(now.others, before.others, rtol=0.02):
            break
    return now


def _with_shapes(record: Record, now: Factors, shapes: Shapes, prior: Floats, default: float) -> Factors:
    stretches, size = record.stretches, len(record.types)
    curves = replace(Curves.of(shapes.types, default).take(record.type_of), steepness=shapes.steepness)
    its, today = stretches.its, np.arange(len(prior)) >= len(prior) - stretches.today
    if not now.fitted:
        # The log sets the level and today's J shares it out, as if the item had always had that J.
        of_life = np.full(len(record.kind), np.nan)
        of_life[stretches.life[today]] = its[today]
        its = of_life[stretches.life]
    scored = ~np.isnan(its)
    factor = curves.rate(np.ones(1), np.where(scored, its, ORDINARY_ITS))
    mean = record.mean_by_type(factor, prior * stretches.years * scored)
    mean = np.where(np.isnan(mean), record.mean_by_type(factor, prior * today * scored), mean)

    assessed = sum_by(record.kind, record.by_life(scored) > 0, size)
    few = (assessed < FEW_ASSESSED) & (assessed < MOSTLY_UNASSESSED * np.bincount(record.kind))
    ordinary = curves.rate(np.ones(1), np.full(len(its), ORDINARY_ITS))
    unsampled = few | np.isnan(mean) | (record.by_type(stretches.years) == 0)
    mean = np.where(unsampled, record.mean_by_type(ordinary, prior + 1e-12), mean)
    # Where wear adds the same to every item, a short line's mean factor is larger than a long one's.
    relative = shapes.steepness / record.mean_by_type(shapes.steepness + 1e-12, prior + 1e-12)[record.type_of]
    usual = np.where(
        curves.law == "additive", 1 + (mean[record.type_of] - 1) * relative, mean[record.type_of]
    )
    return replace(now, shapes=shapes, condition=np.where(scored, factor, usual), mean_condition=mean)


def _spreads(record: Record, expected: Floats) -> Floats:
    fits = record.of_spreads(expected, SPREADS)
    log_prior = np.log(np.append(0.5, np.full(len(SPREADS) - 1, 0.5 / (len(SPREADS) - 1))))
    return SPREADS[first_unless_shown(shared_unless_shown(fits, log_prior)[0])]


def _growth(
    record: Record, offset: Floats, mean: Floats, k: Floats, values: Floats, step: float, slopes: Floats
) -> tuple[Floats, Floats, Floats]:
    """A factor exp(slope·value): by stretch, 1 where the value is unknown; by type its slope and scale."""
    known = ~np.isnan(values)
    low = np.min(values, where=known, initial=0)
    row = np.where(known, np.round((np.nan_to_num(values) - low) / step), -1).astype(np.int64)
    table = np.exp(np.outer(np.arange(row.max(initial=0) + 1) * step, slopes))
    fits = record.of_factors(offset, record.levelled(mean, k), row, table, k)
    fits *= _worth(record, offset * known, values)[:, None]
    slope = slopes[first_unless_shown(fits - slopes / np.where(slopes > 0, USUAL_GROWTH, USUAL_POWER))]
    factor = np.exp(slope[record.type_of] * values)
    scale = np.where(slope == 0, 1, record.mean_by_type(factor, offset * known))
    return np.where(known, factor / scale[record.type_of], 1), slope, scale


def _worth(record: Record, weights: Floats, values: Floats) -> Floats:
    """What evidence of a slope is worth, by type: half where the values differ only as the years pass.

    All items share a year's weather and its way of keeping the log, so such a trend comes easily by chance.
    """
    values, life = np.nan_to_num(values), record.stretches.life
    of_life = record.by_life(values * weights) / np.maximum(record.by_life(weights), 1e-12)
    within, in_all = (
        record.by_type(weights * (values - mean) ** 2)
        for mean in (of_life[life], np.nan_to_num(record.mean_by_type(values, weights))[record.type_of])
    )
    return 1 - within / np.maximum(in_all, 1e-9) / 2


def _with_length(record: Record, now: Factors, exposure: Floats) -> Factors:
    """Joints and ends fail however short a line is, so the rate per km may fall with length."""
    logs = np.log(numbers(record.stretches.lives, "km"))[record.stretches.life]
    offset = exposure * now.condition * now.age * now.unscored
    return replace(
        now, length=_growth(record, offset, offset * now.length, now.k, logs, 0.1, LENGTH_POWERS)[0]
    )


def _with_age(record: Record, now: Factors, exposure: Floats) -> Factors:
    """The rate may grow by a steady share for each year of age, up to the age of the type's oldest few."""
    age = record.stretches.age.copy()
    for kind in range(len(record.types)):
        own = (record.type_of == kind) & ~np.isnan(age)
        if own.any():
            age[own] = np.minimum(age[own], min(np.quantile(age[own], 0.98) + 1, 150))
    offset = exposure * now.condition * now.length * now.unscored
    factor, growth, scale = _growth(record, offset, offset * now.age, now.k, age, 0.5, AGE_GROWTHS)
    return replace(now, age=factor, age_growth=growth, new_age=np.exp(growth * NEW_YEARS) / scale)


def _with_unscored(record: Record, now: Factors, exposure: Floats) -> Factors:
    """The years before a type was scored may have had another level, and so may items that were left out."""
    stretches = record.stretches
    scored = stretches.scored
    began = earliest(record.type_of[scored], stretches.start[scored], len(record.types))
    early: Flags = ~scored & (stretches.start < began[record.type_of])
    offset, unscored = exposure * now.condition * now.age * now.length, now.unscored
    for apart in (early, ~scored & ~early):
        row = np.select([apart, scored], [1, 0], -1)
        mean, table = record.levelled(offset * unscored, now.k), np.stack([np.ones(len(UNSCORED)), UNSCORED])
        factor = UNSCORED[first_unless_shown(record.of_factors(offset, mean, row, table, now.k))]
        unscored = np.where(apart, factor[record.type_of], unscored)
    return replace(now, unscored=unscored)

"""The level of each type and model, given every other factor, and each item's own factor.

    level = (weight + failures) / (weight/prior + failures expected at level 1)

The prior is the catalogue's rate, for the type's mean condition. A type's models start from the type's own
level instead, so that the catalogue counts once; it weighs more if they prove alike. Where a law is fitted,
the catalogue is first scaled by how far the logged types stand from it together. Rows that state their rate
keep it, as their rate when sound, unless they are scored and their failures say otherwise.
"""

import numpy as np

from remplan.reliability.condition.arrays import Flags, Floats, numbers
from remplan.reliability.distributions import (
    count_times_log,
    log_gamma,
)
from remplan.reliability.forecast.fit.factors import Factors
from remplan.reliability.forecast.fit.likelihood import ALIKE, Record, fit_levels, sum_by
from remplan.reliability.frozen import frozen

# A stated rate stands within one standard error of the log, and is reported as wrong beyond about three.
AGREES, CONTRADICTED = 1.0, 8.0
# The standard deviation of the logarithm of a whole field's rates over the catalogue's.
FIELD_SPREAD = 0.5
_HEAVIER = np.array([1.0, 4.0, 16.0])


@frozen
class Levels:
    """By life. level: its sound rate over its prior one. own: its own factor. doubt: the standard deviation
    of the logarithm of both. stated: it keeps its row's rate. contradicted: the log is far from that
    rate. failures: those of its type and model."""

    level: Floats
    own: Floats
    doubt: Floats
    stated: Flags
    contradicted: Flags
    failures: Floats


def fit_fleet_levels(record: Record, factors: Factors, weight: float) -> Levels:
    """``weight`` is what the catalogue is worth, in failures."""
    stretches, lives = record.stretches, record.stretches.lives
    exposure = record.by_life(stretches.years * factors.condition * factors.others)
    # Repeats of one fault are no evidence, but they are failures.
    events, logged = record.by_type(stretches.events), record.by_type(stretches.failures)
    repeats = np.divide(logged, events, out=np.ones(len(events)), where=events > 0)
    expected = exposure * numbers(lives, "prior") * numbers(lives, "ageing") / repeats[record.kind]

    fleet = np.asarray(lives.groupby(["type", "own", "model"]).ngroup(), np.int64)
    first = np.unique(fleet, return_index=True)[1]
    kind, own_rate = record.kind[first], lives["own"].to_numpy(bool)[first]
    seen, due = sum_by(fleet, record.events, len(first)), sum_by(fleet, expected, len(first))
    prior, weights = np.where(own_rate, 1, 1 / factors.mean_condition[kind]), np.full(len(first), weight)
    if factors.fitted:
        logged_type = ~own_rate & (logged[kind] > 0)
        had, owed = (sum_by(kind, values * logged_type, len(logged)) for values in (seen, due * prior))
        prior[logged_type] *= _field_factor(had, owed, weight)
    for each in range(len(record.types)):
        models = (kind == each) & ~own_rate
        if models.sum() > 1:
            prior[models] = (weight + seen[models].sum()) / (weight / prior[models] + due[models].sum())
            weights[models] = _best_weight(seen[models], due[models] * prior[models], weight * _HEAVIER)

    k = factors.k[record.kind]
    level, own = fit_levels(expected, record.events, fleet, k, weights, prior)
    deviance = 2 * (count_times_log(seen, seen / np.maximum(due, 1e-12)) - seen + due)
    assessed = sum_by(fleet, record.by_life(stretches.scored), len(first)) > 0
    stated = (own_rate & ~(assessed & (deviance > AGREES)))[fleet]
    variance = 1 / (weights + seen)[fleet] + np.where(k < ALIKE, 1 / (k + record.events), 0)
    return Levels(
        level=np.where(stated, 1, level[fleet]),
        own=np.where(stated, 1, own),
        doubt=np.sqrt(np.log1p(variance)),
        stated=stated,
        contradicted=(own_rate & assessed & (deviance > CONTRADICTED))[fleet],
        failures=sum_by(fleet, record.by_life(stretches.failures), len(first))[fleet],
    )


def _field_factor(seen: Floats, due: Floats, weight: float) -> float:
    """The likeliest common factor on the catalogue, from each type's failures and those that it expects."""
    logs = np.linspace(-3, 3, 241)
    fits = seen * logs[:, None] - (weight + seen) * np.log(weight + np.exp(logs)[:, None] * due)
    return float(np.exp(logs[(fits.sum(axis=1) - (logs / FIELD_SPREAD) ** 2 / 2).argmax()]))


def _best_weight(seen: Floats, due: Floats, weights: Floats) -> float:
    """The shape of the gamma law that best describes how the models' levels spread."""
    shape = weights[:, None]
    fits = (
        log_gamma(shape + seen)
        - log_gamma(shape)
        + shape * np.log(shape)
        - (shape + seen) * np.log(shape + due)
    )
    return float(weights[fits.sum(axis=1).argmax()])

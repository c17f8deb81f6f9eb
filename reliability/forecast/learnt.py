"""Rates learnt from the field's own log and scores, and what that record could not show."""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats, numbers
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.forecast.agreement import RECENT_YEARS
from remplan.reliability.forecast.fit.factors import FEWEST_FAILURES, Factors, fit_factors, scores_vary
from remplan.reliability.forecast.fit.levels import fit_fleet_levels
from remplan.reliability.forecast.fit.likelihood import Record
from remplan.reliability.forecast.fit.stretches import stretches_of
from remplan.reliability.forecast.given import STATED_DOUBT
from remplan.reliability.lifetime.history import WatchedLives
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.messages import Message, say
from remplan.reliability.units import YEAR_DAYS


def learnt_laws(
    present: pd.DataFrame, history: WatchedLives, scores: pd.DataFrame, settings: RateSettings, doubts: Doubts
) -> pd.DataFrame:
    """The columns of ``ItemRate`` that lead to the rate. ``scores`` is from ``known_scores``."""
    record = Record.of(stretches_of(history, scores, present))
    factors = fit_factors(record, settings.steepness)
    levels = fit_fleet_levels(record, factors, settings.prior_failures)

    today = slice(-len(present), None)
    life, kind = record.stretches.life[today], record.type_of[today]
    stated, assessed = levels.stated[life], present["its"].notna().to_numpy()
    logged = record.by_type(record.stretches.years)[kind] > 0
    shapes = factors.shapes.types.take(kind).reset_index(drop=True)
    sound = levels.level[life] * numbers(present, "prior")
    # A stated rate is that of a sound item. Any other is given for the type's mean condition.
    usual = np.where(stated, 1, np.where(assessed, factors.mean_condition[kind], factors.condition[today]))
    age, length, unscored = (
        np.where(stated, 1, factor[today]) for factor in (factors.age, factors.length, factors.unscored)
    )
    ordinary, of_record = np.where(assessed, usual, 1), levels.own[life] * unscored
    base = sound * usual / ordinary * numbers(present, "ageing") * age * length * of_record
    growth = np.where(stated | present["age"].isna(), 0, factors.age_growth[kind])
    if not factors.fitted:
        # With no earlier scores, growth with age includes the fall of J, which is projected apart.
        growth = np.maximum(growth - settings.steepness * settings.pace * assessed, 0)

    reasons = [_reason(factors, record, each) for each in range(len(record.types))]
    reasons += [say("forecast.law.not_assessed"), say("forecast.law.not_assessed_stated")]
    _doubt(record, factors, present, doubts)
    doubts.count("equipment", levels.contradicted[life], say("forecast.rate_contradicted"))
    return pd.DataFrame(
        {
            "initial_failure_rate": sound * usual,
            "ageing_factor": present["ageing"],
            "age_factor": age,
            "length_factor": length,
            "record_factor": of_record,
            "ordinary_factor": ordinary,
            "rate_source": np.select([stated, logged], ["row", "log"], "catalogue"),
            "logged_failures": levels.failures[life],
            "law": shapes["law"],
            "steepness": factors.shapes.steepness[today] * np.where(shapes["law"] == "additive", base, 1),
            "knee": shapes["knee"],
            "lowest_its": shapes["lowest_its"],
            "law_reason": np.array(reasons)[np.where(assessed, kind, len(record.types) + stated)],
            "age_growth": growth,
            "new_failure_rate": sound
            * usual
            / ordinary
            * length
            * np.where(stated, 1, factors.new_age[kind]),
            "recent_factor": _recent_factor(record, factors),
            "level_doubt": np.where(stated, STATED_DOUBT, levels.doubt[life]),
            "steepness_doubt": shapes["doubt"],
        }
    )


def _recent_factor(record: Record, factors: Factors) -> Floats:
    """Each item's mean factor for condition over the log's last years, over today's."""
    stretches = record.stretches
    ends = np.where(stretches.years > 0, stretches.start / YEAR_DAYS + stretches.years, -np.inf)
    years = np.clip(ends - (ends.max() - RECENT_YEARS), 0, stretches.years) * factors.fitted
    life, now = stretches.life[-stretches.today :], factors.condition[-stretches.today :]
    then, span = record.by_life(years * factors.condition)[life], record.by_life(years)[life]
    return np.divide(then, span * now, out=np.ones(len(now)), where=span > 0)


def _reason(factors: Factors, record: Record, kind: int) -> Message:
    shape = factors.shapes.types.iloc[kind]
    if not shape["failures"] and not shape["apart"]:
        watched = record.stretches.years[record.type_of == kind].any()
        return say("forecast.law.level_only" if watched else "forecast.law.no_log")
    whose = say("forecast.of_type" if shape["apart"] else "forecast.of_field", count=int(shape["failures"]))
    return say("forecast.law.flat" if shape["law"] == "flat" else "forecast.law.fitted", failures=whose)


def _doubt(record: Record, factors: Factors, present: pd.DataFrame, doubts: Doubts) -> None:
    stretches, types = record.stretches, np.array(record.types)
    logged, after = int(stretches.failures.sum()), int(stretches.failures @ stretches.scored)
    if (unlogged := types[record.by_type(stretches.failures) == 0]).size:
        names = tuple(say("forecast.type", type=name) for name in unlogged.tolist())
        doubts.note("failures", say("forecast.types_unlogged", types=names))
    alike = present["its"].count() > 1 and present["its"].nunique() == 1
    unvaried = after >= FEWEST_FAILURES and not scores_vary(record)
    if logged < FEWEST_FAILURES:
        doubts.note("failures", say("forecast.few_failures", count=logged, needed=FEWEST_FAILURES))
    if factors.fitted:
        if (flat := types[factors.shapes.types["law"] == "flat"]).size:
            names = tuple(say("forecast.type", type=name) for name in flat.tolist())
            doubts.note("its_scores", say("forecast.predicts_nothing", types=names))
    elif alike or unvaried:
        doubts.note("its_scores", say("forecast.scores_equal"))
    elif logged >= FEWEST_FAILURES and present["its"].count():
        doubts.note("its_scores", say("forecast.few_after_scores", count=after, needed=FEWEST_FAILURES))

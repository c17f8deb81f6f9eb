"""Rates under a law that is not fitted: the one that the settings name, or the default where there is no log.

The rate before condition is the row's own, else the type's as the log has updated it, times the ageing
factor. In a type and model with a Weibull fit, it is the hazard at the item's age if that is more.
"""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import numbers, ratio
from remplan.reliability.forecast.fit.factors import NEW_YEARS
from remplan.reliability.forecast.fit.shapes import DEFAULT_DOUBT
from remplan.reliability.forecast.laws import ORDINARY_ITS
from remplan.reliability.lifetime.age import YOUNGEST_YEARS
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.lifetime.weibull import hazard
from remplan.reliability.messages import say

# The standard deviation of the logarithm of a rate that its row states.
STATED_DOUBT = 0.25


def given_laws(present: pd.DataFrame, kin: pd.DataFrame, settings: RateSettings) -> pd.DataFrame:
    """The columns of ``ItemRate`` that lead to the rate. ``kin`` is each item's row of ``Rates.fleets``."""
    own, size, model = present["own"].to_numpy(), numbers(present, "size"), settings.condition_model
    logged = ~own & kin["updated_rate"].notna().to_numpy()
    initial = np.where(logged, numbers(kin, "updated_rate") * size, numbers(present, "prior"))
    age, shape = np.maximum(numbers(present, "age"), YOUNGEST_YEARS), numbers(kin, "shape")
    by_age = size * hazard(age, numbers(kin, "scale_years"), shape)
    fitted = ~own & ~np.isnan(by_age)
    older = fitted & (by_age > initial)
    ageing = np.where(older, ratio(by_age, initial), np.where(fitted, 1, numbers(present, "ageing")))

    by_index = (model == "index") | ((model == "auto") & own)
    assessed = present["its"].notna().to_numpy()
    ordinary = np.where(by_index | ~assessed, 1, np.exp(settings.steepness * (1 - ORDINARY_ITS)))
    reasons = [
        say("forecast.law.set", model=model) if model != "auto" else say("forecast.law.no_log"),
        say("forecast.law.stated"),
        say("forecast.law.not_assessed_sound" if model == "index" else "forecast.law.not_assessed"),
        say("forecast.law.not_assessed_stated"),
    ]
    cases = [~assessed & own, ~assessed, own & (model == "auto")]
    evidence = settings.prior_failures + np.nan_to_num(numbers(kin, "failures"))
    return pd.DataFrame(
        {
            "initial_failure_rate": initial,
            "ageing_factor": np.nan_to_num(ageing, nan=1),
            "age_factor": 1.0,
            "length_factor": 1.0,
            "record_factor": 1.0,
            "ordinary_factor": ordinary,
            "rate_source": np.select([own, older, logged], ["row", "weibull", "log"], "catalogue"),
            "logged_failures": kin["failures"],
            "law": np.where(by_index, "index", "proportional"),
            "steepness": np.where(by_index, 1.0, settings.steepness),
            "knee": np.nan,
            "lowest_its": np.nan,
            "law_reason": np.array(reasons)[np.select(cases, [3, 2, 1], 0)],
            "age_growth": np.where(older, np.maximum((1 + NEW_YEARS / age) ** (shape - 1) - 1, 0), 0)
            / NEW_YEARS,
            "new_failure_rate": initial / ordinary,
            "recent_factor": 1.0,
            "level_doubt": np.where(own, STATED_DOUBT, np.sqrt(np.log1p(1 / evidence))),
            "steepness_doubt": DEFAULT_DOUBT,
        }
    )

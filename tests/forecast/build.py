"""The rates stage on whole tables, and the yardsticks that its tests share."""

import numpy as np
from scipy.special import xlogy

from remplan.flows.settings import Settings
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.forecast.outlook import outlook_of
from remplan.reliability.lifetime.rates import estimate_rates
from tests.support import AS_OF


def forecast(tables, **settings):
    """The rates and the outlook, under these settings of ``[rates]``."""
    settings, tables = Settings(rates=settings), tables.until(AS_OF)
    fleet = fleet_in_service(tables.equipment, settings.types, AS_OF)
    condition = assess_condition(tables, fleet, settings.condition, AS_OF)
    rates = estimate_rates(tables, fleet, condition, settings.rates, AS_OF)
    return rates, outlook_of(fleet, condition, rates)


def divergence(true, rates):
    """The Poisson divergence of a forecast from the true rates."""
    return float((xlogy(true, true / rates) - true + rates).sum())


def blind_rates(field):
    """A forecast that ignores condition: each type's logged failures, shared out by length."""
    failures, size = field.tables().failures, np.nan_to_num(field.length, nan=1)
    failed, years = field.type[np.searchsorted(field.tags, failures["equipment"])], field.years
    logged = {
        name: (failed == name).sum() / years / size[field.type == name].sum() for name in set(field.type)
    }
    return size * np.array([logged[name] for name in field.type])


def keys(rates):
    return {finding.message.key for finding in rates.findings}

"""The gamma–Poisson update of a catalogue value by the failure log.

The prior is a gamma law with the catalogue's rate as its mean, worth ``weight`` failures:

    rate = (weight + failures) / (weight/catalogue rate + exposure)
    restoration time = (weight·catalogue time + Σ logged times) / (weight + times logged)

Exposure is in item-years, or km-years. A weight of 2 gives a prior whose 90% range is thirteenfold, about
the spread between handbooks.
"""

from remplan.reliability.distributions import gamma_quantile


def updated_rate(
    catalogue_rate: float, failures: int, exposure: float, weight: float, confidence: float
) -> tuple[float, float, float]:
    """The posterior mean and its limits. A catalogue rate of 0 stays 0."""
    shape, scale = weight + failures, catalogue_rate / (weight + catalogue_rate * exposure)
    low, high = (gamma_quantile(shape, (1 + sign * confidence) / 2) for sign in (-1, 1))
    return shape * scale, low * scale, high * scale


def updated_hours(catalogue_hours: float, logged_hours: float, logged: int, weight: float) -> float:
    """The mean restoration time after ``logged`` restorations that took ``logged_hours`` in all."""
    return (weight * catalogue_hours + logged_hours) / (weight + logged)

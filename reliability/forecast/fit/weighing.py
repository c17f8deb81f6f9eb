"""From log-likelihoods to choices.

A candidate's weight is its prior times its likelihood. Summed over a law's steepnesses, that equals the
product of the chances that the law would have given to each year's failures knowing only the years before.
So laws are weighed on years that they had not seen, and none gains by having more to tune.
"""

import numpy as np

from remplan.reliability.condition.arrays import Flags, Floats, Ints

# A type parts from the rest, or an effect is believed, once that explains the log this many times better.
CLEARLY = np.log(100)


def log_total(logs: Floats) -> Floats:
    """ln Σ exp, along the last axis."""
    top = np.nan_to_num(logs.max(axis=-1, keepdims=True), neginf=0)
    return np.asarray(np.log(np.exp(logs - top).sum(axis=-1)) + top[..., 0])


def weights_of(logs: Floats) -> Floats:
    """Weights that add up to 1, in proportion to exp of each."""
    return np.exp(logs - log_total(logs))


def shared_unless_shown(fits: Floats, log_prior: Floats) -> tuple[Floats, Flags]:
    """The log-likelihoods by which each type is judged, and which types are judged by their own alone."""
    apart = np.zeros(len(fits), bool)
    alone = log_total(fits + log_prior)
    while (~apart).sum() > 1:
        together = fits[~apart].sum(axis=0) + log_prior
        gain = np.where(
            apart,
            -np.inf,
            alone + log_total(together - fits) - log_total(together),
        )
        if gain.max() < CLEARLY:
            break
        # Of two that disagree, the one that the prior explains worse is the odd one.
        tied = np.flatnonzero(gain > gain.max() - 1e-6)
        apart[tied[np.argmax((fits.max(axis=1) - alone)[tied])]] = True
    return np.where(apart[:, None], fits, fits[~apart].sum(axis=0)), apart


def first_unless_shown(fits: Floats) -> Ints:
    """By type, the best candidate; or the first, which is no effect, unless the rest are clearly better."""
    gain = log_total(fits[:, 1:]) - np.log(fits.shape[1] - 1) - fits[:, 0]
    return np.where(gain > CLEARLY, fits.argmax(axis=1), 0)

"""The baseline: a new PyMC model and ``pm.sample`` for each fit, with the package's priors."""

import logging

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

logging.getLogger("pymc").setLevel(logging.ERROR)


def _priors(values):
    # PyMC would start at the priors' means, which are far from the data.
    median = np.median(values)
    shape = pm.LogNormal("shape", 1.5, 1, initval=3)
    return shape, pm.LogNormal("scale", np.log(median), 5, initval=median)


def _sample():
    return pm.sample(1000, chains=4, nuts_sampler="nutpie", random_seed=1, quiet=True)


def weibull(values, percent=100):
    """Fit the lowest ``percent``. The survivors are one term, which is the quick way."""
    breaks = np.sort(values)[: round(percent / 100 * len(values))]
    with pm.Model():
        shape, scale = _priors(values)
        pm.Weibull("breaks", shape, scale, observed=breaks)
        if survivors := len(values) - breaks.size:
            pm.Potential("survivors", -survivors * (breaks[-1] / scale) ** shape)
        return _sample()


def pseudo_truncated(values):
    """Fit a grade that lies between percentiles 40 and 80 of its mill run."""
    lower, upper = special.ndtri([0.4, 0.8])
    with pm.Model():
        shape, scale = _priors(values)
        rho = pm.Beta("rho", 7, 3)
        pm.Weibull("breaks", shape, scale, observed=values)
        score = -pm.math.probit(pt.exp(-((values / scale) ** shape)))
        low, high = ((limit - rho * score) / pt.sqrt(1 - rho**2) for limit in (lower, upper))
        pm.Potential("window", pt.log(pm.math.invprobit(high) - pm.math.invprobit(low)).sum())
        return _sample()

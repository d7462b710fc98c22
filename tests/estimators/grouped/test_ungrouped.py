from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayestimber.data.sample import Sample
from bayestimber.errors import InputError
from bayestimber.estimators.grouped.ungrouped import weibull3_mle
from bayestimber.estimators.weibull_1951 import weibull_data


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_left_skewed_sample_stops_at_zero(unit):
    fit = weibull3_mle(np.array([25, 41, 47, 50, 52, 53, 54, 55]) * unit)
    assert (fit.boundary, fit.location) == ("zero", 0)
    assert (fit.shape, fit.scale / unit) == pytest.approx((7.627711, 50.49538), rel=1e-6)


def test_an_unbounded_likelihood_is_reported_and_not_followed():
    fit = weibull3_mle(20 + stats.weibull_min(0.6).ppf(np.linspace(0.05, 0.95, 15)))
    assert (fit.boundary, fit.location) == ("weakest break", 0)
    assert "no maximum" in fit.warnings[0]


def test_the_censored_example_of_sas(validation_data):
    table = pd.read_csv(validation_data / "sas_3par.csv")
    fit = weibull3_mle(table.days, table.status == 0)
    assert (fit.location, fit.scale, fit.shape) == pytest.approx((122.03, 108.37, 2.7112), rel=2e-4)
    assert fit.boundary is None


def test_censored_fit_matches_scipy_and_ignores_early_survivors():
    values = stats.weibull_min(2.5, 20, 30).rvs(200, random_state=1)
    survived, values = values > 55, np.minimum(values, 55)
    data = stats.CensoredData.right_censored(values, survived)
    fit = weibull3_mle([*values, 5], [*survived, True])
    expected = stats.weibull_min.fit(data, 2.5, loc=20, scale=30)
    assert (fit.shape, fit.location, fit.scale) == pytest.approx(expected, rel=1e-3)


def test_proof_loaded_pieces_recover_the_whole_law():
    law = stats.weibull_min(2.5, 20, 30)
    shares = law.cdf(30) + law.sf(30) * (np.arange(2000) + 0.5) / 2000
    fit = weibull3_mle(replace(Sample.of(law.ppf(shares)), truncation=np.full(2000, 30.0)))
    assert (fit.shape, fit.location, fit.scale) == pytest.approx((2.5, 20, 30), rel=0.02)


def test_intervals_give_the_grouped_answer(reference):
    fit = weibull3_mle(weibull_data("bofors_steel").sample)
    expected = reference["weibull_bofors_steel_mle"]["recomputed"]
    assert [fit.location, fit.scale, fit.shape] == pytest.approx(expected, rel=1e-4)


def test_too_few_breaks():
    with pytest.raises(InputError, match="failures at 3 or more stresses"):
        weibull3_mle([30, 30, 35, 40], [False, False, False, True])

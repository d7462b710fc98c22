import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayestimber.data.bundled import bundled_root
from bayestimber.data.example import EXAMPLE_FILE, example, example_csv, simulate_mill_run
from bayestimber.data.reading import read
from bayestimber.errors import InputError

DATA = bundled_root() / "data"


def test_the_bundled_file_is_what_the_code_makes():
    assert (DATA / EXAMPLE_FILE).read_text() == example_csv()


def test_the_example_is_labelled_as_simulated():
    data = example()
    assert list(data.groups) == ["1-low", "2-middle", "3-high"]
    assert sum(sample.n for sample in data.groups.values()) == 1500
    assert all((sample.moe > 0).all() for sample in data.groups.values())
    assert (data.simulated, data.unit, data.warnings) == (True, "MPa", ())
    assert read(DATA / EXAMPLE_FILE, strength="MOR", moe="MOE").simulated
    assert read(simulate_mill_run(50)).simulated


def test_a_long_run_has_the_published_spread_and_correlations():
    correlation = pd.read_csv(DATA / "verrill" / "verrill_table8_correlations.csv")
    cv = pd.read_csv(DATA / "verrill" / "verrill_table9_cov.csv")
    run = simulate_mill_run(200_000)
    assert stats.variation(run.MOR_MPa) == pytest.approx(cv.cov_mor.mean(), abs=0.006)
    assert stats.variation(run.MOE_GPa) == pytest.approx(cv.cov_moe.mean(), abs=0.006)
    assert run.MOR_MPa.corr(run.MOE_GPa) == pytest.approx(correlation.corr_moe_mor.mean(), abs=0.01)
    shares = run.grade.value_counts(normalize=True).sort_index()
    assert shares.tolist() == pytest.approx([0.4, 0.4, 0.2], abs=0.005)
    # The mean normal score above a cut z is rho * pdf(z) / sf(z).
    score = stats.norm.ppf(run.MOR_MPa.rank() / (len(run) + 1))
    rho = score[run.grade == "3-high"].mean() * 0.2 / stats.norm.pdf(stats.norm.ppf(0.8))
    assert rho == pytest.approx(correlation.corr_dire_mor.mean(), abs=0.015)


def test_strength_is_weibull():
    mor = simulate_mill_run(20_000, mor_mean=1, mor_cv=np.sqrt(4 / np.pi - 1)).MOR_MPa
    assert stats.kstest(mor, stats.weibull_min(2, scale=2 / np.sqrt(np.pi)).cdf).pvalue > 0.001


@pytest.mark.parametrize("options", [{"n": 0}, {"cuts": (80, 40)}, {"rho_moe_mor": -0.9}])
def test_impossible_settings(options):
    with pytest.raises(InputError):
        simulate_mill_run(**options)

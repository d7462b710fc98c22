import csv
import json
import os
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import arviz as az
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayestimber as bt
from bayestimber.grades import findings
from bayestimber.grades.saved import netcdf
from bayestimber.grades.saved.manifest import VERSION
from bayestimber.laws.combined_loads import maximum_load, sum_of_loads
from bayestimber.laws.stored import decode_load, encode_load
from tests.released.test_saved import unpacked

FIXTURES = [
    Path(__file__).parents[2] / "analysis" / f"saved_format_{v}" for v in range(1, VERSION + 1)
]
HOSTILE = ["<script>", "=1+1", "$x$", "../a", "木材", "1.1", "1.10"]

pytestmark = pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


def assert_holds(found, stored):
    """Later releases may add keys, but every stored value must come back."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value)
    elif isinstance(stored, list):
        for pair in zip(found, stored, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(stored, rel=1e-9) if isinstance(stored, float) else stored)


def assert_same(loaded, result):
    assert loaded.to_dict() == result.to_dict()
    assert repr(loaded) == repr(result)
    assert (loaded.provenance, loaded.settings) == (result.provenance, result.settings)
    for grade, comparison in result.comparisons.items():
        for model, fit in comparison.fits.items():
            back = loaded.fit(grade, model)
            assert back.idata.identical(fit.idata)
            assert (back.priors, back.grading) == (fit.priors, fit.grading)
            np.testing.assert_array_equal(back.posterior.log_prior, fit.posterior.log_prior)
            np.testing.assert_array_equal(back.law.logcdf(12.0), fit.law.logcdf(12.0))
            np.testing.assert_equal(asdict(back.fitted_sample), asdict(fit.fitted_sample))


def assert_within_pooling_error(found, stored, draws):
    """The stored summary weighs every draw of every fit, and the new one takes some of them.

    A mean of n draws then has a standard error of at most sd / √n, and the level of a quantile
    one of at most √(p (1 - p) / n). Three of them are allowed.
    """
    assert found["mean"] == pytest.approx(stored["mean"], abs=3 * draws.std() / draws.size**0.5)
    for key, p in {"lower": 0.05, "median": 0.5, "upper": 0.95}.items():
        error = 3 * (p * (1 - p) / draws.size) ** 0.5
        least, most = np.quantile(draws, [p - error, p + error])
        assert least <= found[key] <= most
        assert least <= stored[key] <= most


@pytest.fixture(scope="module")
def hostile():
    rng = np.random.default_rng(1)
    grades = [*np.repeat(HOSTILE, 40), "tiny"]
    strengths = 50 * rng.weibull(4, len(grades))
    table = {"grade": grades, "MOR": np.minimum(strengths, 55), "censored": strengths > 55}
    return bt.analyze(table, models="weibull,weibull@40", draws=400)


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(FIXTURES[-1], tmp_path / "result"))


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_every_released_format_gives_back_its_numbers(fixture):
    result, stored = bt.load(fixture), json.loads((fixture / "summary.json").read_text())
    assert_holds(result.to_dict(), stored)

    # The stored draws must also still mean what they meant.
    again = result.with_load(load="gumbel:mean=8,cv=0.3", strength_factor=0.9)
    for group, old in zip(again.to_dict()["groups"], stored["groups"], strict=True):
        assert len(old["fits"]) == 10
        for model, fit in old["fits"].items():
            new = group["fits"][model]
            del new["pf"]["mcse"]
            assert new["weight"] == fit["weight"]
            assert new["p05"] == pytest.approx(fit["p05"], rel=1e-4)
            assert new["pf"] == pytest.approx(fit["pf"], rel=1e-2, abs=0)
        # The stored mean weighs every draw of every fit, and the new one is of the pooled draws.
        pooled, mean = group["recommended"]["pf"], old["recommended"]["pf"]["mean"]
        weighted = sum(fit["weight"] * fit["pf"]["mean"] for fit in group["fits"].values())
        assert weighted == pytest.approx(mean, rel=1e-2, abs=0)
        assert pooled["mean"] == pytest.approx(mean, abs=3 * pooled["mcse"])
        average = again.fit(group["name"])
        pf = average.failure_probability(again.demand.load.frozen(), 0.9).values.ravel()
        for key, draws in {"p05": average.p05_draws, "pf": pf}.items():
            assert_within_pooling_error(group["recommended"][key], old["recommended"][key], draws)


def test_every_family_survives_saving_and_gives_a_report(tmp_path):
    result = bt.load(FIXTURES[-1])
    assert_same(bt.load(result.save(tmp_path)), result)
    assert (tmp_path / "report.html").read_text("utf-8").count("<img ") == 6


def test_the_answers_that_the_first_release_saved_come_back(tmp_path):
    out = unpacked("analysis", tmp_path)
    stored, loaded = json.loads((out / "summary.json").read_text("utf-8")), bt.load(out)
    assert_holds(loaded.to_dict()["questions"], stored["questions"])
    assert bt.load(loaded.save(tmp_path / "again", report=False)).questions == loaded.questions


def test_the_evidence_is_gathered_once_and_only_when_asked_for(tmp_path, monkeypatch):
    calls, gather = [], findings.gather_evidence
    monkeypatch.setattr(findings, "gather_evidence", lambda *a: calls.append(a) or gather(*a))
    strengths = 50 * np.random.default_rng(1).weibull(4, 40)
    result = bt.analyze(strengths, models="weibull", draws=400)
    assert "recommended fit" in repr(result)
    assert not calls
    stored = result.to_dict()["groups"][0]["evidence"]
    loaded = bt.load(result.save(tmp_path, report=False))
    assert loaded.evidence() == result.evidence()
    assert len(calls) == 1
    expected = bt.classical.goodness_of_fit(strengths, "weibull", seed=1)
    assert stored["goodness_of_fit"][0]["p_anderson_darling"] == expected.p_anderson_darling
    changed = result.with_load(stress=5).evidence().prior_sensitivity["weibull"]
    assert changed.pf != stored["prior_sensitivity"]["weibull"]["pf"]


def test_joint_fits_come_back_whole(tmp_path):
    data = bt.load(FIXTURES[-1]).dataset
    result = bt.analyze(data, models="mill-run,pooled-weibull", mill_run=True, draws=400)
    loaded = bt.load(result.save(tmp_path, report=False))
    assert_same(loaded, result)
    assert loaded.with_load(stress=9).to_dict() == result.with_load(stress=9).to_dict()
    fits = [one.fit("1-low", "mill-run") for one in (loaded, result)]
    assert fits[0].with_log_likelihood().identical(fits[1].with_log_likelihood())
    assert "rho_moe" in fits[0].model.named_vars


def test_a_nuts_fit_with_divergences_comes_back_whole(tmp_path):
    strengths = [22, 31, 35, 38, 42, 45, 49, 53, 58, 66]
    result = bt.analyze(strengths, models="weibull", sampler="nuts", draws=400, seed=3)
    fit = result.fit(model="weibull")
    assert fit.diagnostics.sampler == "nuts"
    # This posterior is too easy to diverge, so some of its draws are flagged afterwards.
    flags = np.arange(400) % 57 == 0
    checks = replace(fit.diagnostics, divergences=int(flags.sum()), converged=False)
    fit = replace(fit, posterior=replace(fit.posterior, diverging=flags, diagnostics=checks))
    comparison = replace(result.comparisons["all"], fits={"weibull": fit})
    result = replace(result, comparisons={"all": comparison})
    assert_same(bt.load(result.save(tmp_path, report=False)), result)
    assert az.from_netcdf(tmp_path / "posteriors/weibull.nc").sample_stats.diverging.sum() == 8


def test_names_stay_text_and_arviz_opens_the_posteriors(hostile, tmp_path):
    out = hostile.save(tmp_path / "out", report=False)
    assert list(tmp_path.iterdir()) == [out]
    assert contents(out).keys() == {
        *("result.json", "summary.json", "summary.csv", "data.nc"),
        *("posteriors/weibull.nc", "posteriors/weibull@40.nc"),
    }
    assert_same(bt.load(out), hostile)
    with (out / "summary.csv").open(encoding="utf-8-sig") as file:
        rows = {row["grade"]: row for row in csv.DictReader(file)}
    assert rows.keys() == {*HOSTILE, "tiny", "'=1+1"} - {"=1+1"}
    assert float(rows["$x$"]["pf"]) == hostile.group("$x$").recommended.pf.mean

    tree = az.from_netcdf(out / "posteriors/weibull@40.nc")
    mean = az.summary(tree, round_to="none", kind="stats")["mean"]["shape[../a]"]
    assert mean == pytest.approx(hostile.group("../a").fits["weibull@40"].parameters["shape"].mean)


def test_a_new_load_gives_what_a_new_analysis_would(hostile, tmp_path):
    demand = {"load": "lognormal:cv=0.3,exceed=0.02", "divisor": 1.9, "strength_factor": 0.8}
    fresh = bt.analyze(hostile.dataset, models="weibull,weibull@40", draws=400, **demand)
    changed = bt.load(hostile.save(tmp_path, report=False)).with_load(**demand)
    assert changed.to_dict() == fresh.to_dict() != hostile.to_dict()


def test_saving_again_clears_only_the_earlier_results_own_files(hostile, folder):
    (folder / "notes.txt").write_text("mine")
    (folder / "posteriors/mine.nc").write_text("mine")
    (folder / "posteriors/normal.nc").write_text("changed by hand")
    hostile.save(folder, report=False)
    left = {path.name for path in (folder / "posteriors").iterdir()}
    assert left == {"weibull.nc", "weibull@40.nc", "mine.nc", "normal.nc"}
    assert (folder / "notes.txt").read_text() == "mine"


def test_a_failed_write_leaves_the_earlier_result(hostile, folder, monkeypatch):
    def full_disk(*arguments):
        raise OSError("no space left")

    before = contents(folder)
    monkeypatch.setattr(netcdf, "write_model", full_disk)
    with pytest.raises(OSError, match="no space"):
        hostile.save(folder, report=False)
    assert contents(folder) == before


def test_loading_undoes_a_write_that_was_killed(hostile, folder, tmp_path, monkeypatch):
    before, move, wrecks = contents(folder), os.replace, []

    def move_and_copy(source, target):
        move(source, target)
        wrecks.append(shutil.copytree(folder, tmp_path / f"killed-{len(wrecks)}"))

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", move_and_copy)
        hostile.save(folder, report=False)
    for wreck in (wrecks[2], wrecks[-1]):
        assert (wreck / "data.nc").read_bytes() != before["data.nc"]
        assert list(bt.load(wreck).comparisons) == ["1-low", "2-middle"]
        assert contents(wreck) == before


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("result.json", None, "holds no saved result"),
        ("result.json", lambda raw: raw[:500], "damaged"),
        ("result.json", lambda raw: raw.replace(b'"seed":1', b'"seed":2'), "checksum"),
        ("result.json", lambda raw: raw.replace(b'd_result":', b'd_result":9'), "needs a newer"),
        ("data.nc", lambda raw: raw[:-9], "data.nc is damaged"),
        ("posteriors/weibull.nc", None, "weibull.nc is missing"),
    ],
)
def test_damage_is_named(folder, name, change, message):
    if change:
        (folder / name).write_bytes(change((folder / name).read_bytes()))
    else:
        (folder / name).unlink()
    with pytest.raises(bt.InputError, match=message):
        bt.load(folder)


@given(st.floats(2, 20), st.floats(0.5, 4), st.integers(2, 100), st.floats(0, 5))
def test_loads_come_back(location, scale, periods, dead):
    load = sum_of_loads(maximum_load(stats.gumbel_r(location, scale=scale), periods), dead)
    back = decode_load(json.loads(json.dumps(encode_load(load))))
    assert back.sf(location + 8 * scale) == load.sf(location + 8 * scale)


def test_a_load_that_cannot_be_saved_is_refused_before_writing(hostile, tmp_path):
    load = stats.rv_histogram(([1, 2], [5, 10, 15]), density=False)()
    result = replace(hostile, demand=replace(hostile.demand, load=load))
    with pytest.raises(bt.InputError, match="cannot be saved"):
        result.save(tmp_path / "out", report=False)
    assert not (tmp_path / "out").exists()

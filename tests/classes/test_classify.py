"""Classification from a user's table, in Python and on the command line."""

import json

import numpy as np
import pandas as pd
import pytest

import bayestimber as bt
from bayestimber.data.bundled import bundled_root
from tests.classes import simulated

EXAMPLE = bundled_root() / "data" / "example_simulated_graded_sample.csv"
COLUMNS = {"strength": "MOR_MPa", "moe": "MOE_GPa", "density": "density_kg_m3"}
TEST = {"subsample": "region", "moisture": "moisture", "depth": "depth_mm", "span": "18h"}
TEST |= {"loading": "third-point"}


@pytest.fixture(scope="module")
def found():
    return bt.classify(EXAMPLE, **COLUMNS, **TEST)


@pytest.fixture
def tests():
    return pd.read_csv(EXAMPLE).query("grade == 'better'")


def values(group):
    return [each.value for each in group.characteristic.values()]


def test_the_example_is_what_its_code_draws():
    assert EXAMPLE.read_text("utf-8") == simulated.example()


def test_the_example_by_hand(found, tests):
    excess = tests["moisture"].clip(upper=18) - 12
    log = np.log(tests["MOR_MPa"] / (150 / tests["depth_mm"]).clip(lower=1) ** 0.2)
    density = tests["density_kg_m3"] * (1 - 0.005 * excess)
    moe = (1000 * tests["MOE_GPa"] * (1 + 0.01 * excess)).groupby(tests["region"]).mean()
    log, density = (
        x.groupby(tests["region"]).agg(lambda x: x.mean() - 1.811 * x.std()) for x in (log, density)
    )
    expected = [
        0.9 * min(np.exp(log).mean(), 1.2 * np.exp(log.min())),
        0.94 * min(moe.mean(), 1.1 * moe.min()) / 0.95,
        0.94 * min(density.mean(), 1.1 * density.min()),
    ]
    assert values(found.groups[0]) == pytest.approx(expected, rel=2e-4)
    assert found.to_dict()["groups"][0]["strength_class"] == "C24"


def test_strength_has_the_posterior_of_the_recommended_fit(found):
    own = found.pieces.query("group == 'better'")["adjusted_strength"]
    p05 = bt.fit(own, "bent-weibull@25").quantile(0.05)
    for each in found.groups[0].classes:
        assert each.by_property["strength"] == float((p05 >= each.required["strength"]).mean())


def test_units_and_the_order_of_rows_change_nothing(found, tests):
    tests = tests.assign(
        f=tests["MOR_MPa"] * 145.03774,
        E=tests["MOE_GPa"] * 0.14503774,
        rho=tests["density_kg_m3"] * 0.06242796,
        depth_mm=tests["depth_mm"] / 25.4,
    ).rename(columns={"depth_mm": "depth (in)"})
    units = {"unit": "psi", "moe_unit": "Mpsi", "density_unit": "pcf", "depth": "depth (in)"}
    other = bt.classify(tests[::-1], strength="f", moe="E", density="rho", **TEST | units)
    assert values(other.groups[0]) == pytest.approx(values(found.groups[0]), rel=1e-6)
    assert other.groups[0].astm.fb_psi == pytest.approx(found.groups[0].astm.fb_psi, rel=1e-6)


def test_strength_from_a_peak_load(tests):
    tests = tests.assign(F=[20_000, *tests["MOR_MPa"][1:] * 400]).drop(columns="MOR_MPa")
    sizes = {"width": "50 mm", "depth": "150 mm", "span": "2700 mm", "shear_span": "900 mm"}
    found = bt.classify(tests, peak_load="F N", moe="MOE_GPa", density="density_kg_m3", **sizes)
    assert found.pieces["adjusted_strength"][0] == pytest.approx(48)


def test_what_is_assumed_or_doubtful_is_said(tests):
    found = bt.classify(tests[:20].assign(MOE_GPa=tests["MOE_GPa"] / 2), **COLUMNS)
    assert found.groups[0].strength_class is None
    text = " ".join(repr(found).split())
    for words in ("tested at 12 %", "not adjusted for size", "only 20 pieces", "needs 28 pieces"):
        assert words in text
    assert "below C14" in text


def test_a_class_that_the_population_misses_is_doubted(tests):
    # A few very weak pieces barely move a lognormal limit.
    rng = np.random.default_rng(1)
    strength = np.where(np.arange(600) % 11 == 0, 19, 50) * rng.lognormal(0, 0.05, 600)
    tests = pd.concat([tests] * 4).assign(MOR_MPa=strength, region=np.arange(600) % 5)
    found = bt.classify(tests, **COLUMNS, subsample="region", moisture="25 %")
    assert "probably does not meet it" in " ".join(found.groups[0].warnings)
    assert "For 600 pieces, EN 384's moisture adjustment uses 18 %" in " ".join(found.warnings)


def test_the_command_saves_what_python_gives(found, command, tmp_path):
    flags = [text for key, value in (COLUMNS | TEST).items() for text in (f"--{key}", value)]
    status, printed, _ = command("classify", EXAMPLE, *flags, "--json", "--out", tmp_path)
    assert (status, json.loads(printed)) == (0, found.to_dict())
    pd.testing.assert_frame_equal(bt.load(tmp_path).pieces, found.pieces, check_dtype=False)
    assert len(pd.read_csv(tmp_path / "pieces.csv")) == 300
    for text in (printed, repr(found), (tmp_path / "report.html").read_text("utf-8")):
        assert "from memory, and are unconfirmed" in text

    printed = command("classify", EXAMPLE, *flags, "--json", "--astm", "divisor=1")[1]
    fb = json.loads(printed)["groups"][0]["astm"]["fb_psi"]
    assert fb == pytest.approx(2.1 * found.groups[0].astm.fb_psi)
    assert "NAME=NUMBER" in command("classify", EXAMPLE, *flags, "--astm", "divisor")[2]


def test_a_model_file_cannot_describe_censored_data(command, tmp_path):
    keys = 'file = "tests.csv"\nmoe = "E"\ndensity = "rho"\ncount = "n"'
    (tmp_path / "model.toml").write_text(f'kind = "strength-class"\n[data]\n{keys}')
    assert (
        "data.count cannot be used here: a class needs"
        in command("run", tmp_path / "model.toml")[2]
    )


def cell(column, value):
    def change(tests):
        tests = tests.astype({column: object})
        tests.loc[3, column] = value
        return tests

    return change


def renamed(old, new):
    return lambda tests: tests.rename(columns={old: new})


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (renamed("MOR_MPa", "f"), {"strength": "f"}, "'f' has no unit.*`unit`"),
        (renamed("MOE_GPa", "E"), {"moe": "E"}, "'E' has no unit.*`moe_unit`"),
        (renamed("density_kg_m3", "d"), {"density": "d"}, "'d' has no unit.*`density_unit`"),
        (renamed("MOR_MPa", "f"), {"strength": "f", "unit": "ksi"}, "'f', read in ksi"),
        (renamed("MOR_MPa", "f kN"), {"strength": "f kN", "unit": "MPa"}, "holds loads"),
        (renamed("MOE_GPa", "E MPa"), {"moe": "E MPa"}, "'E MPa', read in MPa"),
        (renamed("density_kg_m3", "d (pcf)"), {"density": "d (pcf)"}, "read in pcf"),
        (None, {"unit": "psi"}, "'MOR_MPa' is in MPa, but `unit` says psi"),
        (None, {"density_unit": "pcf"}, "is in kg/m³, but `density_unit` says pcf"),
        (None, {"moe_unit": "mm"}, "cannot be in 'mm'"),
        (cell("MOE_GPa", 11_000), {}, "3, column 'MOE_GPa'.*outside timber's range"),
        (cell("MOE_GPa", ""), {}, "3, column 'MOE_GPa': a missing value"),
        (cell("MOR_MPa", ">40"), {}, "3, column 'MOR_MPa'.*only a limit"),
        (cell("moisture", 0.12), {"moisture": "moisture"}, "3, column 'moisture'.*percent"),
        (None, {"moisture": 0.12}, "`moisture`, in percent"),
        (cell("region", ""), {"subsample": "region"}, "does not name a subsample"),
        (cell("region", "x"), {"subsample": "region"}, "1 piece in subsample 'x'"),
        (lambda tests: tests[:9], {}, "has 9 pieces"),
        (lambda tests: tests.assign(density_kg_m3=420), {}, "one value throughout"),
        (None, {"astm": {"divisr": 2}}, "did you mean 'divisor'"),
        (None, {"astm": {"divisor": 0}}, "divisor of `astm` must be"),
    ],
)
def test_bad_input(tests, change, options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.classify(change(tests) if change else tests, **COLUMNS | options)


def test_spruce_lamellae(validation_data):
    path = validation_data / "spruce_lamellae.csv"
    units = {"unit": "MPa", "moe_unit": "GPa", "density_unit": "kg/m3"}
    found = bt.classify(path, moe="MOE", density="Density", grade="Quality", **units)
    means = pd.read_csv(path).groupby("Quality")["MOE"].mean()
    assert [values(x)[1] for x in found.groups] == pytest.approx(list(means * 880 / 0.95))
    assert [x.strength_class for x in found.groups] == ["C16", "C14", "C14"]
    assert {x.governs for x in found.groups} == {"moe"}

import math
import tomllib

import pytest
from numpy.testing import assert_allclose

from bayestimber.cli.runner import run
from bayestimber.data.bundled import bundled_root
from bayestimber.errors import InputError

MODELS = bundled_root() / "models"
FIGURES = {
    1: {
        "beta_at_k": "t1_beta_at_k2",
        "k": "t1_k",
        "beta_at_alpha": "t1_beta_at_alpha",
        "k_at_alpha": "t1_kprime",
    },
    2: {"beta_at_k": "t2_beta_at_k2", "k": "t2_k", "k_at_alpha": "t2_kprime"},
    3: {"k": "t3_k_mean_value", "k_at_alpha": "t3_kprime"},
    4: {"k_at_alpha": "t4_kprime"},
    5: {"alpha": "t5"},
}
FILE = """
kind = "design"
capacity = "r"
load = "s"
target_beta = 4
method = "closed-form"
{top}
[variables]
r = {{ law = "normal", mean = 1, cv = 0.1 }}
s = {{ law = "normal", mean = 1, cv = 0.1 }}
[[cases]]
name = "joist"
{case}
"""


@pytest.mark.parametrize("number", FIGURES)
def test_paloheimo_files_show_our_figures_and_the_printed_ones(number, reference):
    cases = run(MODELS / f"paloheimo_table{number}.toml").to_dict()["cases"]
    for key, name in FIGURES[number].items():
        entry = reference[f"paloheimo_{name}"]
        assert_allclose([case[key] for case in cases], entry["recomputed"], 0, entry["tolerance"])
        assert [case["published"][key] for case in cases] == entry["printed"]
    if number == 3:
        checked = [case["check"]["beta_at_published_k"] for case in cases]
        assert_allclose(checked, reference["paloheimo_t3_beta_hl"]["recomputed"], atol=0.01)


def test_the_timber_column_meets_its_target_according_to_openturns():
    ot = pytest.importorskip("openturns")
    path = MODELS / "timber_column.toml"
    found = run(path).to_dict()["cases"][1]
    length = tomllib.loads(path.read_text())["cases"][1]["variables"]["length"]
    gumbel_scale = 6000 * math.sqrt(6) / math.pi
    marginals = [
        *(ot.LogNormalMuSigma(*pair).getDistribution() for pair in [(30, 6), (11000, 1430)]),
        ot.LogNormalMuSigma(1, 0.05).getDistribution(),
        *(ot.Normal(*pair) for pair in [(100, 2), (150, 3), (30000, 3000)]),
        ot.GumbelMuSigma(20000 + gumbel_scale * math.log(50), 6000).getDistribution(),
    ]
    copula = ot.CorrelationMatrix(7)
    copula[0, 1] = math.log1p(0.6 * 0.2 * 0.13) / math.sqrt(math.log1p(0.04) * math.log1p(0.13**2))
    joint = ot.JointDistribution(marginals, ot.NormalCopula(copula))

    def margin(x):
        strength, stiffness, error, width, depth, dead, live = x
        crushing, euler = 0.8 * strength, math.pi**2 * stiffness * depth**2 / (12 * length**2)
        total = crushing + euler
        stress = (total - math.sqrt(total**2 - 3.2 * crushing * euler)) / 1.6
        return [found["capacity_multiplier"] * error * stress * width * depth / (dead + live) - 1]

    output = ot.CompositeRandomVector(ot.PythonFunction(7, 1, margin), ot.RandomVector(joint))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    algorithm = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0.0))
    algorithm.run()
    assert algorithm.getResult().getHasoferReliabilityIndex() == pytest.approx(3.8, abs=1e-3)


def test_one_case_is_tuned_and_not_calibrated(tmp_path):
    (tmp_path / "m.toml").write_text(FILE.format(top="k = 2", case=""))
    summary = run(tmp_path / "m.toml", tmp_path / "out").to_dict()
    assert summary["cases"][0]["beta_at_k"] == pytest.approx(1 / math.sqrt(0.05))
    assert summary["calibrated"] == {}


@pytest.mark.parametrize(
    ("top", "case", "message"),
    [
        ("", "variables.R = 2", "case joist: neither .* uses its variable R"),
        ("", 'load = "q"', "case joist: the load uses the unknown variable 'q'"),
        ("", 'variables.r = { law = "normal", mean = 1, cv = 0.3 }', "no design reaches"),
        ("", 'variables.r = { law = "normal", mean = 1, sd = -1 }', "sd .* must be positive"),
        ("", 'definitions.r = "2"', "both a variable and a definition"),
        ("", "published.k_at_alpha = 2", "needs alpha"),
        ("alpha = 12", "", "no design exists"),
    ],
)
def test_mistakes_are_named(tmp_path, top, case, message):
    (tmp_path / "m.toml").write_text(FILE.format(top=top, case=case))
    with pytest.raises(InputError, match=message):
        run(tmp_path / "m.toml")


def test_each_stage_reports_its_progress(tmp_path):
    path, steps = tmp_path / "m.toml", []
    path.write_text(FILE.format(top='check_method = "mean-value"', case="[[cases]]"))
    run(path, progress=lambda *step: steps.append(step))
    assert steps == [
        ("Sizing each case", 0, 2),
        ("Sizing each case", 1, 2),
        ("Sizing all cases by one k", 0, 2),
        ("Sizing all cases by one alpha", 1, 2),
        ("Checking by the method 'mean-value'", 0, 2),
        ("Checking by the method 'mean-value'", 1, 2),
    ]

"""What a formula may hold, and how a table's faults are told."""

import numpy as np
import pytest

import bayestimber as bt
from bayestimber.regression.formula import parse

QUICK = {"family": "lognormal", "spread": "1", "draws": 400}


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("print(x)", "no function 'print'"),
        ("np.log(x)", "no function 'np.log'"),
        ("lgo(x)", "did you mean 'log'"),
        ("I(x[0])", "cannot hold"),
        ("{x}", "cannot hold"),
        ("C(x, 'a')", "cannot hold"),
        ("I((x).real)", "cannot hold"),
        ("I((x)(z))", "a function takes one column"),
        ("log(x, z)", "a function takes one column"),
        ("cr(x, df=500)", "df from 3 to 12"),
        ("I(x**99)", "plain number under 4"),
        ("x - 1", "intercept"),
        ("x + (x|mill)", "group term"),
        ("x + (z", "signs and brackets"),
        ("log(x) + C(x)", "both as a number and as a category"),
        ("x + y", "is the strength"),
    ],
)
def test_only_listed_expressions_pass(terms, message):
    with pytest.raises(bt.InputError, match=message):
        parse(f"y ~ {terms}", None)


def test_group_terms_may_be_nested_and_stand_anywhere():
    formula = parse("`y (MPa)` ~ (1|mill/log) + log(x) + (1 | month)", None)
    assert list(formula.groups) == ["mill", "mill:log", "month"]
    assert (formula.response, formula.covariates) == ("y (MPa)", ("x",))


def test_categories_interactions_and_splines_agree_with_least_squares(table):
    data = table.assign(**{"saw line": np.where(np.arange(300) % 3, "old", "new")})
    fit = bt.regress("MOR ~ log(MOE) * `saw line` + I(max_knot^2)", data, **QUICK)
    old, stiffness = data["saw line"] == "old", np.log(data["MOE"])
    x = np.column_stack([np.ones(300), stiffness, old, data["max_knot"] ** 2, old * stiffness])
    summary = fit.summary().iloc[:5]
    error = summary["mean"] - np.linalg.lstsq(x, np.log(data["MOR"]))[0]
    assert (error.abs() < 0.05 * (summary["upper"] - summary["lower"])).all()
    with pytest.raises(bt.InputError, match="no tested piece had the 'saw line' 'odl'"):
        fit.predict(data.head(1).assign(**{"saw line": "odl"}))
    for spline in ("cr", "bs"):
        curve = bt.regress(f"MOR ~ {spline}(MOE, df=4)", data, **QUICK)
        # The knots are those of the tests, whatever else is predicted.
        alone, together = curve.predict(data.head(1)), curve.predict(data)
        assert alone["median"][0] == pytest.approx(together["median"][0], rel=1e-4)
        assert np.corrcoef(together["median"], data["MOE"])[0, 1] > 0.98


def test_faults_of_the_table_are_named(table):
    with pytest.raises(bt.InputError, match="Did you mean 'Density'"):
        bt.regress("MOR ~ Densty", table)
    with pytest.raises(bt.InputError, match=r"log\(max_knot\) has no finite value .*row \d"):
        bt.regress("MOR ~ log(max_knot)", table)
    with pytest.raises(bt.InputError, match=r"4, column 'MOE': 'x' is not a number"):
        bt.regress(
            "MOR ~ MOE", table.assign(MOE=table["MOE"].astype(object).mask(table.index == 4, "x"))
        )
    with pytest.raises(bt.InputError, match="needs at least 6"):
        bt.regress("MOR ~ MOE", table.head(4))
    with pytest.raises(bt.InputError, match="every strength exactly"):
        bt.regress("MOR ~ log(copy)", table.assign(copy=2 * table["MOR"]))


def test_rows_with_a_missing_covariate_are_listed(table):
    data = table.copy()
    data.loc[[3, 17], "MOE"] = [np.nan, -999]
    fit = bt.regress("MOR ~ MOE", data, missing=-999, **QUICK)
    assert (fit.to_dict()["n"], fit.left_out) == (298, ["3", "17"])
    assert "Left out 2 rows with no 'MOE': 3" in fit.warnings[0]
    for ask in (lambda: fit.predict(data)["p05"], lambda: fit.log_score(data)):
        with pytest.warns(UserWarning, match="In row 3, MOE is missing"):
            assert np.flatnonzero(ask().isna()).tolist() == [3, 17]


@pytest.mark.parametrize(
    ("term", "warning"),
    [
        ("near", "nearly collinear"),
        ("same", "exactly collinear"),
        ("load", "follows the strength almost exactly"),
    ],
)
def test_suspect_terms_are_warned_of(table, term, warning):
    noise = np.random.default_rng(0).normal(1, 0.01, 300)
    data = table.assign(
        near=table["MOE"] * noise, same=1e3 * table["MOE"], load=table["MOR"] * noise
    )
    assert warning in " ".join(bt.regress(f"MOR ~ MOE + {term}", data, **QUICK).warnings)

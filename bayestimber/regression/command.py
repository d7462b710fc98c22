"""``bayestimber regress``."""

# ruff: noqa: B008 (Typer takes each option's description as its default)

from typing import Any

import typer

from bayestimber._fronts import option
from bayestimber.errors import InputError
from bayestimber.specs import flags
from bayestimber.specs.flags import Text, Texts

_model, _new = flags.under("Model"), flags.under("Prediction")
_limit = flags.under("Grading limit")


@flags.with_flags(flags.CENSORING, flags.READING, flags.SEED, flags.DRAWS)
def regress(
    context: Any,
    file: list[str] = typer.Argument(metavar="FILE", help="The table of the tested pieces."),
    formula: str = _model(
        "TEXT", "The strength and its predictors, such as 'MOR ~ log(MOE) + (1|mill)'.", ...
    ),
    family: Text = _model(
        "NAME",
        "The distribution: exponentiated-weibull (the default), weibull, lognormal or normal.",
    ),
    spread: Text = _model(
        "TERMS",
        "The predictors of the scatter. The default is those of the formula, and 1 makes it the "
        "same for all pieces.",
    ),
    compare: Texts = _model("MODEL", "Compare with another formula or family. Repeatable."),
    predict: Text = _new("NEW", "Predict the strength of the pieces in this table."),
    stress: float | None = _new("X", "Find the failure probability (Pf) at this stress."),
    p05: float | None = _limit("X", "Find the grading limit that gives this 5th percentile."),
    pf: float | None = _limit("P", "Find the grading limit that gives this Pf at the stress."),
    probability: float | None = _limit(
        "P", "The probability with which the limit must meet that target.  [default: 0.95]"
    ),
    by: Text = _limit("NAME", "Grade by each piece's predicted median (the default) or p05."),
    unit: Text = flags.columns("UNIT", "The unit of strength, as a label."),
    **shared: Any,
) -> Any:
    r"""Predict each piece's strength from its stiffness, density, knots or size.

    Examples
    --------
    Fit simulated pieces that `bayestimber examples demo` has copied:
      bayestimber regress demo/data/example_simulated_lamellae.csv \
        --formula "MOR ~ log(MOE) + max_knot"

    Find the Pf of new pieces at a stress of 15:
      bayestimber regress demo/data/example_simulated_lamellae.csv \
        --formula "MOR ~ log(MOE) + max_knot" --stress 15 \
        --predict demo/data/example_simulated_new_lamellae.csv
    """
    given = flags.given(locals() | shared | {"shared": None})
    from bayestimber.regression.regress import answer

    grading: dict[str, Any] = {
        name: given.pop(name) for name in ("p05", "pf", "probability", "by") if name in given
    }
    if pf is not None:
        grading["stress"] = stress
    elif stress is not None and predict is None:
        raise InputError(f"{option('stress')} needs {option('predict')} or {option('pf')}.")
    rivals = [{"formula" if "~" in text else "family": text} for text in compare or []]
    asked = ("context", "file", "predict", "stress", "compare")
    arguments = {name: value for name, value in given.items() if name not in asked}
    context.progress("Fitting the regression", 0, 1)
    return answer(arguments | {"data": file}, rivals, grading or None, predict, stress)

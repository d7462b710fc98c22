"""``bayestimber classify``."""

# ruff: noqa: B008 (Typer takes each option's description as its default)

from typing import Any

import typer

from bayestimber._fronts import option
from bayestimber.errors import InputError
from bayestimber.specs import flags
from bayestimber.specs.flags import Text, Texts, columns

_units, _adjusting = flags.under("Units, if the headers give none"), flags.under("Adjustments")


@flags.with_flags(flags.BENDING, flags.READING, flags.SEED)
def classify(
    context: Any,
    file: list[str] = typer.Argument(
        metavar="FILE", help="Text tables or workbooks, or - for standard input."
    ),
    strength: Text = columns("COL", "The bending strength (MOR)."),
    moe: str = columns("COL", "The stiffness (MOE).", ...),
    density: str = columns("COL", "The density.", ...),
    subsample: Text = columns("COL", "The source of each piece, such as its region."),
    grade: Texts = columns("COL", "The grade. Each grade gets its own class. Repeatable."),
    unit: Text = _units("UNIT", "The unit of strength: MPa, psi or ksi."),
    moe_unit: Text = _units("UNIT", "The unit of stiffness: MPa, GPa, psi or Mpsi."),
    density_unit: Text = _units("UNIT", "The unit of density: kg/m3, g/cm3 or pcf."),
    moisture: Text = _adjusting("X|COL", "The moisture content at the test, in percent."),
    global_moe: bool = _adjusting(
        None, "The stiffness was measured over the whole span, and not corrected for shear.", False
    ),
    whole_density: bool = _adjusting(
        None, "The density is that of whole pieces, and not of slices free of knots.", False
    ),
    astm: Texts = _adjusting(
        "NAME=X", "Replace an unconfirmed constant of ASTM D1990, as in depth_in=3.5. Repeatable."
    ),
    **shared: Any,
) -> Any:
    r"""Give each grade's strength class, and the probability that it is met.

    Examples
    --------
    Classify a simulated sample that `bayestimber examples demo` has copied:
      bayestimber classify demo/data/example_simulated_graded_sample.csv \
        --strength MOR_MPa --moe MOE_GPa --density density_kg_m3

    Allow for its regions, moisture and size, and write a report:
      bayestimber classify demo/data/example_simulated_graded_sample.csv \
        --strength MOR_MPa --moe MOE_GPa --density density_kg_m3 \
        --subsample region --moisture moisture --depth depth_mm --span 18h \
        --loading third-point --out results
    """
    given = flags.given(locals() | shared | {"shared": None})
    from bayestimber.classes.classify import classify

    given.pop("context").progress("Classifying", 0, 1)
    given["astm"] = dict(map(_constant, astm or []))
    return classify(given.pop("file"), **given)


def _constant(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(
            f"{option('astm')} takes NAME=NUMBER, such as divisor=2.1, not {text!r}"
        ) from None

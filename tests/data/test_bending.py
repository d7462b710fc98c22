import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayestimber.data.reading import read
from bayestimber.errors import InputError
from bayestimber.estimators.characteristic import BendingGeometry
from bayestimber.grades.sizes import sized_values

TEXT = "Fmax (kN),Span (mm),Width (mm),Depth (mm)\n10,1800,50,100\n20,3600,50,200\n"
SIZES = {"span": "1.8 m", "width": "5cm", "depth": "100 mm"}


def mor(source, **options):
    source = io.BytesIO(source.encode()) if isinstance(source, str) else source
    return read(source, **options).groups["all"].lower.tolist()


@pytest.mark.parametrize(
    ("options", "arm"),
    [
        ({"loading": "third-point"}, 600),
        ({"loading": "Center"}, 900),
        ({"loading": "four-point", "load_spacing": "400mm"}, 700),
        ({"shear_span": "5h"}, 500),
    ],
)
def test_strength_is_the_moment_over_the_section_modulus(options, arm):
    expected = 10_000 / 2 * arm / (50 * 100**2 / 6)
    assert mor(TEXT, peak_load="Fmax", **options)[0] == pytest.approx(expected)
    assert mor(TEXT, strength="Fmax (kN)", **options) == mor(TEXT, **options)
    assert mor({"F": [1e4]}, peak_load="F N", **SIZES, **options) == pytest.approx([expected])


def test_pounds_and_inches_give_psi_and_the_formula_is_said():
    text = "P,b,d,L\nlbf,in,in,ft\n1000,1.5,3.5,5\n>2000,1.5,3.5,5\n"
    data = read(io.StringIO(text), peak_load="P", depth="d", span="L", loading="third-point")
    one = 1000 * 60 / (1.5 * 3.5**2)
    assert data.groups["all"].lower.tolist() == pytest.approx([one, 2 * one])
    assert (data.unit, data.groups["all"].n_censored) == ("psi", 1)
    assert "MOR = FL/(bh²)" in " ".join(data.notes)


def test_units_may_stand_in_the_cells():
    text = "F,span,width,depth\n10 kN,1.8 m,50 mm,100mm\n20 kN,1.8 m,50 mm,100mm\n"
    assert mor(text, peak_load="F", loading="third-point") == pytest.approx([36, 72])


def test_a_proof_load_is_converted_like_the_peak_load():
    table = {"F (kN)": [10], "proof (N)": [5000]}
    data = read(table, peak_load="F", truncated_at="proof", loading="third-point", **SIZES)
    assert data.groups["all"].truncation.tolist() == pytest.approx([18])


@given(st.floats(1, 50), st.integers(40, 300))
def test_units_do_not_change_the_strength(load, depth):
    common = {"span": "18h", "width": "45 mm", "loading": "third-point", "unit": "MPa"}
    metric = mor({"F_kN": [load], "depth_mm": [depth]}, **common)
    imperial = mor({"F_lbf": [load * 224.80894], "Depth (in)": [depth / 25.4]}, **common)
    assert imperial == pytest.approx(metric)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TEXT, {"strength": "Fmax"}, "holds loads in kN.*`loading`"),
        (TEXT, {"peak_load": "Fmax"}, "say how the pieces were loaded"),
        (TEXT, {"loading": "four-point"}, "needs `load_spacing`"),
        (TEXT, {"loading": "centre", "load_spacing": "6h"}, "leave out `load_spacing`"),
        (TEXT, {"loading": "centre", "span": 1800}, "'1800' has no unit"),
        (TEXT, {"loading": "centre", "span": "1.8mm"}, "row 2.*not plausible for timber"),
        (TEXT, {"shear_span": "1 m"}, "row 2.*outside the span"),
        (TEXT, {"loading": "centre", "peak_load": "Fmax N"}, "is in kN"),
        (TEXT.replace(",200", ","), {"loading": "centre"}, "row 3, column 'Depth"),
        ("F\n10\n", {"loading": "centre", "peak_load": "F", **SIZES}, "no unit of force"),
        (TEXT, {"loading": "centre", "missing": 200}, "row 3.*is missing"),
        ("F kN\n10\n", {"loading": "centre"}, "give `depth`"),
    ],
)
def test_what_is_missing_is_named(text, options, message):
    with pytest.raises(InputError, match=message):
        mor(text, **options)


def test_loads_without_sizes_get_a_warning():
    assert "loads in kN, not strengths" in read({"Fmax (kN)": [10, 11]}).warnings[0]


def test_each_piece_is_adjusted_for_its_own_depth():
    table = {"Depth": [95, 195] * 20, "MOR": list(range(30, 70))}
    layout = {"depth": "Depth", "span": "18h", "loading": "third-point"}
    apart = read(table, grade="Depth", **layout)
    assert "k_h = 1.096" in sized_values(apart, "95", None)[-1].formula
    assert "k_h = 1.000" in sized_values(apart, "195", None)[-1].formula

    by_hand = [x / max((150 / h) ** 0.2, 1) for h, x in zip(*table.values(), strict=True)]
    expected = {value.name: value.value for value in sized_values(read(by_hand), "all", None)}
    adjusted = sized_values(read(table, **layout), "all", None)[len(expected) :]
    assert adjusted
    for value in adjusted:
        assert value.value == pytest.approx(expected[value.name.removesuffix(", EN 384 size")])

    stated, data = BendingGeometry(95, 1710, 570), read(table, grade="Depth")
    assert "k_h = 1.096" in sized_values(data, "95", stated)[-1].formula
    assert "depth of 195, not 95" in sized_values(data, "195", stated)[-1].reason

import numpy as np
import pandas as pd
import pytest

from bayestimber.beams.moment_diagram import LOADINGS, moment_diagram
from bayestimber.beams.reading import read_beams
from bayestimber.beams.tested import Beam
from bayestimber.errors import InputError

BEAMS = {
    "beam": ["a", "b", "c", "d"],
    "strength": [31.0, 44.0, 52.0, 38.0],
    "span": [2.0, 2.0, 3.0, 3.0],
    "load": ["third-point", "Third point", "midspan", "midspan"],
    "censored": [0, 0, 1, 0],
    "count": [2, 0, None, 5],
    "where": [1.25, 1.5, None, 2.0],
}
KNOTS = {"beam": ["a", "a", "a", "a"], "position": [2.5, 0.2, 1.2, 2.6]}
OPTIONS = {"length_unit": "m", "knot_count": "count", "failure_at": "where", "span_start": 0.5}


def read(beams=None, knots=None, **options):
    tables = pd.DataFrame(BEAMS | (beams or {})), pd.DataFrame(KNOTS | (knots or {}))
    return read_beams(tables[0], knots=tables[1], **OPTIONS | options)


def test_each_beam_keeps_what_was_recorded():
    tests = read()
    assert tests.survived.tolist() == [False, False, True, False]
    assert [beam.knot_count for beam in tests.beams] == [2, 0, None, 5]
    assert tests.beams[0].knots == pytest.approx([0.7, 2.0])
    assert [beam.knots is None for beam in tests.beams] == [False, False, True, True]
    assert [beam.failure_at for beam in tests.beams] == [0.75, 1.0, None, 1.5]
    assert list(tests.setups.values()) == [[0, 1], [2, 3]]
    assert tests.warnings == ()


def test_knots_outside_the_span_are_counted_and_reported():
    tests = read()
    assert tests.knots_outside == 2
    assert "Left out 2 knots outside the tested span; 2 are in it." in tests.notes


def test_beams_missing_from_the_knots_are_reported():
    tests = read(knot_count=None)
    assert [beam.knot_count for beam in tests.beams] == [2, 0, 0, 0]
    assert "taken as free of knots" in tests.warnings[0]


def test_a_place_that_nothing_explains_is_set_aside_with_a_warning():
    tests = read({"where": [0.6, 0.6, None, 0.5]})
    assert [beam.failure_at for beam in tests.beams] == [None] * 4
    assert tests.warnings[0].startswith("3 beams failed more than 0.1 m")


def test_a_file_with_one_span_and_loading(tmp_path):
    path = tmp_path / "beams.csv"
    path.write_text("id;MOR (MPa)\nx;31,5\ny;>40\nz;36,25\n")
    tests = read_beams(path, length_unit="m", strength="MOR", span=2700, load="third-point")
    assert tests.stress.tolist() == [31.5, 40, 36.25]
    assert tests.survived.tolist() == [False, True, False]
    assert tests.unit == "MPa"
    assert "Check length_unit" in tests.warnings[0]


@pytest.mark.parametrize("load", LOADINGS)
def test_the_place_of_failure_has_a_density(load):
    places = np.linspace(0, 2, 801)
    knots, diagram = np.array([0.03, 1.0]), moment_diagram(load, 2)
    beams = [Beam(30, 2, diagram, False, 2, knots, x) for x in places]
    densities = [
        [*b.place_density_of_knots(0.2), b.place_density_of_clear_wood(0.2)] for b in beams
    ]
    np.testing.assert_allclose(np.trapezoid(densities, places, axis=0), 1, atol=0.015)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"length_unit": "yards"}, "length_unit must be one of"),
        ({"span": 0}, "span must be positive"),
        ({"load": "snow"}, "nor a known loading"),
        ({"tolerance": 0}, "tolerance must be"),
        ({"strength": "MOR"}, "no column 'MOR'"),
        ({"censored": "censored", "broken": "censored"}, "not both"),
        ({"beams": {"span": [2, 2, -3, 3]}}, "index 2, column 'span': '-3' is not positive"),
        ({"beams": {"load": ["midspan", "x", "midspan", ""]}}, "index 1.*unknown loading"),
        ({"beams": {"strength": [31, 0, 52, 38]}}, "index 1.*not positive"),
        ({"beams": {"strength": [31, "<20", 52, 38]}}, "upper limit"),
        ({"beams": {"count": [2, 0, 1.5, 5]}}, "not a whole number"),
        ({"beams": {"count": [4, 0, 1, 5]}}, "index 0.*not the number of knots"),
        ({"beams": {"where": [1, 1, 1, 1]}}, "index 2.*survived"),
        ({"beams": {"where": [0.1, 1, None, 1]}}, "outside the span"),
        ({"beams": {"beam": ["a", "b", "b", "d"]}}, "second time"),
        ({"knots": {"beam": ["a", "a", "a", "e"]}}, "'e' is not a beam"),
        ({"knots": {"position": [1, None, 2, 3]}}, "has other rows"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        read(**arguments)


def test_a_row_of_means_is_no_beam_but_a_beam_may_be_called_n():
    table = {"beam": [*"KLMNOP", "Mean"], "strength": [31, 44, 52, 38, 40, 47, 42]}
    knots = {"beam": [*"KLMNOP", "Total"], "position": [0.5] * 6 + [3]}
    tests = read_beams(table, length_unit="m", span=4, load="uniform", knots=knots)
    assert tests.stress.tolist() == table["strength"][:-1]
    assert [beam.knot_count for beam in tests.beams] == [1] * 6
    assert sum("labelled as a mean" in text for text in tests.warnings) == 2

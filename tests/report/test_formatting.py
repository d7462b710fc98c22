import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayestimber.report.formatting import interval, number, printable, probability


@pytest.mark.parametrize(
    ("x", "text"),
    [
        (40.234, "40.2"),
        (5832.4, "5832"),
        (4.0234e7, "4.02e7"),
        (9.996, "10.0"),
        (-0.0012345, "-0.00123"),
        (0.00099996, "0.00100"),
        (1e-300, "1.00e-300"),
        (-0.0, "0"),
        (np.int64(1234567), "1234567"),
        (np.float32(2.5), "2.50"),
        (-np.inf, "-∞"),
        (None, "–"),
        (np.nan, "–"),
    ],
)
def test_number(x, text):
    assert number(x) == text


@given(st.floats(-300, 300), st.integers(1, 8))
def test_number_keeps_the_digits_asked_for(exponent, digits):
    x = 10.0**exponent
    assert abs(float(number(x, digits)) / x - 1) <= 5.0001 * 10.0**-digits


def test_only_certainty_looks_certain():
    shown = [probability(p) for p in (0.0, 1e-300, 0.05, 0.99996, 1 - 1e-12, 1.0, None)]
    assert shown == ["0", "1.00e-300", "0.0500", "0.999960", ">0.999999", "1", "–"]


def test_interval():
    assert interval(38.14, 42.0) == "38.1 to 42.0"
    assert interval(40.21, 40.24) == "40.21 to 40.24"
    assert interval(2.0, 2.0) == "2.00 to 2.00"
    assert interval(None, np.nan) == "–"


def test_printable_spells_out_control_characters():
    assert printable("a\x1b[2J\u202e\udcff\r\nβ") == "a\\x1b[2J\\u202e\\udcff\nβ"

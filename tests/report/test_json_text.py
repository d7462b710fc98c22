import json

import numpy as np
import pytest
import xarray as xr

from bayestimber.report.json_text import json_text


def test_numpy_values_become_strict_json():
    value = {
        np.int64(2): (np.float32(0.5), np.bool_(True), np.float64("nan")),
        "β": np.array([[1e-300, np.inf]]),
        "draw": xr.DataArray(3),
    }
    text = json_text(value)
    assert text.isascii()
    expected = {"2": [0.5, True, None], "β": [[1e-300, None]], "draw": 3}
    assert json.loads(text, parse_constant=pytest.fail) == expected


def test_an_unknown_type_is_not_guessed_at():
    with pytest.raises(TypeError, match="object"):
        json_text([object()])

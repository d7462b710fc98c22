"""A load from its keys, which are the same in a model file and in ``--load``."""

import math
from collections.abc import Mapping

import scipy

from bayestimber._checks import suggestion
from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError
from bayestimber.laws.combined_loads import maximum_load
from bayestimber.laws.loads import LOAD_LAWS, RandomLoad
from bayestimber.laws.named import law_from_moments

_KEYS = ("mean", "cv", "exceed", "sd", "periods", "lower", "upper", "shape", "scale", "location")


def stated_law(law: str, given: Mapping[str, float]) -> FrozenLaw:
    """Return a distribution from its mean with ``sd`` or ``cv``, or from its own parameters."""
    if given.keys() == {"mean", "sd"}:
        return law_from_moments(law, given["mean"], given["sd"])
    if given.keys() == {"mean", "cv"}:
        if given["cv"] <= 0:
            raise InputError(f"cv must be positive, not {given['cv']:g}")
        return law_from_moments(law, given["mean"], given["cv"] * abs(given["mean"]))
    if law == "uniform" and given.keys() == {"lower", "upper"}:
        if given["lower"] >= given["upper"]:
            raise InputError("lower must be less than upper")
        return scipy.stats.uniform(given["lower"], given["upper"] - given["lower"])
    if law == "weibull" and given.keys() - {"location"} == {"shape", "scale"}:
        if min(given["shape"], given["scale"]) <= 0:
            raise InputError("shape and scale must be positive")
        return scipy.stats.weibull_min(given["shape"], given.get("location", 0.0), given["scale"])
    raise InputError(
        "state a distribution by mean and sd, or mean and cv. A uniform can also be stated by "
        "lower and upper, and a Weibull by shape, scale and location"
    )


def parse_load(text: str | FrozenLaw | None) -> RandomLoad | FrozenLaw | None:
    """Read ``law:key=value,key=value``. Anything but text is returned as it is."""
    if not isinstance(text, str):
        return text
    law, _, settings = (part.strip() for part in text.lower().partition(":"))
    parts = [part.partition("=") for part in settings.split(",") if part.strip()]
    keys = {key.strip() for key, _, _ in parts}
    if keys <= {"cv", "exceed"} or (keys <= {"cv", "mean", "exceed"} and law in LOAD_LAWS):
        return RandomLoad.parse(text)
    try:
        given = _numbers([(key.strip(), value) for key, _, value in parts])
        if "exceed" in given:
            raise InputError("exceed goes with cv, and with no other key")
        periods = given.pop("periods", None)
        load = stated_law(law, given)
        return load if periods is None else maximum_load(load, periods)
    except InputError as error:
        raise InputError(f"load {text!r}: {error}") from None


def _numbers(pairs: list[tuple[str, str]]) -> dict[str, float]:
    given: dict[str, float] = {}
    for key, value in pairs:
        if key not in _KEYS:
            raise InputError(f"unknown key {key!r}; {suggestion(key, _KEYS)}")
        if key in given:
            raise InputError(f"{key} is given twice")
        try:
            given[key] = float(value)
        except ValueError:
            given[key] = math.nan
        if not math.isfinite(given[key]):
            raise InputError(f"{key} must be a number")
    return given

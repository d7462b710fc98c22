"""The reliability index of a limit state."""

from bayestimber.classical.reliability.expression import Expression, parse_expression
from bayestimber.classical.reliability.index import reliability_index
from bayestimber.classical.reliability.result import DesignPoint, Reliability
from bayestimber.laws.combined_loads import maximum_load, sum_of_loads

__all__ = [
    "DesignPoint",
    "Expression",
    "Reliability",
    "maximum_load",
    "parse_expression",
    "reliability_index",
    "sum_of_loads",
]

"""The reliability index of a limit state."""

from bayestimber.classical.reliability.expression import Expression, parse_expression
from bayestimber.classical.reliability.index import reliability_index
from bayestimber.classical.reliability.result import DesignPoint, Reliability

__all__ = ["DesignPoint", "Expression", "Reliability", "parse_expression", "reliability_index"]

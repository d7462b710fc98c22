"""Public names of `bayestimber.classical` whose homes are in lower layers.

The lazy loader reaches only modules of its own package.
"""

from bayestimber.data.class_counts import ClassCounts
from bayestimber.data.weibull_1951 import weibull_data
from bayestimber.laws.combined_loads import maximum_load, sum_of_loads

__all__ = ["ClassCounts", "maximum_load", "sum_of_loads", "weibull_data"]

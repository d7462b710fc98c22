"""The three-parameter law and its relatives, fitted to class counts (Weibull 1951)."""

from bayestimber.classical.grouped.chi_square import ChiSquare, chi_square
from bayestimber.classical.grouped.fitting import GROUPED_METHODS, GroupedFit, fit_classes
from bayestimber.classical.grouped.forms import (
    BoundedWeibull,
    WeakestLink,
    standardized_weibull,
    weibull_from_moments,
)
from bayestimber.classical.grouped.ungrouped import Weibull3Estimate, weibull3_mle
from bayestimber.data.class_counts import ClassCounts
from bayestimber.data.weibull_1951 import weibull_data

__all__ = [
    "GROUPED_METHODS",
    "BoundedWeibull",
    "ChiSquare",
    "ClassCounts",
    "GroupedFit",
    "WeakestLink",
    "Weibull3Estimate",
    "chi_square",
    "fit_classes",
    "standardized_weibull",
    "weibull3_mle",
    "weibull_data",
    "weibull_from_moments",
]

"""Design by a total safety factor or by characteristic values (Paloheimo 1969)."""

from bayestimber.classical.design.calibration import Calibration, calibrate
from bayestimber.classical.design.case import DesignCase
from bayestimber.classical.design.methods import (
    Design,
    design_by_alpha,
    design_by_factor,
    design_for_beta,
)

__all__ = [
    "Calibration",
    "Design",
    "DesignCase",
    "calibrate",
    "design_by_alpha",
    "design_by_factor",
    "design_for_beta",
]

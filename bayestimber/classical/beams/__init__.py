"""The capacity of a beam that breaks at its weak zones (Czmoch 2021)."""

from bayestimber.classical.beams.capacity import BeamCapacity, beam_capacity
from bayestimber.classical.beams.effects import (
    Compared,
    characteristic_capacity,
    configuration_factor,
    length_effect,
    tail_approximation,
)
from bayestimber.classical.beams.jcss import jcss_beam_capacity
from bayestimber.classical.beams.simulation import SimulatedCapacity, simulate_capacity

__all__ = [
    "BeamCapacity",
    "Compared",
    "SimulatedCapacity",
    "beam_capacity",
    "characteristic_capacity",
    "configuration_factor",
    "jcss_beam_capacity",
    "length_effect",
    "simulate_capacity",
    "tail_approximation",
]

"""The questions that follow a fit, each answered with its posterior uncertainty.

Each takes one model's fit, or a grade's recommended average from ``result.fit(grade)``.
"""

from bayestimber.assessment.questions.assembly import assembly
from bayestimber.assessment.questions.design_stress import design_stress
from bayestimber.assessment.questions.grade_limit import grade_limit
from bayestimber.assessment.questions.p05_difference import p05_difference
from bayestimber.assessment.questions.proof_load import proof_load

__all__ = ["assembly", "design_stress", "grade_limit", "p05_difference", "proof_load"]

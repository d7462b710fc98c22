"""The simulated truths on which the recommendation is chosen and judged.

No fit is told a grade's window.
"""

from bayestimber.studies import Truth

PIECES = 400
# The method is chosen on one seed and reported on another.
CHOOSING_SEED, REPORTING_SEED = 1, 2

TARGET_TRUTHS = {
    "middle grade, rho 0.6": Truth.pseudo_truncated(3.1, 0.6),
    "middle grade, rho 0.7": Truth.pseudo_truncated(3.1, 0.7),
    "middle grade, rho 0.8": Truth.pseudo_truncated(3.1, 0.8),
    "Weibull, shape 4": Truth.weibull(4),
    "8 % weak pieces": Truth.weibull_mixture((0.92, 0.08), (5.5, 4), (1, 0.55)),
    "lowest grade": Truth.pseudo_truncated(3.1, 0.7, (0, 40)),
}
OTHER_TRUTHS = {
    "highest grade": Truth.pseudo_truncated(3.1, 0.7, (80, 100)),
    "lognormal, CoV 0.25": Truth.lognormal(0.25),
    "2 % very weak pieces": Truth.weibull_mixture((0.98, 0.02), (5.5, 4), (1, 0.35)),
}

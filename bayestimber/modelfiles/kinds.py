"""The kinds of model file. Kind ``a-b`` is run by the module ``a_b`` of this package."""

KINDS = (
    "analysis",
    "study",
    "published-fits",
    "assembly",
    "factor-product",
    "strength-factors",
    "reliability",
    "design",
    "grouped-fit",
    "beam-capacity",
    "beam-fit",
)

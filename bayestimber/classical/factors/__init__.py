"""The safety factor as a product of independent factors (Wood 1958)."""

from bayestimber.classical.factors.comparison import (
    Approximation,
    ProductComparison,
    compare_products,
)
from bayestimber.classical.factors.distribution import Product, RandomProduct
from bayestimber.classical.factors.methods import PRODUCT_METHODS, product
from bayestimber.classical.factors.moments import product_moments, variance_shares

__all__ = [
    "PRODUCT_METHODS",
    "Approximation",
    "Product",
    "ProductComparison",
    "RandomProduct",
    "compare_products",
    "product",
    "product_moments",
    "variance_shares",
]

"""Bayesian reliability of structural timber.

The public interface is the names here and in ``classical``, ``plots``, ``questions`` and
``studies``. Each is listed in an ``__init__.pyi``, and loads on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

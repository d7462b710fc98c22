"""Classical methods: estimators, products of factors, reliability and beam capacity.

The public names are listed in ``__init__.pyi``, and load on first use. None of them loads PyMC
or Matplotlib.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

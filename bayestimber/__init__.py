"""Bayesian reliability of structural timber.

The public interface is the names here and in ``classical``, ``plots``, ``questions`` and
``studies``. Each is listed in an ``__init__.pyi``, and loads on first use.
"""

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _load(name)

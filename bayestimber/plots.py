"""The figure of every public result, as a function that takes and returns Matplotlib axes.

Each is called as ``plot_x(result, ..., ax=None)``. Without ``ax`` it draws in a new figure. They
are listed in ``report/figures/__init__.pyi``, and each loads on first use. Figures that set
our numbers beside a paper's table belong to their model files, and are not here.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bayestimber.report.figures import *  # noqa: F403
else:
    import lazy_loader

    from bayestimber.report import figures as _figures

    __getattr__, __dir__, __all__ = lazy_loader.attach_stub(_figures.__name__, _figures.__file__)
    del TYPE_CHECKING, lazy_loader

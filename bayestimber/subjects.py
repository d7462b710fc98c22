"""The registry of subjects. It names their modules, and imports one only when it is needed."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from bayestimber.errors import InputError


class Subject(NamedTuple):
    """Where a subject's parts are, within its ``folder`` of the package.

    Attributes
    ----------
    folder
        Its ``modelfile.py`` has a ``Spec`` and a function ``run(spec, context)``.
    load
        The function that opens a saved folder, as ``module:name``.
    command
        A command of its own, as ``module:name``: a function with Typer's annotations that returns
        an outcome. It is given ``--out``, ``--json`` and, if it has that argument, the run's
        ``context``. ``--help`` imports its module, so heavy imports go inside the function.
    """

    folder: str
    load: str
    command: str | None = None

    def part(self, name: str) -> Any:
        """Import a ``module`` or a ``module:name`` of the folder."""
        return resolve_name(f"{self.folder}.{name}")


KINDS = {
    "analysis": Subject("bayestimber.grades", "result:Result.read"),
    "study": Subject("bayestimber.studies", "outcome:StudyOutcome.read"),
    "published-fits": Subject("bayestimber.studies.published", "outcome:PublishedFits.read"),
    "assembly": Subject("bayestimber.studies.assembly", "outcome:Assemblies.read"),
    "factor-product": Subject("bayestimber.factors.classical", "outcome:FactorProduct.read"),
    "strength-factors": Subject("bayestimber.factors", "outcome:FittedFactors.read"),
    "reliability": Subject("bayestimber.reliability", "outcome:LimitState.read"),
    "design": Subject("bayestimber.reliability.design", "outcome:Designs.read"),
    "grouped-fit": Subject("bayestimber.estimators", "outcome:GroupedFits.read"),
    "beam-capacity": Subject("bayestimber.beams.classical", "outcome:Capacities.read"),
    "beam-fit": Subject("bayestimber.beams", "outcome:FittedBeams.read"),
    "strength-class": Subject(
        "bayestimber.classes", "outcome:Classification.read", "command:classify"
    ),
    "regression": Subject("bayestimber.regression", "outcome:Regression.read", "command:regress"),
}


def load(folder: str | Path) -> Any:
    """Load the result that ``--out`` or ``save`` wrote, of any kind.

    The data, draws, weights and numbers are the stored ones; nothing is fitted again.

    Parameters
    ----------
    folder
        The output folder.

    Returns
    -------
    Result or Outcome
        A `Result` for an analysis. Every kind has ``to_dict``, ``report`` and ``save``.

    Raises
    ------
    InputError
        If the folder holds no result, or one that is damaged, mixed with the files of another,
        or saved by a newer version.

    Examples
    --------
    >>> import tempfile
    >>> import bayestimber as bt
    >>> result = bt.analyze(bt.example(), models=["weibull@20"], draws=1000)  # simulated
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = result.save(folder, report=False)
    ...     print(bt.load(folder).summary().equals(result.summary()))
    True
    """
    from bayestimber.report.earlier import EarlierOutcome
    from bayestimber.report.ownership import saved_kind

    folder = Path(folder)
    kind, is_whole = saved_kind(folder)
    if kind not in KINDS:
        raise InputError(f"cannot load {folder}: the kind {kind!r} needs a newer bayestimber")
    return KINDS[kind].part(KINDS[kind].load)(folder) if is_whole else EarlierOutcome.read(folder)

from . import classical as classical
from . import plots as plots
from . import questions as questions
from . import studies as studies
from .analysis.analyze import analyze as analyze
from .analysis.result import Result as Result
from .analysis.saved import load as load
from .assessment.beams import assess_beams as assess_beams
from .assessment.comparison import compare as compare
from .assessment.factors import assess_factors as assess_factors
from .assessment.resistance import assess_resistance as assess_resistance
from .assessment.resistance import predictive_law as predictive_law
from .data.beams import read_beams as read_beams
from .data.example import example as example
from .data.reading import read as read
from .errors import ConvergenceError as ConvergenceError
from .errors import InputError as InputError
from .inference.beams import fit_beams as fit_beams
from .inference.factors import fit_factors as fit_factors
from .inference.fit import Fit as Fit
from .inference.fitting import fit as fit
from .models.strength_factors import Factor as Factor

__version__: str

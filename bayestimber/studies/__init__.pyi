from .executors import open_executor as open_executor
from .runner import run_study as run_study
from .study import Study as Study
from .truths import Truth as Truth

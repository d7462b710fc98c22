"""The report of each kind of model file. That of an analysis is in ``report.grades``."""

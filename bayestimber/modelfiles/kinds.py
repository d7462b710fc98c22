"""The kinds of model file, and the module of this package that runs each."""

KINDS: dict[str, str] = {}

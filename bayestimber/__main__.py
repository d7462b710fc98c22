"""``python -m bayestimber`` is the ``bayestimber`` command."""

from bayestimber.cli import main

if __name__ == "__main__":
    main()

"""The questions that follow a fit, one a file. `bayestimber.questions` is their public face."""

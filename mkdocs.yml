# uv run --group docs mkdocs serve
site_name: bayestimber
site_description: Bayesian reliability of structural timber
strict: true
# The built pages then open from a folder, without a server.
use_directory_urls: false
exclude_docs: "*.py"

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here:
      - What it does: index.md
      - Tutorial: tutorial.md
      - Glossary: glossary.md
  - Analyzing a grade:
      - Input files: input-files.md
      - The analyze command: worked-analysis.md
      - Follow-up questions: questions.md
      - Service life: service-life.md
      - Monitoring: monitoring.md
      - Strength classes: strength-classes.md
      - Regression: regression.md
  - The methods:
      - Strength models: models.md
      - How fits are compared: comparison.md
      - Accuracy: accuracy.md
      - Simulation studies: studies.md
      - PyMC and ArviZ: pymc.md
  - Classical analyses:
      - Estimators: classical-estimators.md
      - Safety factors: safety-factors.md
      - Strength factors: strength-factors.md
      - Reliability: reliability.md
      - Weak zones in beams: weak-zones.md
  - The papers:
      - Verrill et al. (2019): papers/verrill.md
      - Weibull (1951): papers/weibull.md
      - Wood (1958): papers/wood.md
      - Paloheimo (1969): papers/paloheimo.md
      - Czmoch (2021): papers/czmoch.md
  - Reference:
      - Model files: model-files.md
      - Python interface:
          - Overview: api.md
          - bt: api/bt.md
          - bt.questions: api/questions.md
          - bt.plots: api/plots.md
          - bt.distributions: api/distributions.md
          - bt.classical: api/classical.md
          - bt.studies: api/studies.md
      - Speed: speed.md
      - Architecture: architecture.md

theme:
  name: material
  # No font is fetched, so the manual reads without a network.
  font: false
  palette: {primary: brown, accent: deep orange}
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site/manual.css]

markdown_extensions:
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]

hooks:
  - docs/site/docstrings.py
  - docs/site/mathml.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/site/shared_descriptions.py]
            docstring_style: numpy
            docstring_section_style: list
            # A distribution documents the parameters of its dist().
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            show_root_heading: true
            show_root_full_path: false
            separate_signature: true
            line_length: 80
            show_bases: false
            show_source: false
            show_labels: false
            inherited_members: true

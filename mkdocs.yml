site_name: leaveby
site_description: Which way to go and when to leave, to arrive on time as often as you asked.
strict: true
use_directory_urls: false  # so that site/index.html works without a server
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the manual asks no other host for anything
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      primary: teal
    - media: "(prefers-color-scheme: dark)"
      primary: teal
      scheme: slate

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - Home: README.md
  - Tutorials:
      - tutorials/demo.md
      - tutorials/commute.md
      - tutorials/backtest.md
      - tutorials/solver.md
  - How-to guides:
      - how-to/install.md
      - how-to/providers.md
      - how-to/cities.md
      - how-to/feeds.md
      - how-to/importing.md
      - how-to/trips.md
      - how-to/ask.md
      - how-to/notifications.md
      - how-to/serving.md
      - how-to/home-assistant.md
      - how-to/operations.md
      - how-to/docker.md
      - how-to/many-trips.md
      - how-to/backtest.md
      - how-to/solver.md
      - how-to/troubleshooting.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/input-files.md
      - reference/plans.md
      - reference/publishing.md
      - reference/data.md
      - reference/store.md
      - reference/metrics.md
      - reference/python.md
      - reference/glossary.md
  - Explanation:
      - explanation/one-trip.md
      - explanation/planning.md
      - explanation/live.md
      - explanation/polling.md
      - explanation/model.md
      - explanation/accuracy.md
      - explanation/experiments.md
      - explanation/benchmarks.md
      - explanation/architecture.md

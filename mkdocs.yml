site_name: PAR Lab
site_description: Forecasts and impacts for counts over time
use_directory_urls: false  # so that the site also opens from a folder
exclude_docs: "*.py*"
hooks: [docs/command_help.py]
extra_css: [style.css]
extra:
  generator: false

theme:
  name: material
  font: false  # web fonts would come from the internet
  icon:
    logo: material/chart-bell-curve-cumulative
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Guide:
      - Welcome: index.md
      - Tutorial: tutorial.md
      - How to:
          - how-to/read-files.md
          - how-to/choose-a-model.md
          - how-to/forecast.md
          - how-to/holidays.md
          - how-to/many-series.md
          - how-to/monitor.md
          - how-to/impact.md
          - how-to/report.md
          - how-to/teach.md
          - how-to/host.md
          - how-to/studies.md
  - Reference:
      - reference/library.md
      - reference/results.md
      - reference/command.md
      - reference/files.md
      - reference/links.md
  - Method:
      - method/estimators.md
      - method/level.md
      - method/recommended.md
      - method/checks.md
      - method/hard-cases.md
      - method/forecasts.md
      - method/alarms.md
      - method/impact.md
      - method/many-series.md
  - Evidence:
      - evidence/estimates.md
      - evidence/forecasts.md
      - evidence/alarms.md
      - evidence/impact.md
      - evidence/paper.md
      - evidence/speed.md
  - Developers: architecture.md

site_name: fastmi
site_description: Order conditions of splitting methods, by multi-index series
site_dir: build/site
strict: true
use_directory_urls: false  # so that the built pages open from the disk

nav:
  - Home: README.md
  - Start:
      - tutorial.md
      - Choosing: choosing.md
      - recipes.md
  - Order conditions:
      - Tables: tables.md
      - optimizers.md
      - search.md
      - conventions.md
      - paper.md
  - Checking:
      - reading.md
      - checking.md
  - Solving:
      - solving.md
      - running.md
      - Fourier methods: fourier.md
      - Equations: equations.md
      - Comparing: comparing.md
      - design.md
      - steps.md
  - Reference:
      - command-line.md
      - Python:
          - Overview: python.md
          - reference/methods.md
          - reference/order.md
          - reference/searching.md
          - reference/running.md
          - reference/series.md
      - formats.md
      - performance.md
  - The project:
      - compatibility.md
      - CHANGELOG.md
      - CONTRIBUTING.md
      - architecture.md

not_in_nav: /source/
exclude_docs: /theme/*.py
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the pages fetch nothing from other hosts
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css: [theme/style.css]

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - toc:
      permalink: true
      toc_depth: 3

hooks: [docs/theme/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/theme/docstrings.py]
            docstring_style: google
            filters: ["!^_"]
            heading_level: 3
            line_length: 88
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

site_name: profalign
site_description: A multiple sequence aligner that counts gaps exactly and proves its merges
use_directory_urls: false  # so that the site opens from a folder, with no server
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another host
  navigation_depth: 2
extra_css: [style.css]

nav:
  - Home: index.md
  - Getting started:
      - Installing: install.md
      - Tutorial: tutorial.md
      - Which mode for which data: choosing.md
  - Kinds of data:
      - Evolved families: evolution.md
      - What is not homologous: homology.md
      - Partial sequences: partial-sequences.md
      - DNA, RNA and codons: nucleotides.md
      - Genomes: genomes.md
      - Remote proteins: language-model.md
      - Large runs: large-runs.md
  - Tasks:
      - Viewing: viewing.md
      - Refining: refine.md
      - Optimal alignments: exact.md
      - Other programs: workflows.md
      - From Python: library.md
  - Reference:
      - Commands: commands.md
      - Files and formats: formats.md
      - Scoring: scoring.md
      - API: api.md
  - Background:
      - Methods: methods.md
      - Large families: large-families.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

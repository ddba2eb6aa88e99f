# The site's navigation and appearance. Build it with `nbdev-docs` or `make docs`.

# Quarto alone would show hidden cells and solutions, so this section stops it. nbdev's processor
# (nbs/_site) replaces the section in the copy that it hands to Quarto, and supplies assets/.
project:
  type: website
  output-dir: _proc/unused # Quarto empties this folder before it stops
  render: [_quarto.yml] # no page, so that it stops at once
  pre-render: >-
    sh -c "echo 'Build this site with nbdev-docs, in a checkout that is not below a folder whose name starts with a dot.' >&2; exit 1"

execute:
  enabled: false

format:
  html:
    from: markdown+lists_without_preceding_blankline # as in Jupyter
    theme:
      light: [cosmo, assets/site.scss, assets/light.scss]
      dark: [cosmo, assets/site.scss, assets/dark.scss]
    respect-user-color-scheme: true
    highlight-style: github
    html-table-processing: none
    toc: true
    grid:
      sidebar-width: 280px
      body-width: 900px # room for a line of 110 characters
      margin-width: 220px
    include-after-body:
      text: <script src="/assets/site.js"></script>

website:
  title: spine-nb
  description: Classify by the nearest skeleton, and learn Mapper on the way.
  favicon: assets/favicon.svg
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 1
    # A pattern lists its notebooks in the order of their file names, except those listed above it.
    contents:
      - text: Overview
        href: index.ipynb
      - section: Course
        contents: [tutorials/*.ipynb]
      - section: The phases
        contents:
          - phases/*_notation.ipynb
          - core/*_skeleton.ipynb
          - core/*_distance.ipynb
          - core/*_risk.ipynb
          - phases/*.ipynb
      - section: Guide
        contents: [guide/*.ipynb]
      - section: Results
        contents: [results/*.ipynb]
      - section: Implementation
        contents:
          - section: The package
            contents: [package/*.ipynb]
          - section: Core
            contents: [core/*.ipynb]
          - section: The compiled engine
            contents:
              - fast/*.ipynb
              - section: Compilation
                contents: [fast/jit/*.ipynb]
              - section: Nearest-segment search
                contents: [fast/search/*.ipynb]
              - section: Compiled phases
                contents: [fast/phases/*.ipynb]
          - section: Mapper
            contents:
              - mapper/*.ipynb
              - section: Topology
                contents: [mapper/topology/*.ipynb]
          - section: Classifiers
            contents:
              - classifiers/*.ipynb
              - section: The adaptive classifier
                contents: [classifiers/adaptive/*.ipynb]
          - section: Model files
            contents: [model_file/*.ipynb]
          - section: Tables
            contents:
              - tables/*.ipynb
              - section: Reading
                contents: [tables/read/*.ipynb]
              - section: Preparation
                contents: [tables/prepare/*.ipynb]
          - section: Figures
            contents: [plots/*.ipynb]
          - section: The explorer
            contents: [explorer/*.ipynb]
          - section: Baselines
            contents: [baselines/*.ipynb]
          - section: The study
            contents: [study/*.ipynb]
          - section: The command line
            contents: [cli/*.ipynb]

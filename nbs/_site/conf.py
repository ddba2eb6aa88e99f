"""Sphinx's settings. The title and the navigation come from _quarto.yml."""

from pathlib import Path

import yaml

project = html_title = yaml.safe_load((Path(__file__).parents[2] / "_quarto.yml").read_text())["website"][
    "title"
]
extensions = ["myst_nb", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]
nb_execution_mode = "off"  # notebooks are committed with their outputs
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
mathjax_path = "mathjax/tex-chtml.js"
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_favicon = "static/favicon.svg"
html_show_copyright = html_copy_source = False

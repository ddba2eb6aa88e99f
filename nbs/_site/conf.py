"""Sphinx's settings. The title and the navigation come from _quarto.yml."""

from pathlib import Path

import yaml

website = yaml.safe_load((Path(__file__).parents[2] / "_quarto.yml").read_text(encoding="utf-8"))["website"]
project = website["title"]
extensions = ["myst_nb", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]
nb_execution_mode = "off"  # notebooks are committed with their outputs
nb_merge_streams = True
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
mathjax_path = "mathjax/tex-chtml.js"
html_title = project
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css", "outputs.css"]
html_js_files = [("outputs.js", {"defer": "defer"})]
html_favicon = "static/favicon.svg"
html_show_copyright = False
html_copy_source = False

"""Runs the few cells whose outputs are too large to commit: sliders' pictures, and explorers.

#| site: run                    a cell that those below need; cells of imports always run
#| site: explorer               a cell that ends in an explorer
#| site-sliders: {gain: [0, 1]} a cell that defines `show`, which draws one figure
"""

import ast
import contextlib
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol

import matplotlib.pyplot as plt
from nbformat import NotebookNode

from nbs._site.assets import Assets
from nbs._site.cells import is_explorer, only_imports, options
from nbs._site.outputs import html_output
from nbs._site.sliders import sliders_html


class Explorer(Protocol):
    def save(self, path: Path, /) -> object: ...


def is_live(cell: NotebookNode) -> bool:
    return "site" in options(cell) or "site-sliders" in options(cell)


def run(cell: NotebookNode, names: dict[str, Any], filename: str) -> Any:
    """Runs a cell, and returns the value of its last line, as Jupyter would show it."""
    tree = ast.parse(cell.source)
    last = tree.body[-1]
    if not isinstance(last, ast.Expr):
        exec(compile(tree, filename, "exec"), names)
        return None
    tree.body.pop()
    exec(compile(tree, filename, "exec"), names)
    return eval(compile(ast.Expression(last.value), filename, "eval"), names)


def explorer_html(explorer: Explorer, name: str, title: str, assets: Assets) -> str:
    with TemporaryDirectory() as folder:
        saved = Path(folder, "explorer.html")
        explorer.save(saved)
        address = assets.add(name, saved.read_bytes())
    return (
        f'<iframe class="explorer" src="{address}" title="{escape(title)}" loading="lazy" '
        'sandbox="allow-scripts allow-downloads" allowfullscreen></iframe>'
        f'<p class="page-note"><a href="{address}">Open this explorer on a page of its own</a></p>'
    )


def run_live_cells(cells: list[NotebookNode], folder: Path, assets: Assets) -> None:
    """Runs the marked cells in the notebook's folder, and gives them their sliders and explorers."""
    plt.switch_backend("agg")
    names: dict[str, Any] = {"__name__": "__main__"}
    explorers = 0
    with contextlib.chdir(folder), contextlib.redirect_stdout(None):
        for cell in cells:
            if not (is_live(cell) or only_imports(cell)):
                continue
            value = run(cell, names, str(assets.page))
            alt = options(cell).get("fig-alt", "")
            if is_explorer(cell):
                explorers += 1
                name = f"explorers/{assets.page.with_suffix('')}-{explorers}.html"
                cell.outputs = [html_output(explorer_html(value, name, alt, assets))]
            elif grid := options(cell).get("site-sliders"):
                cell.outputs = [html_output(sliders_html(names["show"], grid, alt, assets))]
    plt.close("all")

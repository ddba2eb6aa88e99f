"""Runs the few cells whose outputs are too large to commit: sliders' pictures, and explorers.

#| site: run                    a cell that those below need; cells of imports run unasked
#| site: explorer               a cell that ends in an explorer
#| site-sliders: {gain: [0, 1]} a cell that defines `show`, which draws one figure
"""

import ast
import contextlib
from html import escape
from pathlib import PurePosixPath

import matplotlib.pyplot as plt
from assets import Assets
from cells import code, is_explorer, options
from contents import NBS
from figures import html_output
from nbformat import NotebookNode
from sliders import sliders_html


def is_live(cell: NotebookNode) -> bool:
    return "site" in options(cell) or "site-sliders" in options(cell)


def only_imports(cell: NotebookNode) -> bool:
    if cell.cell_type != "code" or not code(cell).startswith(("import ", "from ")):
        return False
    return all(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.parse(cell.source).body)


def run(cell: NotebookNode, names: dict, page: str) -> object:
    """Runs a cell, and returns the value of its last line, as Jupyter would show it."""
    tree = ast.parse(cell.source)
    last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else ast.parse("None").body[0].value
    exec(compile(tree, page, "exec"), names)
    return eval(compile(ast.Expression(last), page, "eval"), names)


def explorer_html(explorer, name: str, title: str, assets: Assets) -> str:
    explorer.save(assets.path(name))
    address = assets.address(name)
    return (
        f'<iframe class="explorer" src="{address}" title="{escape(title)}" loading="lazy" allowfullscreen>'
        "</iframe>"
        f'<p class="aside"><a href="{address}">Open this explorer on a page of its own</a></p>'
    )


def bring_to_life(notebook: NotebookNode, assets: Assets) -> None:
    if not any(map(is_live, notebook.cells)):
        return
    plt.switch_backend("agg")
    page = PurePosixPath(assets.page)
    names = {"__name__": "__main__"}
    explorers = 0
    with contextlib.chdir(NBS / page.parent), contextlib.redirect_stdout(None):
        for cell in notebook.cells:
            if not (is_live(cell) or only_imports(cell)):
                continue
            value = run(cell, names, assets.page)
            alt = options(cell).get("fig-alt", "")
            if is_explorer(cell):
                explorers += 1
                name = f"explorers/{page.with_suffix('')}-{explorers}.html"
                cell.outputs = [html_output(explorer_html(value, name, alt, assets))]
            elif grid := options(cell).get("site-sliders"):
                cell.outputs = [html_output(sliders_html(names["show"], grid, alt, assets))]
    plt.close("all")

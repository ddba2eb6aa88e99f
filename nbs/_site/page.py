"""Makes a page of a notebook, as far as Sphinx and Quarto agree."""

import shutil
from pathlib import Path

import nbformat
from assets import Assets
from cells import is_solution
from contents import NBS
from fastcore.nbio import read_nb, write_nb
from figures import show_figures
from live import bring_to_life
from nbdev.processors import FilterDefaults
from nbformat import NotebookNode
from students import student_copy


def downloads(notebook: NotebookNode, assets: Assets) -> NotebookNode:
    """Offers the notebook as it is committed, and without its solutions if it has any."""
    whole = f"notebooks/{assets.page}"
    shutil.copy(NBS / assets.page, assets.path(whole))
    links = [f'<a download href="{assets.address(whole)}">Download this notebook</a>']
    if any(map(is_solution, notebook.cells)):
        unsolved = f"students/{assets.page}"
        nbformat.write(student_copy(notebook), assets.path(unsolved))
        links.append(f'<a download href="{assets.address(unsolved)}">without solutions</a>')
    return nbformat.v4.new_markdown_cell(f'<p class="aside">{" · ".join(links)}</p>')


def make_page(assets: Assets, path: Path) -> NotebookNode:
    """Writes the page to `path` and returns it. Its first cell is Quarto's front matter."""
    notebook = nbformat.read(NBS / assets.page, 4)
    notebook.cells.insert(1, downloads(notebook, assets))
    bring_to_life(notebook, assets)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            show_figures(cell, assets)
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)

    # nbdev's own processing, a file at a time: its `proc_nbs` skips everything below a dotted folder.
    processed = read_nb(path)
    FilterDefaults()(processed)
    write_nb(processed, path)
    return nbformat.read(path, 4)

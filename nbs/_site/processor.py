"""The processor that `nbdev-docs` and `nbdev-preview` run on each notebook; pyproject.toml names it."""

import atexit
import contextlib
import json
import os
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from fastcore.nbio import mk_cell
from nbdev.config import get_config
from nbdev.process import Processor
from nbformat import NotebookNode

from nbs._site.assets import DOWNLOAD_SUFFIX, Assets
from nbs._site.cells import code, is_exported, is_solution, only_imports, options
from nbs._site.live import is_live, run_live_cells
from nbs._site.outputs import convert_outputs, raw_html
from nbs._site.project import complete_project
from nbs._site.students import student_copy

QUARTO_OPTIONS = ["code-fold", "code-summary", "echo", "output", "include", "warning"]


class Page(Processor):
    """Adds downloads, sliders and explorers to a notebook, and hides or folds its cells."""

    def begin(self) -> None:
        config = get_config()
        source = Path(self.nb.path_).resolve()
        project = config.config_path / "_proc"
        assets = Assets(project, PurePosixPath(source.relative_to(config.nbs_path.resolve()).as_posix()))
        try:
            self.nb.cells = page_cells(self.nb.cells, source, assets)
        except Exception as error:
            error.add_note(f"while making a page of {source}")
            raise
        complete_project(project, config.nbs_path)
        atexit.register(expire, project / assets.page, source)


def page_cells(cells: list[NotebookNode], source: Path, assets: Assets) -> list[NotebookNode]:
    """The cells of a page, given those that nbdev made of the notebook at `source`."""
    front_matter, *body = cells
    if front_matter.cell_type != "raw":
        raise ValueError("a notebook must begin with a Markdown cell that holds its `# Title`")
    if any(map(is_live, body)):
        run_live_cells(body, source.parent, assets)

    notebook = nbformat.read(source, 4)
    page = [front_matter, html_cell(downloads(notebook, source, assets))]
    if opening := text_below_title(notebook):
        page.append(mk_cell(opening, "markdown"))
    for cell in body:
        page += shown_cells(cell, assets) if cell.cell_type == "code" else [cell]
    return page


def expire(processed: Path, source: Path) -> None:
    """Makes nbdev process a notebook again in the next build.

    nbdev would wait for the notebook to change, but a page also depends on the package and on this code.
    """
    with contextlib.suppress(FileNotFoundError):
        earlier = source.stat().st_mtime - 1
        os.utime(processed, (earlier, earlier))


def html_cell(html: str) -> NotebookNode:
    return mk_cell(raw_html(html), "markdown")


def text_below_title(notebook: NotebookNode) -> str:
    """What follows the title and the description in the first cell. nbdev discards it."""
    if notebook.cells[0].cell_type != "markdown":
        return ""
    _, _, text = notebook.cells[0].source.strip().partition("\n")
    if text.lstrip().startswith(">"):
        _, _, text = text.lstrip().partition("\n")
    return text.strip()


def downloads(notebook: NotebookNode, source: Path, assets: Assets) -> str:
    """Links to the notebook as it is committed, and without its solutions if it has any."""

    def link(folder: str, content: bytes, text: str) -> str:
        address = assets.add(f"{folder}/{assets.page.with_suffix(DOWNLOAD_SUFFIX)}", content)
        return f'<a download="{source.name}" href="{address}">{text}</a>'

    links = [link("notebooks", source.read_bytes(), "Download this notebook")]
    if any(map(is_solution, notebook.cells)):
        links.append(link("students", nbformat.writes(student_copy(notebook)).encode(), "without solutions"))
    return f'<p class="page-note downloads">{" · ".join(links)}</p>'


def shown_cells(cell: NotebookNode, assets: Assets) -> list[NotebookNode]:
    """What stands for a code cell on the page. Exported code is always shown, however it is marked."""
    if not code(cell).strip() or ("hide" in options(cell) and not is_exported(cell)):
        return []
    convert_outputs(cell, assets)
    if is_solution(cell):
        # Quarto's `code-fold` would leave the solution's output showing.
        cell.source = code(cell)
        return [html_cell("<details><summary>Solution</summary>"), cell, html_cell("</details>")]
    lines = [f"#| {name}: {json.dumps(value)}" for name, value in quarto_options(cell).items()]
    cell.source = "\n".join([*lines, code(cell)])
    return [cell]


def quarto_options(cell: NotebookNode) -> dict[str, Any]:
    """The options with which Quarto displays a cell."""
    chosen = {name: value for name, value in options(cell).items() if name in QUARTO_OPTIONS}
    if not is_exported(cell):
        return chosen
    if only_imports(cell):
        return {"code-fold": True, "code-summary": "Imports"} | chosen
    return {"code-fold": "show", "code-summary": "Exported source", "classes": "exported"} | chosen

"""Renders the pages with Sphinx and MyST-NB. This is the build that is tested and published."""

import subprocess
import sys
from pathlib import Path

import nbformat
import yaml
from cells import code, is_solution, options
from contents import FRONT, HERE, PAGES, SECTIONS
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell


def navigation(pages: list[str]) -> str:
    """Quarto's sidebar as Sphinx's tables of contents."""
    trees = []
    for section in SECTIONS:
        names = "\n".join(page.removesuffix(".ipynb") for page in section["contents"] if page in pages)
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {section['section']}\n\n{names}\n```")
    return "\n\n".join(trees)


def adapt(notebook: NotebookNode) -> None:
    """Turns Quarto's front matter and cell options into MyST's."""
    front = next(yaml.safe_load_all(notebook.cells[0].source))
    notebook.cells[0] = new_markdown_cell(f"# {front['title']}\n\n*{front['description']}*")
    notebook.metadata["language_info"] = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        fold = options(cell).get("code-fold")
        summary = options(cell).get("code-summary", "Code")
        if fold is True:
            cell.metadata["tags"] = ["hide-cell" if is_solution(cell) else "hide-input"]
            cell.metadata["mystnb"] = {"code_prompt_show": summary, "code_prompt_hide": summary}
        elif fold == "show":
            cell.metadata["tags"] = ["exported"]
        cell.source = code(cell)


def render(source: Path, pages: list[str]) -> Path:
    if FRONT in pages:
        front = nbformat.read(source / FRONT, 4)
        front.cells.append(new_markdown_cell(navigation(pages)))
        nbformat.write(front, source / FRONT)
    else:
        (source / "index.md").write_text(f"# Some pages\n\n{navigation(pages)}", encoding="utf-8")
    # A few pages are bound to link to others that are not there.
    strictness = ["-W"] if pages == PAGES else ["-D", "suppress_warnings=myst.xref_missing"]
    built = source.parent / "built"
    command = [sys.executable, "-m", "sphinx", "-q", *strictness, "-c", HERE, "-d", source.parent / "cache"]
    subprocess.run([*command, source, built], check=True)
    return built

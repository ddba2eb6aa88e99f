"""Renders the pages with Quarto. The tests check what it is given, with a stand-in, and not what it makes."""

import copy
import shutil
import subprocess
from pathlib import Path

import yaml
from cells import code, is_solution
from contents import CONFIG, HERE
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell


def adapt(notebook: NotebookNode) -> None:
    # nbdev drops a page's number from its address. Without that, both builds have the same addresses.
    front = next(yaml.safe_load_all(notebook.cells[0].source))
    del front["output-file"]
    notebook.cells[0].source = f"---\n{yaml.safe_dump(front)}---"

    # `code-fold` hides a solution's code but not its output. A collapsed callout hides both.
    cells = []
    for cell in notebook.cells:
        if cell.cell_type == "code" and is_solution(cell):
            cell.source = code(cell)
            opening = new_markdown_cell('::: {.callout-tip collapse="true" title="Solution"}')
            cells += [opening, cell, new_markdown_cell(":::")]
        else:
            cells.append(cell)
    notebook.cells = cells


def render(source: Path, pages: list[str]) -> Path:
    shutil.copy(HERE / "static" / "outputs.css", source)
    script = (HERE / "static" / "outputs.js").read_text(encoding="utf-8")
    config = copy.deepcopy(CONFIG)
    config["project"]["render"] = pages
    config["format"]["html"]["css"] = "outputs.css"
    config["format"]["html"]["include-after-body"] = {"text": f"<script>{script}</script>"}
    (source / "_quarto.yml").write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    subprocess.run(["quarto", "render"], cwd=source, check=True)
    return source / config["project"]["output-dir"]

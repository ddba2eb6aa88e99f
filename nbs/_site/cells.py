"""What a cell's `#|` lines say about it."""

import re

import yaml
from nbformat import NotebookNode

OPTION = re.compile(r"# ?\| *([\w-]+):?(.*)")
PENCIL_SOLUTION = re.compile(r"<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)


def options(cell: NotebookNode) -> dict:
    """A code cell's options. One without a value, such as `#| hide`, is True."""
    found = {}
    if cell.cell_type == "code":
        for line in cell.source.splitlines():
            if match := OPTION.match(line):
                name, value = match.groups()
                found[name] = yaml.safe_load(value) if value.strip() else True
    return found


def code(cell: NotebookNode) -> str:
    """A cell's source without its options."""
    return "\n".join(line for line in cell.source.splitlines() if not OPTION.match(line))


def is_solution(cell: NotebookNode) -> bool:
    if cell.cell_type == "markdown":
        return bool(PENCIL_SOLUTION.search(cell.source))
    return options(cell).get("code-summary") == "Solution"


def is_check(cell: NotebookNode) -> bool:
    return options(cell).get("code-summary") == "Check"


def is_explorer(cell: NotebookNode) -> bool:
    return options(cell).get("site") == "explorer"

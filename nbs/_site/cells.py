"""What a cell's `#|` options say about it."""

import ast
import re
from typing import Any

import yaml
from nbformat import NotebookNode

OPTION = re.compile(r"# ?\| *([\w-]+):?(.*)")
PENCIL_SOLUTION = re.compile(r"<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)


def options(cell: NotebookNode) -> dict[str, Any]:
    """The options at the top of a code cell. One without a value, such as `#| hide`, is True."""
    found = {}
    if cell.cell_type == "code":
        for line in cell.source.splitlines():
            match = OPTION.match(line)
            if not match:
                break
            name, value = match.groups()
            found[name] = yaml.safe_load(value) if value.strip() else True
    return found


def code(cell: NotebookNode) -> str:
    """A cell's source without its options."""
    lines = cell.source.splitlines()
    while lines and OPTION.match(lines[0]):
        del lines[0]
    return "\n".join(lines)


def is_import(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.If):
        return all(map(is_import, statement.body + statement.orelse))
    return isinstance(statement, ast.Import | ast.ImportFrom)


def only_imports(cell: NotebookNode) -> bool:
    """Whether a cell holds nothing but imports, those under `if TYPE_CHECKING` included."""
    if cell.cell_type != "code" or not code(cell).lstrip().startswith(("import ", "from ")):
        return False
    return all(map(is_import, ast.parse(cell.source).body))


def is_exported(cell: NotebookNode) -> bool:
    return not options(cell).keys().isdisjoint({"export", "exports", "exporti"})


def is_solution(cell: NotebookNode) -> bool:
    if cell.cell_type == "markdown":
        return bool(PENCIL_SOLUTION.search(cell.source))
    return options(cell).get("code-summary") == "Solution"


def is_check(cell: NotebookNode) -> bool:
    return options(cell).get("code-summary") == "Check"


def is_explorer(cell: NotebookNode) -> bool:
    return options(cell).get("site") == "explorer"

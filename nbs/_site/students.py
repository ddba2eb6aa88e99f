"""Writes a copy of the notebooks for students: solutions removed, self-checks kept."""

import argparse
import ast
import copy
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from nbs._site.cells import PENCIL_SOLUTION, code, is_check, is_solution

NBS = Path(__file__).resolve().parents[1]
ROOT = NBS.parent


def names_to_define(solution: NotebookNode, check: NotebookNode) -> list[str]:
    """The names that a solution defines and its check reads."""
    defined = []
    for statement in ast.parse(solution.source).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            defined.append(statement.name)
        elif isinstance(statement, ast.Assign):
            targets = [node for target in statement.targets for node in ast.walk(target)]
            defined += [node.id for node in targets if isinstance(node, ast.Name)]
    read = {node.id for node in ast.walk(ast.parse(check.source)) if isinstance(node, ast.Name)}
    return [name for name in dict.fromkeys(defined) if name in read]


def room_for_an_answer(solution: NotebookNode, following: NotebookNode | None) -> NotebookNode:
    if solution.cell_type == "markdown":
        return new_markdown_cell(PENCIL_SOLUTION.sub("*Your answer.*", solution.source), id=solution.id)
    lines = ["# Your answer."]
    if following and is_check(following):
        lines += [f"{name} = ..." for name in names_to_define(solution, following)]
    return new_code_cell("\n".join(lines), id=solution.id)


def student_copy(notebook: NotebookNode) -> NotebookNode:
    student = copy.deepcopy(notebook)
    for k, (cell, following) in enumerate(zip(notebook.cells, [*notebook.cells[1:], None])):
        if is_solution(cell):
            student.cells[k] = room_for_an_answer(cell, following)
        elif is_check(cell):
            source = f"# Check your answer.\n{code(cell)}\nprint('Passed.')"
            student.cells[k] = new_code_cell(source, id=cell.id)
    return student


def write_copies(output: Path) -> int:
    """Copies every notebook, so that the links between them hold. Returns the number of solutions removed."""
    removed = 0
    output.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=output.parent, prefix=".") as folder:
        staged = shutil.copytree(NBS, Path(folder, "nbs"), ignore=shutil.ignore_patterns("_*", ".*", "*.yml"))
        for path in staged.rglob("*.ipynb"):
            notebook = nbformat.read(path, 4)
            removed += sum(map(is_solution, notebook.cells))
            nbformat.write(student_copy(notebook), path)
        staged.rename(output)
    return removed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", nargs="?", type=Path, default=ROOT / "student-copies", help="a new folder")
    output = parser.parse_args().output.resolve()
    if output.exists():
        parser.error(f"{output} exists, and may hold someone's answers: delete it, or name a new folder")
    if output.is_relative_to(NBS):
        parser.error(f"{output} is among the source notebooks: name a folder outside {NBS}")
    print(f"Removed {write_copies(output)} solutions. The course is in {output / 'tutorials'}")

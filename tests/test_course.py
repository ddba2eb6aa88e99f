"""What every page owes its readers: alt text, and exercises that work in the students' copies."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

pytestmark = pytest.mark.xdist_group("course")

SOLUTION = re.compile(r"code-summary: \"?Solution")
CHECK = re.compile(r"code-summary: \"?Check")


def read_all(folder):
    paths = [path for path in folder.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts]
    return {path.relative_to(folder).as_posix(): nbformat.read(path, 4).cells for path in sorted(paths)}


def write_copies(root, output):
    command = [sys.executable, root / "nbs/_site/students.py", output]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def originals(root):
    return read_all(root / "nbs")


@pytest.fixture(scope="module")
def copies(root, tmp_path_factory):
    output = tmp_path_factory.mktemp("students") / "class of '27"
    done = write_copies(root, output)
    assert done.returncode == 0, done.stderr
    return output


def test_every_figure_has_alt_text(originals):
    missing = []
    for name, cells in originals.items():
        for k, cell in enumerate(cells):
            kinds = [kind for output in cell.get("outputs", []) for kind in output.get("data", {})]
            draws = any(kind.startswith("image/") for kind in kinds)
            if draws and not re.search(r"(?m)^#\| fig-alt: .{20}", cell.source):
                missing.append(f"{name}, cell {k}")
    assert not missing, 'add #| fig-alt: "What it shows." to\n' + "\n".join(missing)


def test_every_coded_solution_has_a_check(originals):
    unchecked = []
    for name, cells in originals.items():
        for k, cell in enumerate(cells):
            if cell.cell_type == "code" and SOLUTION.search(cell.source):
                following = cells[k + 1].source if k + 1 < len(cells) else ""
                if not (CHECK.search(following) and re.search(r"assert|raises", following)):
                    unchecked.append(f"{name}, cell {k}")
    assert not unchecked, "no check follows\n" + "\n".join(unchecked)


def test_student_copies_lose_the_solutions_and_nothing_else(originals, copies):
    students = read_all(copies)
    assert students.keys() == originals.keys()
    for name, cells in originals.items():
        for original, copy in zip(cells, students[name], strict=True):
            if "<summary>Solution" in original.source:
                task, _, rest = original.source.partition("<details>")
                assert copy.source.startswith(task + "*Your answer.*"), name
                assert rest.partition("</details>")[0] not in copy.source, name
                assert "<summary>Solution" not in copy.source, name
            elif SOLUTION.search(original.source):
                assert re.fullmatch(r"# Your answer\.(\n\w+ = \.\.\.)*", copy.source), name
                assert not copy.outputs, name
            elif CHECK.search(original.source):
                assert re.sub(r"(?m)^#\|.*\n", "", original.source) in copy.source, name
                assert not copy.outputs, name
            else:
                assert copy == original, name


def test_student_copies_use_no_name_that_left_with_a_solution(copies):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821", copies]
    done = subprocess.run([*command, "--output-format", "concise"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_students_check_fails_until_the_answer_is_right(copies):
    cells = [cell.source for cell in read_all(copies / "tutorials")["02_segments.ipynb"]]
    names = {}
    exec(next(source for source in cells if "import numpy" in source), names)
    exec(next(source for source in cells if "def worst_gap" in source), names)
    check = cells[cells.index("# Your answer.\nneeded = ...") + 1]
    for wrong in (92, 94):
        with pytest.raises(AssertionError):
            exec(check, names | {"needed": wrong})
    exec(check, names | {"needed": 93})


def test_copies_never_overwrite_a_folder(root, tmp_path):
    (tmp_path / "answers.ipynb").write_text("a student's work")
    done = write_copies(root, tmp_path)
    assert done.returncode != 0
    assert "exists" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["answers.ipynb"]


def test_the_first_lessons_compile_nothing(originals, tmp_path):
    lessons = originals["tutorials/01_five_minutes.ipynb"] + originals["tutorials/02_segments.ipynb"]
    script = "\n".join(cell.source for cell in lessons if cell.cell_type == "code")
    environment = os.environ | {"MPLBACKEND": "agg", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
    assert list(tmp_path.rglob("*.nbi")) == []


def test_saved_explorers_are_dropped_and_other_outputs_kept(root, tmp_path):
    shutil.copytree(root / "nbs/_site", tmp_path / "nbs/_site")
    shutil.copy(root / "_quarto.yml", tmp_path)
    both = {"text/html": "<iframe></iframe>", "text/plain": "a page"}
    sources = ["#| site: explorer\npage", "table"]
    cells = [new_code_cell(source, outputs=[new_output("display_data", both)]) for source in sources]
    nbformat.write(new_notebook(cells=cells), tmp_path / "nbs/page.ipynb")

    subprocess.run([sys.executable, tmp_path / "nbs/_site/slim.py"], check=True)
    explorer, table = read_all(tmp_path)["nbs/page.ipynb"]
    assert explorer.outputs[0].data == {"text/plain": "a page"}
    assert table.outputs[0].data == both

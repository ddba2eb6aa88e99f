"""An nbdev user's habitual commands, and the Quarto build, on a small copy of the project.

A stand-in takes Quarto's place on the PATH, so nbdev never tries to download the real one.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

STAND_IN = """#!/bin/sh
# Keeps what it was given, and writes what Quarto would: a site, or the file named after -o.
cp -R . "$GIVEN"
mkdir -p _docs
echo "from the stand-in" > _docs/index.html
while [ $# -gt 0 ]; do
  if [ "$1" = -o ]; then echo "from the stand-in" > "_docs/$2"; fi
  shift
done
"""
LESSON = "tutorials/04_classifier.ipynb"


@pytest.fixture
def project(root, tmp_path):
    """The project's settings with one notebook, whose front page is newer than the README."""
    project = tmp_path / "project"
    (project / "nbs").mkdir(parents=True)
    for name in ("pyproject.toml", "_quarto.yml", "nbs/_quarto.yml", "README.md", "CONTRIBUTING.md"):
        shutil.copy2(root / name, project / name, follow_symlinks=False)
    shutil.copy(root / ".gitignore", project)
    cells = [new_markdown_cell("# Front\n\n> A page."), new_code_cell("assert 1 + 1 == 2")]
    nbformat.write(new_notebook(cells=cells), project / "nbs/index.ipynb")
    return project


@pytest.fixture
def given(tmp_path):
    """Where the stand-in leaves a copy of the folder that it was asked to render."""
    return tmp_path / "given"


@pytest.fixture
def run(project, given, tmp_path):
    quarto = tmp_path / "bin" / "quarto"
    quarto.parent.mkdir()
    quarto.write_text(STAND_IN)
    quarto.chmod(0o755)
    path = os.pathsep.join([str(quarto.parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "GIVEN": str(given)}

    def run(*command):
        done = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_habitual_commands_change_nothing_that_is_committed(run, project, given):
    run("nbdev-export")
    run("nbdev-clean")
    run("git", "init", "-q")
    run("git", "add", "-A")
    for command in ("nbdev-prepare", "nbdev-readme", "nbdev-contributing", "nbdev-sidebar"):
        run(command)
    assert not given.exists()

    run("nbdev-docs", "--n-workers", "0")
    assert (project / "_docs/index.html").read_text() == "from the stand-in\n"
    assert (given / "_quarto.yml").read_text() == (project / "_quarto.yml").read_text()
    assert run("git", "ls-files", "--modified", "--others", "--exclude-standard") == ""


def test_quarto_is_given_pages_that_it_can_show(run, root, project, given):
    for folder in ("_site", "images"):
        shutil.copytree(root / "nbs" / folder, project / "nbs" / folder)
    lesson = nbformat.read(root / "nbs" / LESSON, 4)
    lesson.cells = [cell for cell in lesson.cells if "#| site" not in cell.source]  # nothing to compute
    (project / "nbs/tutorials").mkdir()
    nbformat.write(lesson, project / "nbs" / LESSON)

    run(sys.executable, "nbs/_site/build.py", "--quarto", LESSON)
    assert (project / "_docs/index.html").read_text() == "from the stand-in\n"
    assert (project / "_docs/notebooks" / LESSON).exists()
    config = yaml.safe_load((given / "_quarto.yml").read_text())
    assert (given / config["format"]["html"]["css"]).exists()

    cells = nbformat.read(given / LESSON, 4).cells
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    assert not any("image/gif" in data for data in shown)
    (animation,) = (project / "_docs/figures").glob("*.gif")
    assert any(f'<img src="../figures/{animation.name}"' in data.get("text/html", "") for data in shown)

    openings = [k for k, cell in enumerate(cells) if 'collapse="true"' in cell.source]
    assert len(openings) == sum("code-summary: Solution" in cell.source for cell in lesson.cells) > 0
    for k in openings:
        assert cells[k + 1].cell_type == "code"
        assert cells[k + 2].source == ":::"


def test_the_published_build_is_the_tested_one(run, root, project, given):
    workflow = yaml.safe_load((root / ".github/workflows/pages.yml").read_text())
    assert [step["run"] for step in workflow["jobs"]["publish"]["steps"] if "run" in step] == ["make docs"]

    for folder in ("_site", "images"):
        shutil.copytree(root / "nbs" / folder, project / "nbs" / folder)
    run(sys.executable, "nbs/_site/build.py", "nbs/index.ipynb")
    assert "furo" in (project / "_docs/index.html").read_text()
    assert not given.exists()  # although there is a Quarto on the PATH

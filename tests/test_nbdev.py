"""An nbdev user's habitual commands, and Quarto's, on a copy of the project with one notebook."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

BIN = Path(sys.executable).parent
PATH = os.pathsep.join([str(BIN), os.environ["PATH"]])
SETTINGS = ["pyproject.toml", "_quarto.yml", "nbs/_quarto.yml", "README.md", "CONTRIBUTING.md", ".gitignore"]
SLIDERS = """#| site-sliders: {power: [1, 2]}
#| fig-alt: "A curve"
import matplotlib.pyplot as plt
from pathlib import Path

def show(power=1):
    plt.plot([0, 1, int(Path("../height.txt").read_text()) ** power])
"""


def require_quarto():
    """Skips a test on a machine without Quarto, where nbdev would try to download it. CI may not skip."""
    if not shutil.which("quarto", path=PATH):
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("the site's tests need Quarto: run `make quarto`, or put one on the PATH")


def copy_settings(root, project):
    (project / "nbs").mkdir(parents=True)
    for name in SETTINGS:
        shutil.copy2(root / name, project / name, follow_symlinks=False)


def attempt(folder, *command, path=PATH):
    return subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )


def run(folder, *command, path=PATH):
    done = attempt(folder, *command, path=path)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def write_front_page(project, *cells):
    notebook = new_notebook(cells=[new_markdown_cell("# Front\n\n> A page."), *cells])
    nbformat.write(notebook, project / "nbs/index.ipynb")


def changes(project):
    return run(project, "git", "ls-files", "--modified", "--others", "--exclude-standard")


@pytest.fixture
def project(root, tmp_path):
    """A repository whose front page is newer than its README."""
    project = tmp_path / "project"
    copy_settings(root, project)
    write_front_page(project, new_markdown_cell("It is $x^2$."), new_code_cell("assert 1 + 1 == 2"))
    run(project, "git", "init", "-q")
    run(project, "git", "add", "-A")
    return project


def test_habitual_commands_change_nothing_that_is_committed(project):
    run(project, "nbdev-export")
    run(project, "nbdev-clean")
    run(project, "git", "add", "-A")
    for command in ("nbdev-prepare", "nbdev-readme", "nbdev-contributing", "nbdev-sidebar"):
        run(project, command)
    assert changes(project) == ""


def test_nbdev_builds_the_site_and_quarto_alone_stops(project):
    require_quarto()
    run(project, "nbdev-docs", "--n-workers", "0")
    for folder in (project, project / "nbs"):
        done = attempt(folder, "quarto", "render")
        assert done.returncode != 0
        (line,) = (done.stdout + done.stderr).strip().splitlines()
        assert "nbdev-docs" in line
    assert "A page." in (project / "_docs/index.html").read_text()
    assert changes(project) == ""


def test_a_build_that_finds_no_page_fails(project, tmp_path):
    require_quarto()
    (tmp_path / ".dotted").mkdir()
    hidden = project.rename(tmp_path / ".dotted/project")  # nbdev skips every file below such a folder
    done = attempt(hidden, "nbdev-docs")
    assert done.returncode != 0
    assert "starts with a dot" in done.stderr
    assert not (hidden / "_docs").exists()


def test_a_page_is_renewed_although_its_notebook_is_unchanged(project):
    require_quarto()
    write_front_page(project, new_code_cell(SLIDERS))
    for height in (2, 3):
        (project / "height.txt").write_text(str(height))
        run(project, "nbdev-proc-nbs", "--n-workers", "1")
    assert len(list(project.glob("_proc/assets/figures/*.png"))) == 4


def test_without_npm_formulas_are_mathml(project, tmp_path):
    require_quarto()
    folder = tmp_path / "bin"
    folder.mkdir()
    (folder / "quarto").symlink_to(shutil.which("quarto", path=PATH))
    done = attempt(project, BIN / "nbdev-proc-nbs", "--n-workers", "0", path=str(folder))
    assert "npm is not on the PATH" in done.stderr
    run(project / "_proc", "quarto", "render")
    assert "<msup>" in (project / "_proc/_docs/index.html").read_text()


def test_the_preview_serves_a_page_and_follows_its_notebook(project):
    require_quarto()
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]

    def wait_for(words):
        for _ in range(240):
            try:
                with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/index.html") as answer:
                    if words in answer.read().decode():
                        return
            except OSError:
                assert preview.poll() is None
            time.sleep(0.5)
        pytest.fail(f"the preview never showed {words!r}")

    command = ["nbdev-preview", "--no-browser", "--n-workers", "0", "--port", str(port)]
    with subprocess.Popen(command, cwd=project, env=os.environ | {"PATH": PATH}, process_group=0) as preview:
        try:
            wait_for("Download this notebook")
            write_front_page(project, new_code_cell("#| code-summary: Solution\nanswer = 42"))
            wait_for("<summary>Solution</summary>")
        finally:
            os.killpg(preview.pid, signal.SIGKILL)


def test_without_quarto_or_an_installer_make_says_how_to_get_it(root, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/bash").symlink_to(shutil.which("bash"))
    done = attempt(tmp_path, root / "nbs/_site/install_quarto.sh", ".", path=str(tmp_path / "bin"))
    assert done.returncode != 0
    (line,) = done.stderr.splitlines()
    assert "quarto.org" in line


def test_the_published_build_is_the_tested_one(root):
    steps = yaml.safe_load((root / ".github/workflows/pages.yml").read_text())["jobs"]["publish"]["steps"]
    assert any(step.get("uses", "").startswith("quarto-dev/quarto-actions/setup@") for step in steps)
    assert [step["run"] for step in steps if "run" in step] == ["make docs"]
    recipe = run(root, "make", "--dry-run", "--no-print-directory", "docs")
    assert recipe.strip().endswith("/nbdev-docs")

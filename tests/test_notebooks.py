"""The notebooks are the only source, and are committed clean."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest


def files(folder, pattern):
    paths = [path for path in folder.rglob(pattern) if ".ipynb_checkpoints" not in path.parts]
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


@pytest.mark.parametrize(
    "command, folder, pattern", [("nbdev-export", "spine_nb", "*.py"), ("nbdev-clean", "nbs", "*.ipynb")]
)
def test_nothing_is_stale_or_unclean(root, tmp_path, command, folder, pattern):
    shutil.copytree(root / "nbs", tmp_path / "nbs")
    shutil.copy(root / "pyproject.toml", tmp_path)
    subprocess.run([Path(sys.executable).with_name(command)], cwd=tmp_path, check=True)
    fresh, committed = files(tmp_path / folder, pattern), files(root / folder, pattern)
    assert [name for name in fresh | committed if fresh.get(name) != committed.get(name)] == [], (
        "run `make export`"
    )


def test_notebooks_are_small_and_were_run(root):
    for name, content in files(root / "nbs", "*.ipynb").items():
        assert len(content) < 520_000, name
        for cell in nbformat.reads(content.decode(), 4).cells:
            outputs = cell.get("outputs", [])
            assert not any(output.output_type == "error" for output in outputs), name
            if re.search(r"(?m)^plt\.show\(\)", cell.source):
                assert any("image/png" in output.get("data", {}) for output in outputs), (
                    f"run and save {name}"
                )

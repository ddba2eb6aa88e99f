"""The notebooks are the only source, and are committed clean."""

import ast
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name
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


# Each module may import from its own layer and those before it.
LAYERS = [
    {"core"},
    {"phases", "toy", "canvas"},
    {"fast"},
    {"mapper", "baselines", "tables"},
    {"classifiers", "model_file"},
    {"plots", "explorer", "study"},
    {"cli"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def imports(package, name):
    """The full names of the package's modules that the file `name` imports, anywhere in it."""
    home = ".".join(["spine_nb", *Path(name).parts[:-1]])
    for node in ast.walk(ast.parse((package / name).read_text())):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), home)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_run_one_way(root):
    package = root / "spine_nb"
    for name in set(files(package, "*.py")) - {"__init__.py", "_modidx.py", "_aliases.py"}:
        layer = Path(Path(name).parts[0]).stem
        used = [module.split(".") for module in imports(package, name)]
        ours = [parts[1:] for parts in used if parts[0] == "spine_nb" and len(parts) > 1]
        assert [parts for parts in ours if HEIGHT.get(parts[0], 0) > HEIGHT[layer]] == [], name
        if layer in ("core", "phases"):
            assert not any(parts[0] in ("numba", "llvmlite") for parts in used), name
        # Lens and cover are parts of the nerve's phase, and the engine gathers all phases.
        if layer == "phases" and Path(name).stem not in ("nerve", "engine"):
            assert all(parts[0] == "core" for parts in ours), name

"""The package works once installed outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread


def run(*words, **options):
    result = subprocess.run([str(word) for word in words], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def sources(root, tmp_path_factory):
    """A wheel, an sdist and a git URL, made from a copy of the working tree."""
    folder = tmp_path_factory.mktemp("packaging")
    copy = folder / "repository"
    shutil.copytree(
        root,
        copy,
        ignore=shutil.ignore_patterns(".*", "_docs", "_proc", "build", "*.egg-info", "__pycache__"),
    )
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *words, cwd=copy)
    run(sys.executable, "-m", "build", "--outdir", folder, copy)
    return {
        "wheel": next(folder.glob("*.whl")),
        "sdist": next(folder.glob("*.tar.gz")),
        "git": f"git+{copy.as_uri()}",
    }


@pytest.mark.xdist_group("packaging")
@pytest.mark.parametrize("form", ["wheel", "sdist", "git"])
def test_demo_runs(sources, form, tmp_path):
    target = sources["wheel"].with_name("site")  # one place for all three, so that kernels compile once
    shutil.rmtree(target, ignore_errors=True)
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", target, sources[form])
    env = os.environ | {"PYTHONPATH": str(target), "NUMBA_CACHE_DIR": str(target.with_name("cache"))}
    home = run(sys.executable, "-c", "import spine_nb; print(spine_nb.__file__)", env=env, cwd=tmp_path)
    assert Path(home.strip()).is_relative_to(target)
    out = run(sys.executable, target / "bin" / "spine-nb", "demo", env=env, cwd=tmp_path)
    scores = [float(line.split()[-1]) for line in out.splitlines() if "Classifier" in line or "1-NN" in line]
    assert len(scores) == 3 and min(scores) > 0.9 and imread(tmp_path / "spine-demo.png").std() > 0.03
    assert "Handwritten digits" in (tmp_path / "spine-demo.html").read_text(encoding="utf-8")

import os
import shutil
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from spine_nb import AdaptiveSpineClassifier, SpineClassifier, toy
from spine_nb.cli import main

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=[SpineClassifier, AdaptiveSpineClassifier], ids=["paper", "adaptive"])
def kind(request):
    return request.param


@pytest.fixture
def ring():
    return toy.ring_and_blob(300)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def data_dir():
    if not os.environ.get("SPINE_DATA_DIR"):
        pytest.skip("set SPINE_DATA_DIR to a folder with the paper's data to run this test")
    return Path(os.environ["SPINE_DATA_DIR"]).resolve()


@pytest.fixture(scope="session")
def chromium():
    """The path of a browser. Without one, tests that need it skip, except in CI."""
    for name in (os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"):
        if name and shutil.which(name):
            return shutil.which(name)
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    give_up("install Chromium, or set CHROMIUM to a browser")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs spine-nb in an empty folder, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run

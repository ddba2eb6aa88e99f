"""The study gives the same rows however it is run, stopped or spread."""

import gc
import json
import os
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest
from distributed import LocalCluster
from sklearn.datasets import load_iris, load_wine, make_classification
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from spine_nb import AdaptiveSpineClassifier, SpineClassifier
from spine_nb.study import make_dataset, read_results, run_study

METHODS = ["Full", "SPINE", "KMeans", "GNG"]


def datasets():
    return [make_dataset(load.__name__, *load(return_X_y=True), n_folds=4) for load in (load_iris, load_wine)]


def assert_same(a, b):
    pd.testing.assert_frame_equal(a.drop(columns="fit_seconds"), b.drop(columns="fit_seconds"))


def test_processes_change_nothing():
    assert_same(run_study(datasets(), METHODS, n_jobs=2), run_study(datasets(), METHODS))


def test_a_killed_study_resumes(tmp_path):
    code = f"from test_study import *; run_study(datasets(), METHODS, range(5, 15), output={str(tmp_path)!r})"
    path = tmp_path / "folds.csv"
    with subprocess.Popen([sys.executable, "-c", code], cwd=os.path.dirname(__file__)) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 30):
            time.sleep(0.01)
        process.kill()
    finished = path.read_text().split("\n")[:-1]
    with open(path, "a") as file:
        file.write("load_wine,4,GNG,1")
    resumed = run_study(datasets(), METHODS, range(5, 15), output=tmp_path)
    assert 30 < len(finished) < len(resumed)
    assert set(finished) <= set(path.read_text().split("\n"))  # the same seconds too, so none was repeated
    assert_same(read_results(path), run_study(datasets(), METHODS, range(5, 15)))


def test_another_study_is_not_mixed_in(tmp_path):
    run_study(datasets(), {"mine": KNeighborsClassifier(3)}, [], output=tmp_path)
    with pytest.raises(ValueError, match="a different method mine"):
        run_study(datasets(), {"mine": KNeighborsClassifier(4)}, [], output=tmp_path)


@pytest.fixture
def released(root, tmp_path):
    """A folder that commit 603dd9a wrote: fold 1 of Iris, by every method, and by SpineClassifier(gain=0.3)."""
    iris = make_dataset("iris", *load_iris(return_X_y=True), n_folds=3)
    return [iris], shutil.copytree(root / "tests/saved/v1-study", tmp_path / "study")


def test_a_released_folder_opens_whole_and_resumes(released):
    data, folder = released
    before = read_results(folder / "folds.csv")
    built_in = [name for name in before.method.unique() if not name.startswith("mine")]
    opened = run_study(data, built_in, folds=[1], output=folder)
    assert len(opened) == len(before) - 2
    pd.testing.assert_frame_equal(read_results(folder / "folds.csv"), before)  # nothing was run again

    resumed = run_study(data, ["SPINE", "Adaptive"], folds=[1, 2], output=folder)
    assert_same(
        resumed[resumed.method != "Adaptive"].reset_index(drop=True),
        run_study(data, ["SPINE"], folds=[1, 2]),
    )
    assert resumed[resumed.method == "Adaptive"].fold.tolist() == [1, 2]


def test_a_released_method_is_continued_as_it_was_begun(released):
    data, folder = released
    for _ in range(2):
        with pytest.warns(UserWarning, match="continued with safeguard=False"):
            run_study(data, {"mine": SpineClassifier(gain=0.3)}, folds=[1, 2], output=folder)
    assert "safeguard" not in json.loads((folder / "folds.json").read_text())["method mine"]


@pytest.mark.parametrize(
    "name, estimator",
    [
        ("mine", SpineClassifier(gain=0.4)),
        ("mine", SpineClassifier(gain=0.3, engine="plain")),
        ("Adaptive", AdaptiveSpineClassifier(fidelity=1.0)),
    ],
)
def test_a_released_folder_refuses_other_settings(released, name, estimator):
    data, folder = released
    with pytest.raises(ValueError, match=f"a different method {name}"):
        run_study(data, {name: estimator}, output=folder)


def test_the_safeguard_is_part_of_a_new_study(tmp_path):
    run_study(datasets(), {"mine": SpineClassifier(safeguard=False)}, [6], folds=[1], output=tmp_path)
    with pytest.raises(ValueError, match="a different method mine"):
        run_study(datasets(), {"mine": SpineClassifier()}, [6], output=tmp_path)


def test_a_cluster_survives_the_death_of_a_worker(tmp_path):
    marker, here = tmp_path / "died", os.getpid()

    def die_once(X):
        if os.getpid() != here and not marker.exists():
            marker.touch()
            os._exit(1)
        return X

    methods = dict.fromkeys(METHODS) | {
        "fatal": make_pipeline(FunctionTransformer(die_once), KNeighborsClassifier())
    }
    with LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        spread = run_study(datasets(), methods, scheduler=cluster.scheduler_address)
    assert marker.exists()
    assert_same(spread, run_study(datasets(), methods))


def test_the_command(cli, data_dir):
    common = ["study", "--data-dir", data_dir, "--datasets", "wine", "--output", "out", "--folds", 1]
    status, out, err = cli(*common)
    rows = read_results("out/folds.csv")
    assert status == 0 and "SPINE+1NN" in out and "9/9" in err
    assert len(rows) == 10 and rows[rows.method != "Full"].budget.nunique() == 1
    cli(*common, "--methods", "Random", "--sweep")
    cli(*common, "--methods", "LVQ3", "--timing")
    assert len(read_results("out/folds.csv")) == 16 and set(read_results("out/timing.csv").n_train) == {142}


def loaded_kernels():
    from numba.core.dispatcher import Dispatcher

    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {(kernel.__name__, str(signature)) for kernel in kernels for signature in kernel.signatures}


def kernels_loaded_by_a_larger_fit(method):
    X, y = make_classification(2000, 8, n_informative=5, n_classes=3, n_clusters_per_class=3, random_state=0)
    run_study(datasets()[:1], [method], [6])
    before = loaded_kernels()
    assert before
    run_study([make_dataset("larger", X, y, n_folds=2)], [method], [600])
    return loaded_kernels() - before


@pytest.mark.parametrize("method", ["SPINE", "Adaptive", "GLVQ"])
def test_no_timing_includes_compilation(method):
    code = f"from test_study import *; print(kernels_loaded_by_a_larger_fit({method!r}))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=os.path.dirname(__file__), text=True)
        == "set()\n"
    )

"""Threads, processes, interrupts, large inputs and unwritable installations."""

import os
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc

import dask.array as da
import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from sklearn.datasets import make_classification

from spine_nb import SpineClassifier


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, **options
    ).stdout


def prototypes(kind, n_jobs):
    X, y = make_classification(3000, 6, n_informative=4, n_classes=3, random_state=0)
    model = kind(200, random_state=1, n_jobs=n_jobs).fit(X, y)
    return np.r_[model.prototypes_.ravel(), model.predict_proba(X).ravel()]


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_one_seed_one_model(kind, backend):
    results = joblib.Parallel(3, backend=backend)(
        joblib.delayed(prototypes)(kind, n_jobs) for n_jobs in (1, 2, -1)
    )
    expected = prototypes(kind, None)
    assert all((result == expected).all() for result in results)


def test_imports_are_light():
    loaded = python("import sys, spine_nb, spine_nb.cli; print(*sys.modules)").split()
    assert not {"numpy", "sklearn", "numba", "pandas", "matplotlib"} & set(loaded)
    loaded = python("import sys; from spine_nb import load; print(*sys.modules)").split()
    assert not {"matplotlib", "nbdev", "IPython", "fastcore", "networkx"} & set(loaded)


def test_a_second_process_compiles_nothing(ring):
    SpineClassifier(20, engine="compiled").fit(*ring)
    code = """
from numba.core import event
from spine_nb import SpineClassifier, toy
with event.install_recorder("numba:run_pass") as passes:
    SpineClassifier(20, engine="compiled").fit(*toy.ring_and_blob()).predict(toy.annulus())
print(len(passes.buffer))"""
    assert python(code) == "0\n"


ONE_KERNEL = """
import numpy as np
from spine_nb.fast.search import tiles
order = np.arange(32)
tiles.kd_sort(-np.arange(32.0)[:, None], order)
assert min(order[:16]) == 16
print("cached" if tiles.kd_sort.stats.cache_hits else "compiled")
"""


def test_nowhere_to_cache(root, tmp_path):
    # Root may write anywhere, so files stand where the cache folders would have to be.
    shutil.copytree(root / "spine_nb", tmp_path / "spine_nb", ignore=shutil.ignore_patterns("__pycache__"))
    for package in tmp_path.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    env |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    assert python(ONE_KERNEL + "print(tiles.__file__)", cwd=tmp_path, env=env).startswith(
        f"compiled\n{tmp_path}"
    )
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_damaged_cache_is_rebuilt(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(ONE_KERNEL, env=env) == "compiled\n"
    damages = [
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", lambda content: content[:1000] + bytes(1000) + content[2000:]),
    ]
    for pattern, damage in damages:
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert python(ONE_KERNEL, env=env) == "compiled\n"
    assert python(ONE_KERNEL, env=env) == "cached\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_cache_without_space_does_not_stop_a_run(tmp_path):
    no_space = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    assert python(no_space + ONE_KERNEL, env=env) == "compiled\n"
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_fit_that_would_never_end(n_jobs):
    code = f"""
import signal
from spine_nb import SpineClassifier, toy
signal.signal(signal.SIGINT, signal.default_int_handler)
SpineClassifier(engine="compiled").fit(*toy.spirals())
print(flush=True)
SpineClassifier(epochs=(10**9, 1, 1), n_jobs={n_jobs}).fit(*toy.spirals(5000))"""
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()


def test_a_memory_map_is_never_loaded_whole(tmp_path):
    X, y = make_classification(400, 64, random_state=0)
    model = SpineClassifier(20, random_state=0).fit(X, y)
    np.save(tmp_path / "rows.npy", np.tile(X.astype("f4"), (300, 1)))
    rows, expected = np.load(tmp_path / "rows.npy", mmap_mode="r"), model.predict(X.astype("f4"))
    tracemalloc.start()
    predicted = model.predict(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (predicted == np.tile(expected, 300)).all() and peak < rows.nbytes / 5


def test_dask_arrays_are_predicted_lazily(kind, ring):
    X, y = ring
    model = kind(20, random_state=0).fit(X, np.array(["ring", "blob"])[y])
    with (
        LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
    ):
        rows = da.from_array(X, chunks=(70, 1))
        assert (
            isinstance(lazy := model.predict(rows), da.Array) and (lazy.compute() == model.predict(X)).all()
        )
        for method in (model.predict_proba, model.distances, model.decision_function):
            assert method(rows).shape == method(X).shape and np.allclose(method(rows).compute(), method(X))
        broken = model.predict(rows * np.nan)  # nothing is looked at yet
        with pytest.raises(ValueError, match="NaN"):
            broken.compute()

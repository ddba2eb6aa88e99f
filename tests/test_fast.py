"""The compiled engine's machinery: other processors, its cache, its notice, and its threads."""

import importlib.util
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import spine_nb
from spine_nb import SpineClassifier, toy
from spine_nb.core.distance import PlainSearch
from spine_nb.core.risk import Rows
from spine_nb.core.skeleton import Skeleton, random_skeleton
from spine_nb.fast.jit import kernels, simd
from spine_nb.fast.phases import fit
from spine_nb.fast.phases.engine import compiled_engine
from spine_nb.fast.search.bounds import search_with_bounds
from spine_nb.fast.search.nearest import ANY, SEGMENT_COST, CompiledSearch, new_query, run_query
from spine_nb.fast.search.vectorized import VectorizedSearch
from spine_nb.phases import grow, prune

PACKAGE = Path(spine_nb.__file__).parent


def python(code, stderr=subprocess.PIPE, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(
        command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=stderr, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def walk(rng, n_vertices, n_features):
    "A path that wanders, so that its tiles have small boxes."
    vertices = rng.normal(size=(n_vertices, n_features)).cumsum(axis=0)
    return Skeleton(vertices, [(j, j + 1) for j in range(n_vertices - 1)])


def share_of_a_full_scan(skeletons, X):
    "The work that the search counts for these rows, over that of looking at every tile."
    index = CompiledSearch(skeletons).index
    _, cost = run_query(index, new_query(index, X, ANY, None), ANY, threads=1)
    n_tiles = len(index.tiles.coefficients)
    return cost / (len(X) * n_tiles * (X.shape[1] + SEGMENT_COST))


def test_tiles_are_skipped_where_they_can_be_and_scanned_where_not():
    rng = np.random.default_rng(0)
    path = walk(rng, 5000, 4)
    assert share_of_a_full_scan([path], path.vertices + rng.normal(size=(5000, 4))) < 0.15
    cloud = Skeleton(rng.normal(size=(2000, 30)), [])
    assert 1 <= share_of_a_full_scan([cloud], rng.normal(size=(1000, 30))) < 1.02


@pytest.mark.parametrize(("rate", "epochs_with_bounds"), [(0.01, 8), (5.0, 2)], ids=["kept", "given up"])
@pytest.mark.parametrize("n_features", [20, 80], ids=["boxes", "no boxes"])
def test_distance_bounds_never_change_a_fit(monkeypatch, n_features, rate, epochs_with_bounds):
    rng = np.random.default_rng(0)
    skeletons = [random_skeleton(rng, 250, n_features) for _ in range(3)]
    rows = Rows(rng.normal(size=(1000, n_features)), rng.integers(3, size=1000))
    searched = []

    def counted(tile_bounds, index, work, query, numbers, start, found):
        searched.extend(numbers)
        return search_with_bounds(tile_bounds, index, work, query, numbers, start, found)

    def fitted(threads):
        moved = fit.fit_margin(skeletons, rows, 8, np.random.default_rng(1), rate, threads=threads)
        return np.vstack([skeleton.vertices for skeleton in moved])

    monkeypatch.setattr(fit, "search_with_bounds", counted)
    with_bounds = fitted(threads=1)
    assert len(searched) == epochs_with_bounds * 1000  # epochs times rows
    assert np.array_equal(fitted(threads=2), with_bounds)
    searched.clear()
    monkeypatch.setattr(fit, "MAX_STORED_BOUNDS", 0)
    assert np.array_equal(fitted(threads=1), with_bounds) and not searched


def test_sharing_out_even_the_smallest_work_never_changes_a_model(monkeypatch):
    X, y = toy.spirals(3000)
    alone = SpineClassifier(500, engine="compiled", random_state=0).fit(X, y)
    for module in ("phases.nerve", "phases.anneal", "search.nearest", "phases.fit"):
        monkeypatch.setattr(f"spine_nb.fast.{module}.useful_threads", lambda cost, threads, *least: threads)
    shared = SpineClassifier(500, engine=compiled_engine(threads=3), random_state=0).fit(X, y)
    assert np.array_equal(shared.prototypes_, alone.prototypes_)


@pytest.mark.parametrize("lift", [0, 5, 1e76])
@pytest.mark.parametrize("outlier", [1, 1e15, 1e40])
@pytest.mark.parametrize("search", [VectorizedSearch, CompiledSearch])
def test_stretch_lift_and_outliers_are_searched_exactly(search, lift, outlier):
    rng = np.random.default_rng(0)
    skeletons = [walk(rng, size, 3) for size in (400, 1, 300)]
    skeletons[2].vertices[7] *= outlier
    X = skeletons[0].vertices + 3 * rng.normal(size=(400, 3))
    X[0] *= 1e45
    weights = np.array([2.0, 1.0, 0.5]), lift * np.array([0.0, 1.0, 2.0])
    fast = search(skeletons, *weights)
    plain = PlainSearch(skeletons, *weights)
    np.testing.assert_allclose(fast.distances(X), plain.distances(X), rtol=1e-9)
    assert (fast.winners(X) == plain.winners(X)).all()
    assert (pickle.loads(pickle.dumps(fast)).winners(X) == plain.winners(X)).all()


def test_growth_and_pruning_agree_with_plain_where_boxes_are_used():
    rng = np.random.default_rng(0)
    skeletons = [walk(rng, 420, 2), walk(rng, 20, 2)]
    X = skeletons[0].vertices[rng.integers(420, size=700)] + rng.normal(size=(700, 2))
    y = (rng.random(700) < 0.1).astype(np.int64)
    fitting = Rows(X[60:], y[60:])
    held = Rows(X[:60], y[:60])
    engine = compiled_engine()
    pairs = [
        (engine.grow(skeletons, [25, 5], fitting, held), grow.grow(skeletons, [25, 5], fitting, held)),
        (engine.prune(skeletons, [418, 20], held), prune.prune(skeletons, [418, 20], held)),
    ]
    for fast, plain in pairs:
        for ours, theirs in zip(fast.skeletons, plain.skeletons):
            assert np.array_equal(ours.edges, theirs.edges) and np.allclose(ours.vertices, theirs.vertices)


SEARCH = """
import hashlib
import numpy as np
from spine_nb.core.skeleton import Skeleton
from spine_nb.fast.search.nearest import CompiledSearch

rng = np.random.default_rng(0)
for n_features in (3, 70):
    paths = rng.normal(size=(2, 400, n_features)).cumsum(axis=1).round()
    search = CompiledSearch([Skeleton(path, [(j, j + 1) for j in range(399)]) for path in paths])
    X = paths[0] + rng.integers(3, size=paths[0].shape)
    print(hashlib.sha256(b"".join(part.tobytes() for part in (*search.nearest(X), search.winners(X)))).hexdigest())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_generic_processor_gives_the_same_answers_and_a_terminal_hears_of_compiling_once(tmp_path):
    def on_a_terminal():
        screen, terminal = os.openpty()
        settings = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
        answers = python(SEARCH, terminal, **settings).stdout
        os.write(terminal, b"the end")
        shown = ""
        while "the end" not in shown:
            shown += os.read(screen, 10_000).decode()
        os.close(terminal)
        os.close(screen)
        return answers, shown.count("compiling")

    native = python(SEARCH)
    assert native.stderr == ""
    assert on_a_terminal() == (native.stdout, 1)
    assert on_a_terminal() == (native.stdout, 0)  # from the cache


@pytest.mark.parametrize("by_halves", [False, True])
def test_both_ways_of_permuting_lanes_are_right_on_any_processor(monkeypatch, by_halves):
    monkeypatch.setattr(simd, "_prefers_halves", lambda context: by_halves)

    @kernels.kernel
    def permuted(numbers, order, result):
        simd.store(result, 0, simd.permute(order, 0, simd.load(numbers, 0)))

    rng = np.random.default_rng(0)
    for order in rng.integers(simd.SIMD_WIDTH, size=(200, simd.SIMD_WIDTH), dtype=np.int32):
        numbers, result = rng.random((2, simd.SIMD_WIDTH), dtype=np.float32)
        permuted(numbers, order, result)
        assert (result == numbers[order]).all()


def test_every_module_imports_with_the_compiler_switched_off():
    modules = [f"spine_nb.fast.{path.parent.name}.{path.stem}" for path in PACKAGE.glob("fast/*/[!_]*.py")]
    assert len(modules) > 10
    python(f"import {', '.join(modules)}", NUMBA_DISABLE_JIT="1")


def test_only_the_jit_package_imports_numba_or_llvmlite():
    importers = set()
    for path in PACKAGE.rglob("*.py"):
        if re.search(r"(?m)^ *(from|import) (numba|llvmlite)\b", path.read_text(encoding="utf-8")):
            importers.add(path.parent.relative_to(PACKAGE).as_posix())
    assert importers == {"fast/jit"}


def test_the_cache_key_follows_the_code_of_imported_modules_and_nothing_else(tmp_path):
    sources = {
        "fast/user.py": "from .middle import LIMIT\nfrom .. import sibling",
        "fast/middle.py": "from spine_nb.core.deep import LIMIT",
        "core/deep.py": '"A docstring."\n# a comment\nLIMIT = 1',
        "sibling.py": "LIMIT = 1",
        "unrelated.py": "LIMIT = 1",
    }

    def digest(changed=None, old="", new=""):
        for name, source in sources.items():
            path = tmp_path / "spine_nb" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source.replace(old, new) if name == changed else source)
        kernels._read_source.cache_clear()
        return kernels._digest.__wrapped__(tmp_path / "spine_nb" / "fast" / "user.py")

    original = digest()
    assert digest("core/deep.py", "1", "2") != original
    assert digest("sibling.py", "1", "2") != original
    assert digest("unrelated.py", "1", "2") == original
    assert digest("core/deep.py", "docstring", "longer docstring") == original
    assert digest("core/deep.py", "comment", "longer\n# comment") == original


OVERLAP = """
from concurrent.futures import ThreadPoolExecutor

import faiss  # it brings an OpenBLAS built on OpenMP
from threadpoolctl import ThreadpoolController

from spine_nb.fast.jit.threads import one_blas_thread, thread_map

libraries = ThreadpoolController().select(user_api="blas").select(threading_layer="openmp").lib_controllers
if not libraries:
    print("skip")
    raise SystemExit
library = libraries[0]
limit = lambda *_: library.get_num_threads()

with ThreadPoolExecutor(1) as other:
    library.set_num_threads(2)
    other.submit(library.set_num_threads, 3).result()
    if limit() != 2:
        print("skip")
        raise SystemExit
    first = one_blas_thread()
    second = one_blas_thread()
    first.__enter__()
    other.submit(second.__enter__).result()
    print(limit(), other.submit(limit).result(), *thread_map(limit, range(2), threads=2))
    first.__exit__(None, None, None)
    print(limit(), other.submit(limit).result())
    other.submit(second.__exit__, None, None, None).result()
    print(limit(), other.submit(limit).result())
"""


def test_overlapping_callers_each_get_their_own_blas_limit_back():
    if importlib.util.find_spec("faiss") is None:
        pytest.skip("faiss, which brings an OpenBLAS built on OpenMP, is not installed")
    lines = python(OVERLAP, OMP_NUM_THREADS="2").stdout.splitlines()
    if lines == ["skip"]:
        pytest.skip("no BLAS here has a limit for each thread")
    assert lines == ["1 1 1 1", "2 1", "2 3"]

"""Mapper from outside: the textbook graph, the shapes that it finds unaided, and awkward input."""

import json
import pickle
import subprocess
import sys
import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, HDBSCAN, AgglomerativeClustering, KMeans
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from spine_nb import Mapper, toy
from spine_nb.mapper.seed import seed_class
from spine_nb.mapper.topology.persistence import loop_bars
from spine_nb.study import load_dataset
from spine_nb.study.clouds import SHAPES, Case, make_cloud

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RING = toy.annulus(200)
EIGHT = make_cloud(Case("eight", 300, 2, 0.03, seed=0)).X


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def as_sets(nerve):
    """The nodes as sorted tuples of rows, and the edges as pairs of those."""
    nodes = [tuple(rows.tolist()) for rows in nerve.members]
    return sorted(nodes), sorted(sorted([nodes[u], nodes[v]]) for u, v in nerve.edges)


def check_whole(mapper, X):
    """Every row is in a node, the edges are those of shared rows, and the report fits the graph."""
    nerve, report = mapper.nerve_, mapper.report_
    members = [set(rows.tolist()) for rows in nerve.members]
    assert set().union(*members) == set(range(len(X)))
    sharing = [[u, v] for u in range(len(nerve)) for v in range(u + 1, len(nerve)) if members[u] & members[v]]
    assert nerve.edges.tolist() == sharing
    assert np.allclose(nerve.vertices, [np.asarray(X)[rows].mean(axis=0) for rows in nerve.members])
    assert (len(report["pieces"]), len(report["loops"])) == nerve.betti
    assert mapper.supported_.shape == (len(nerve.edges),)
    assert json.loads(json.dumps(report, allow_nan=False)) == report
    assert mapper.summary()


@parametrize_with_checks([Mapper(), Mapper(metric="precomputed", max_nodes=4)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("gain", [0.25, 1.5])
@pytest.mark.parametrize(
    "clusterer", [DBSCAN(0.12, min_samples=4), AgglomerativeClustering(2, linkage="single")], ids=repr
)
def test_explicit_settings_give_keplers_graph(columns, gain, clusterer):
    kmapper = pytest.importorskip("kmapper")
    lens = EIGHT[:, :columns]
    cover = kmapper.Cover(n_cubes=6, perc_overlap=gain / (1 + gain))
    theirs = kmapper.KeplerMapper().map(lens, EIGHT, clusterer=clusterer, cover=cover)
    nodes = {name: tuple(sorted(rows)) for name, rows in theirs["nodes"].items()}
    edges = [sorted([nodes[a], nodes[b]]) for a, others in theirs["links"].items() for b in others]
    ours = Mapper(lens, n_intervals=6, gain=gain, clusterer=clusterer).fit(EIGHT)
    assert as_sets(ours.nerve_) == (sorted(nodes.values()), sorted(edges))
    assert ours.report_["unplaced_rows"] == len(EIGHT) - len(set().union(*nodes.values()))


@pytest.mark.parametrize("X", [RING[:60], normal(60, 3), normal(50, 2).round(), normal(40, 6) > 0])
def test_persistence_agrees_with_ripser(X):
    ripser = pytest.importorskip("ripser")
    distances = cdist(X, X)
    theirs = ripser.ripser(distances, distance_matrix=True)["dgms"][1]
    ours = sorted((bar.birth, bar.death) for bar in loop_bars(distances))
    assert len(ours) == len(theirs) > 0 and np.allclose(ours, sorted(theirs.tolist()))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_default_finds_each_shape(shape):
    X, betti = make_cloud(Case(shape, 300, 100, 0.06, seed=0))
    mapper = Mapper().fit(X)
    assert mapper.nerve_.betti == betti
    assert all(part["supported"] for part in mapper.report_["pieces"] + mapper.report_["loops"])
    check_whole(mapper, X)


@pytest.mark.parametrize("shape", [(72, 1024), (72, 2), (200, 10), (1500, 3), (300, 1)])
def test_a_blob_has_no_loop(shape):
    assert Mapper(random_state=0).fit(normal(*shape)).nerve_.betti == (1, 0)


def test_arms_are_leaves():
    rng = np.random.default_rng(0)
    X = np.eye(4)[rng.integers(4, size=400)] * rng.random((400, 1)) + rng.normal(0, 0.03, (400, 4))
    assert (np.bincount(Mapper().fit(X).nerve_.edges.ravel()) == 1).sum() == 4


def test_coil20(data_dir):
    data = load_dataset("coil20", data_dir)
    shapes = [Mapper(max_nodes=12).fit(data.X[data.y == c]).nerve_.betti for c in range(20)]
    assert shapes.count((1, 1)) >= 16


def test_the_committed_results_can_be_had_again(root):
    results = pd.read_csv(root / "nbs/results/shapes.csv").query("part == 'suite' and method == 'Mapper'")
    right = (results.pieces == results.true_pieces) & (results.loops == results.true_loops)
    assert len(results) == 390 and right.mean() >= 0.93
    for record in results[results.rows == 70].iloc[::6].itertuples():
        X = make_cloud(Case(*(getattr(record, field) for field in Case._fields))).X
        assert Mapper().fit(X).nerve_.betti == (record.pieces, record.loops)


def test_many_rows_in_little_memory():
    X = toy.annulus(100_000)
    tracemalloc.start()
    mapper = Mapper(random_state=0).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert mapper.nerve_.betti == (1, 1) and mapper.report_["unplaced_rows"] == 0
    assert peak < 100e6  # distances from every row to the sample alone would take 800 MB


@pytest.mark.parametrize(
    "lens",
    ["pc1", "pc2", "path", "fiedler", 0, -1, "b", RING[:, 0], list(RING[:, 0]), pd.Series(RING[:, 1])]
    + [PCA(1), make_pipeline(StandardScaler(), PCA(1)), lambda X: X.sum(axis=1)],
    ids=lambda lens: type(lens).__name__,
)
def test_every_kind_of_lens_shows_the_ring(lens):
    frame = pd.DataFrame(RING, columns=["a", "b"], index=range(500, 700))
    mapper = Mapper(lens).fit(frame)
    assert mapper.nerve_.betti == (1, 1) and mapper.lens_.shape == (200,)
    check_whole(mapper, frame)


@pytest.mark.parametrize("lens", [("pc1", "pc2"), ["density", "eccentricity"], [0, 1], PCA(2), RING])
def test_a_lens_of_two_columns(lens):
    mapper = Mapper(lens, n_intervals=(5, 3)).fit(RING)
    assert mapper.lens_.shape == (200, 2) and mapper.report_["settings"]["n_intervals"] == [5, 3]
    check_whole(mapper, RING)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "sqeuclidean", "cosine"])
@pytest.mark.parametrize("precomputed", [False, True])
def test_metrics(metric, precomputed):
    given = cdist(RING, RING, metric.replace("manhattan", "cityblock")) if precomputed else RING
    assert Mapper(metric="precomputed" if precomputed else metric).fit(given).nerve_.betti == (1, 1)


def test_the_clusterer_measures_in_the_metric():
    rays = RING * np.exp(normal(200, 1))  # a ring only if length is ignored
    settings = dict(lens=RING[:, 0] / np.linalg.norm(RING, axis=1), n_intervals=5, clusterer=DBSCAN(0.02))
    named = Mapper(metric="cosine", **settings).fit(rays).nerve_
    given = Mapper(metric="precomputed", **settings).fit(cdist(rays, rays, "cosine")).nerve_
    assert named.betti == (1, 1) and as_sets(named) == as_sets(given)
    assert Mapper(metric="cosine").fit(rays).nerve_.betti == (1, 1)


def test_only_scale_scales():
    flat = RING * [1000, 1]
    assert Mapper().fit(flat).nerve_.betti == (1, 0)
    scaled = Mapper(scale="standard").fit(flat)
    assert scaled.nerve_.betti == (1, 1)
    check_whole(scaled, flat)


def test_the_report_exposes_loops_and_pieces_that_the_settings_made():
    mapper = Mapper("pc1", n_intervals=8, clusterer=KMeans(4), random_state=0).fit(normal(400, 2))
    assert mapper.nerve_.betti[1] > 0 and mapper.report_["supported_betti"] == [1, 0]
    assert not any(loop["supported"] for loop in mapper.report_["loops"]) and not mapper.supported_.any()
    apart = Mapper("pc1", n_intervals=4, gain=0, clusterer=KMeans(1)).fit(RING)
    assert [piece["supported"] for piece in apart.report_["pieces"]] == [True, False, False, False]
    assert "The data support 1 piece and 1 loop." in apart.summary()


def test_a_sampled_slice_is_reported():
    mapper = Mapper(
        0, n_intervals=4, clusterer=DBSCAN(1.0, min_samples=2), max_cluster_rows=60, random_state=0
    )
    assert mapper.fit(RING).report_["sampled_slices"] == 2 and mapper.nerve_.betti == (1, 1)


@pytest.mark.parametrize("settings", [{}, dict(lens=0, n_intervals=10, gain=0.8, clusterer=DBSCAN(0.3))])
@pytest.mark.parametrize("count, loops", [(1, 0), (2, 0), (3, 1), (5, 2), (12, 2)])
def test_max_nodes_keeps_the_loops_that_fit(settings, count, loops):
    mapper = Mapper(max_nodes=count, **settings).fit(EIGHT)
    assert len(mapper.nerve_) == count and mapper.nerve_.betti == (1, loops)
    check_whole(mapper, EIGHT)


def test_max_nodes_keeps_pieces():
    X = make_cloud(Case("two_rings", 300, 2, 0.03, seed=0)).X
    shapes = [Mapper(max_nodes=count).fit(X).nerve_.betti for count in (1, 2, 4, 6)]
    assert shapes == [(1, 0), (2, 0), (2, 1), (2, 2)]


AWKWARD = {
    **{f"{n} rows": normal(n, 3) for n in range(1, 6)},
    "constant": np.ones((30, 4)),
    "two values": np.repeat([[1.0], [2.0]], 20, axis=0),
    "binary": normal(150, 6) > 0,
    "grid": np.indices((9, 9)).reshape(2, -1).T,
    "heavy tails": normal(100, 2) ** 5,
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize(
    "settings", [{}, {"max_nodes": 2}, {"lens": ("fiedler", "density")}, {"lens": "pc1"}]
)
def test_awkward_rows_fit(name, settings):
    mapper = Mapper(**settings).fit(AWKWARD[name])
    check_whole(mapper, AWKWARD[name])
    assert mapper.report_["supported_betti"][1] == 0


@pytest.mark.parametrize(
    "X",
    [
        RING + 1e9,
        RING * 1e-9,
        RING * 1e9,
        np.repeat(RING, 4, axis=0),
        np.vstack([RING, np.tile(RING[0], (500, 1))]),
        np.vstack([RING, 1e6 * normal(5, 2)]),
        np.vstack([RING, 0.8 * normal(4, 2)]),
        np.c_[RING, np.ones((200, 20))],
        np.asfortranarray(RING, dtype=np.float32),
        toy.annulus(30, noise=0.05),
    ],
)
def test_the_ring_survives(X):
    before = X.copy()
    mapper = Mapper().fit(X)
    assert mapper.nerve_.betti == (1, 1) and np.array_equal(X, before)
    check_whole(mapper, X)


@pytest.mark.parametrize(
    "settings, X, words",
    [
        (dict(lens="pca"), RING, "lens must be one of 'pc1'"),
        (dict(lens=2), RING, "from 0 to 1"),
        (dict(lens=RING[:9, 0]), RING, "each of 200 rows"),
        (dict(lens=normal(200, 3)), RING, "one or two numbers"),
        (dict(lens=np.full(200, np.nan)), RING, "NaN or infinite at row 0"),
        (dict(lens=["a"] * 200), RING, "must give numbers"),
        (dict(lens="pc2"), RING[:, :1], "needs 2 features"),
        (dict(n_intervals=0), RING, "n_intervals must be"),
        (dict(n_intervals=(3, 3)), RING, "lens of two columns"),
        (dict(gain=-1), RING, "gain must be"),
        (dict(max_nodes=0), RING, "max_nodes must be"),
        (dict(clusterer=DBSCAN), RING, "clusterer must be"),
        (dict(clusterer=DBSCAN(1e-9)), RING, "called every row noise"),
        (dict(clusterer=KMeans(2), metric="manhattan"), RING, "cannot use metric='manhattan'"),
        (dict(metric="euclidian"), RING, "metric='euclidian' cannot measure"),
        (dict(metric="cosine"), np.vstack([RING, [0, 0]]), "row 200 of X is all zeros"),
        (dict(metric="precomputed"), RING, "not square"),
        (dict(metric="precomputed"), np.ones((4, 4)), "similarities"),
        (dict(metric="precomputed"), np.triu(np.ones((4, 4)), 1), "not symmetric"),
        (dict(metric="precomputed", lens="pc1"), 1 - np.eye(4), "needs features"),
        (dict(metric="precomputed", scale="standard"), 1 - np.eye(4), "needs features"),
        ({}, RING * 1e200, "rescale"),
        ({}, RING * 1e-200, "rescale"),
    ],
)
def test_errors_name_the_cause(settings, X, words):
    with pytest.raises(ValueError, match=words):
        Mapper(**settings).fit(X)


def test_the_same_seed_gives_the_same_graph():
    X = toy.annulus(1200)
    first = Mapper(random_state=3).fit(X)
    again = pickle.loads(pickle.dumps(Mapper(random_state=3).fit(X)))
    assert as_sets(first.nerve_) == as_sets(again.nerve_) and first.report_ == again.report_


def test_a_fit_loads_no_matplotlib():
    program = "import sys; from spine_nb import Mapper; Mapper().fit([[0], [1]]); sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_plots():
    with pytest.raises(NotFittedError):
        Mapper().plot()
    mapper = Mapper().fit(RING)

    def legend(color, **options):
        ax = mapper.plot(color, **options)
        ax.figure.canvas.draw()
        plt.close(ax.figure)
        return ax.get_legend() and [text.get_text() for text in ax.get_legend().get_texts()]

    assert legend(None) is legend(RING[:, 0]) is legend(np.arange(200) % 3, categorical=False) is None
    assert legend(["$a^$", "_b", None, "_b"] * 50) == ["$a^$", "_b", "missing"]
    assert legend(pd.Series(RING[:, 0] > 0, index=range(9, 209))) == ["False", "True"]
    assert legend(np.arange(200) % 50, categorical=True)[-1] == "38 more"
    with pytest.raises(ValueError, match="each of the 200 rows"):
        mapper.plot([1, 2])
    dots = mapper.plot(RING[:, 0]).collections[-1]
    assert np.allclose(dots.get_array(), mapper.nerve_.vertices[:, 0])
    plt.close("all")


def test_seeds():
    rng = np.random.default_rng(0)
    noisy = np.vstack([RING, [[30, 30]]])
    seed = seed_class(Mapper(1, n_intervals=60, clusterer=HDBSCAN(copy=True)), noisy * 7, noisy, 6, rng)
    assert (
        len(seed.nerve.skeleton) <= 6 and len(np.unique(np.concatenate(seed.nerve.skeleton.members))) == 201
    )
    assert (
        np.array_equal(seed.nerve.cover.values, noisy[:, 1] * 7)
        and seed.summary["settings"]["lens"] == "column 1"
    )
    assert len(seed_class(Mapper(clusterer=DBSCAN(1e-9)), RING, RING, 6, rng).nerve.skeleton) == 1
    for mapper, words in [(Mapper(RING[:, 0]), "lens values"), (Mapper(metric="precomputed"), "precomputed")]:
        with pytest.raises(ValueError, match=words):
            seed_class(mapper, RING, RING, 6, rng)

"""The shapes that Mapper finds with no settings: components, loops and branches."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, HDBSCAN
from sklearn.decomposition import PCA

from spine_nb import AdaptiveSpineClassifier, Mapper, SpineClassifier, toy
from spine_nb.mapper.report import describe
from spine_nb.mapper.seed import seed_class
from spine_nb.mapper.topology.backbone import path_edges
from spine_nb.mapper.topology.persistence import h1_barcode
from spine_nb.study import load_dataset
from spine_nb.study.clouds import SHAPES, Case, generate_cloud
from spine_nb.study.shapes import REAL_SHAPES, count_branch_tips, has_right_tips, real_subsample

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RING = toy.annulus(200)
EIGHT = generate_cloud(Case("eight", 300, 2, 0.03, seed=0)).X


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def star(core=500, arm=25, lengths=(8, 7, 6, 5), seed=0):
    """A dense core, and then the rows of each sparse arm, from the core outwards."""
    rng = np.random.default_rng(seed)
    directions = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    arms = [np.outer(np.linspace(1, length, arm), way) for length, way in zip(lengths, directions)]
    X = np.vstack([rng.normal(0, 0.5, (core, 2)), *arms])
    return X + rng.normal(0, 0.1, X.shape)


def branch_tips(skeleton):
    return count_branch_tips(skeleton.to_networkx())


def check_branches(mapper):
    """The branches cover every node, and every edge exactly once."""
    report = mapper.report_
    edges = [edge for branch in report["branches"] for edge in path_edges(branch["nodes"], branch["closed"])]
    assert sorted(map(list, edges)) == mapper.nerve_.edges.tolist()
    assert {node for branch in report["branches"] for node in branch["nodes"]} == set(
        range(len(mapper.nerve_))
    )
    for branch in report["branches"]:
        assert set(branch["nodes"]) <= set(report["pieces"][branch["component"]]["nodes"])
    assert json.loads(json.dumps(report, allow_nan=False)) == report


@pytest.mark.parametrize("X", [RING[:60], normal(60, 3), normal(50, 2).round(), normal(40, 6) > 0])
def test_persistence_agrees_with_ripser(X):
    ripser = pytest.importorskip("ripser")
    distances = cdist(X, X)
    theirs = ripser.ripser(distances, distance_matrix=True)["dgms"][1]
    ours = sorted((bar.birth, bar.death) for bar in h1_barcode(distances))
    assert len(ours) == len(theirs) > 0 and np.allclose(ours, sorted(theirs.tolist()))


@pytest.mark.parametrize("name", SHAPES)
def test_the_default_finds_each_shape(name):
    shape = generate_cloud(Case(name, 300, 100, 0.06, seed=0))
    mapper = Mapper().fit(shape.X)
    report = mapper.report_
    assert mapper.nerve_.betti == shape.betti
    assert branch_tips(mapper.nerve_) == report["supported_tips"] == shape.branch_tips
    assert all(feature["supported"] for feature in report["pieces"] + report["loops"] + report["branches"])
    assert report["unplaced_rows"] == 0
    check_branches(mapper)


@pytest.mark.parametrize("shape", [(72, 1024), (72, 2), (200, 10), (1500, 3), (300, 1)])
def test_a_blob_is_a_path(shape):
    mapper = Mapper(random_state=0).fit(normal(*shape))
    assert mapper.nerve_.betti == (1, 0) and branch_tips(mapper.nerve_) == 0


@pytest.mark.parametrize("core", [500, 20_000])
def test_sparse_branches_beside_a_dense_core(core):
    mapper = Mapper(random_state=0).fit(star(core))
    last_rows = core + 25 * np.arange(1, 5) - 1
    tips = [mapper.nerve_.members[node] for node in mapper.report_["tips"]]
    assert mapper.nerve_.betti == (1, 0)
    assert sorted(np.intersect1d(rows, last_rows).item() for rows in tips) == last_rows.tolist()
    assert "4 branch tips" in mapper.summary() and mapper.summary().count("to its tip") == 4


@pytest.mark.parametrize("seed", range(3))
def test_a_thick_ring_keeps_its_loop_and_its_tail(seed):
    tail = np.c_[np.linspace(3, 8, 40), 0.2 * normal(40)]
    nerve = Mapper().fit(np.vstack([toy.annulus(600, noise=0.7, random_state=seed), tail])).nerve_
    assert nerve.betti == (1, 1) and branch_tips(nerve) == 1


def test_two_loops_that_share_a_side():
    rng = np.random.default_rng(0)
    X = np.vstack([toy.annulus(500), np.c_[rng.normal(0, 0.2, 150), rng.uniform(-3, 3, 150)]])
    mapper = Mapper().fit(X)
    assert mapper.nerve_.betti == (1, 2) and mapper.supported_.all()
    assert [branch["closed"] for branch in mapper.report_["branches"]] == [False] * 3


@pytest.mark.parametrize("n_features", [2, 20])
def test_fifty_far_rows_among_twenty_thousand(n_features):
    X = normal(20_050, n_features)
    X[:50, 0] += 30
    components = Mapper(random_state=0).fit(X).report_["pieces"]
    assert [(each["rows"], each["supported"]) for each in components] == [(20_000, True), (50, True)]


def test_background_noise_is_not_a_group():
    background = np.random.default_rng(0).uniform(-12, 12, (150, 2))
    mapper = Mapper(random_state=0).fit(np.vstack([toy.annulus(10_000), background]))
    assert mapper.nerve_.betti == (1, 1)


@pytest.mark.parametrize("seed, n_features", [(1, 3), (3, 10)])
def test_a_hundred_clusters(seed, n_features):
    centres = np.random.default_rng(seed).uniform(0, 1000, (100, n_features))
    X = np.repeat(centres, 50, axis=0) + normal(5000, n_features)
    assert [each["rows"] for each in Mapper(random_state=seed).fit(X).report_["pieces"]] == [50] * 100


def test_a_branch_is_a_near_miss_before_it_is_drawn():
    trunk = np.c_[np.linspace(-10, 10, 201), np.zeros(201)]
    states = []
    for n_rows in range(6, 16):
        mapper = Mapper().fit(np.vstack([trunk, np.c_[np.full(n_rows, 3), 0.1 * np.arange(1, n_rows + 1)]]))
        misses = mapper.report_["near_misses"]
        states.append("drawn" if branch_tips(mapper.nerve_) else "missed" if misses else "absent")
        if misses:
            (miss,) = misses
            assert miss["kind"] == "branch" and 0.8 < miss["support"] <= 1
            assert any(200 + n_rows in mapper.nerve_.members[node] for node in miss["nodes"])
            assert "A possible branch" in mapper.summary()
    assert list(dict.fromkeys(states)) == ["absent", "missed", "drawn"]


def test_a_gap_is_a_near_miss_before_it_separates():
    noise = normal(200, 2)
    states = []
    for apart in np.arange(5, 9, 0.2):
        report = Mapper().fit(noise + np.outer(np.arange(200) % 2, [apart, 0])).report_
        missed = any(miss["kind"] == "component" and miss["rows"] > 90 for miss in report["near_misses"])
        states.append("drawn" if report["betti"][0] == 2 else "missed" if missed else "absent")
        if states[-1] == "drawn":
            break
    assert list(dict.fromkeys(states)) == ["absent", "missed", "drawn"]


def test_filled_triangles_are_not_counted_as_loops():
    mapper = Mapper(PCA(2)).fit(toy.annulus())
    assert mapper.nerve_.betti[1] == 1 + mapper.report_["filled_loops"] > 1
    assert " 1 loop" in mapper.summary().splitlines()[0] and "Not counted as loops" in mapper.summary()
    check_branches(mapper)


def test_a_graph_that_misses_branches_says_so():
    mapper = Mapper(0, n_intervals=4, clusterer=DBSCAN(5)).fit(star())
    assert branch_tips(mapper.nerve_) == 0
    assert "The data support 1 connected component, 0 loops and 4 branch tips." in mapper.summary()


def test_a_report_without_branches_is_described():
    report = Mapper().fit(RING).report_
    for key in ("branches", "tips", "supported_tips", "near_misses", "filled_loops"):
        del report[key]
    del report["loops"][0]["filled"]
    assert "loop 0" in describe(report)


def test_rounding_does_not_change_the_graph():
    nerves = [Mapper(scale="standard").fit(X).nerve_ for X in (RING, RING * [1000, 1] + 1e6)]
    assert nx.utils.graphs_equal(*(nx.Graph(nerve.edges.tolist()) for nerve in nerves))


@pytest.mark.parametrize("settings", [{}, dict(lens=0, n_intervals=10, gain=0.8, clusterer=DBSCAN(0.3))])
@pytest.mark.parametrize("count, loops", [(1, 0), (2, 0), (3, 1), (5, 2), (12, 2)])
def test_max_nodes_keeps_the_loops_that_fit(settings, count, loops):
    mapper = Mapper(max_nodes=count, **settings).fit(EIGHT)
    assert len(mapper.nerve_) == count and mapper.nerve_.betti == (1, loops)
    check_branches(mapper)


def test_max_nodes_keeps_components():
    X = generate_cloud(Case("two_rings", 300, 2, 0.03, seed=0)).X
    shapes = [Mapper(max_nodes=count).fit(X).nerve_.betti for count in (1, 2, 4, 6)]
    assert shapes == [(1, 0), (2, 0), (2, 1), (2, 2)]


@pytest.mark.parametrize("count, tips", [(8, 4), (5, 4), (4, 3), (3, 0)])
def test_max_nodes_keeps_the_branches_that_fit(count, tips):
    mapper = Mapper(max_nodes=count).fit(star())
    assert len(mapper.nerve_) == count and branch_tips(mapper.nerve_) == tips
    assert all(branch["supported"] for branch in mapper.report_["branches"])


@pytest.mark.parametrize("classifier", [SpineClassifier, AdaptiveSpineClassifier])
def test_a_seeded_classifier_keeps_the_branches(classifier):
    X = np.vstack([star(arm=40), 0.5 * normal(200, 2) + 6])
    y = np.repeat([0, 1], [660, 200])
    model = classifier({0: 8, 1: 2}, mapper=Mapper(), scale=None, random_state=0).fit(X, y)
    assert branch_tips(model.history_["nerve"][0]) == branch_tips(model.skeletons_[0]) == 4


def test_seeds():
    rng = np.random.default_rng(0)
    noisy = np.vstack([RING, [[30, 30]]])
    seed = seed_class(Mapper(1, n_intervals=60, clusterer=HDBSCAN(copy=True)), noisy * 7, noisy, 6, rng)
    assert len(seed.nerve.skeleton) <= 6
    assert len(np.unique(np.concatenate(seed.nerve.skeleton.members))) == 201
    assert np.array_equal(seed.nerve.cover.values, noisy[:, 1] * 7)
    assert seed.summary["settings"]["lens"] == "column 1"
    assert seed_class(Mapper(), star(), star(), 6, rng).supported.all()
    assert not seed_class(Mapper(), normal(200, 2), normal(200, 2), 6, rng).supported.any()


@pytest.mark.parametrize("name", REAL_SHAPES)
def test_real_shapes(name, data_dir):
    right = 0
    for seed in range(3):
        shape = real_subsample(name, seed)
        nerve = Mapper(random_state=0).fit(shape.X).nerve_
        right += nerve.betti == shape.betti and has_right_tips(nerve.to_networkx(), shape)
    assert right >= 2


def test_coil20(data_dir):
    data = load_dataset("coil20", data_dir)
    shapes = [Mapper(max_nodes=12).fit(data.X[data.y == c]).nerve_.betti for c in range(20)]
    assert shapes.count((1, 1)) >= 19


def test_the_committed_results_can_be_recomputed(root):
    results = pd.read_csv(root / "nbs/results/shapes.csv").query("part == 'suite' and method == 'Mapper'")
    records = results[results.rows == 70].iloc[::6]
    assert len(records) >= 7
    for record in records.itertuples():
        case = Case(*(getattr(record, field) for field in Case._fields))
        nerve = Mapper().fit(generate_cloud(case).X).nerve_
        assert (*nerve.betti, branch_tips(nerve)) == (record.pieces, record.loops, record.tips)

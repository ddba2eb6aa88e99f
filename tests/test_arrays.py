"""Awkward arrays, each with its right result."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.cluster import DBSCAN, KMeans
from sklearn.decomposition import PCA

from spine_nb import AdaptiveSpineClassifier, SpineClassifier, toy
from spine_nb.phases.lens import LENSES

# Several of these inputs have classes that cannot be told apart, and the warning about them is right.
pytestmark = pytest.mark.filterwarnings("error", "ignore:The model misclassifies most rows")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def fit(kind, X, y, budget, **options):
    model = kind(budget, random_state=0, **options).fit(X, y)
    assert len(model.prototypes_) == budget and np.isfinite(model.prototypes_).all()
    assert np.allclose(model.predict_proba(X).sum(axis=1), 1)
    return model


def test_tiny_classes(kind, rng):
    y = np.repeat([0, 1, 2, 3], [200, 1, 2, 4])
    model = fit(kind, rng.normal(size=(207, 3)) + 6 * y[:, None], y, 20)
    assert min(map(len, model.skeletons_)) >= 1
    assert [model.report_[c]["fitting_rows"] for c in (1, 2)] == [1, 2]


def test_no_row_can_be_held_out(kind):
    assert fit(kind, [[0], [1], [5]], [0, 0, 1], 3).predict([[0.2], [6]]).tolist() == [0, 1]


@pytest.mark.parametrize("options", [{}, {"clusterer": KMeans(9), "min_cluster_size": 2}])
def test_intervals_too_thin_to_cluster(kind, options):
    X = np.vstack([toy.annulus(30), toy.annulus(30) / 9])
    cover = fit(kind, X, np.repeat([0, 1], 30), 40, n_intervals=11, **options).report_[0]["cover"]
    assert cover["empty_intervals"] == list(range(len(cover["bounds"])))
    assert len(cover["bounds"]) == 11 or kind is AdaptiveSpineClassifier


def test_a_misconfigured_clusterer_is_not_hidden(kind, ring):
    with pytest.raises(ValueError, match="eps"):
        kind(30, clusterer=DBSCAN(eps=-1)).fit(*ring)


def test_outliers_belong_to_nodes(kind, rng):
    X = np.vstack([rng.normal(size=(300, 2)), 40 * rng.normal(size=(5, 2)), rng.normal(9, 1, size=(300, 2))])
    y, order = np.repeat([0, 1], [305, 300]), rng.permutation(605)
    model = fit(kind, X[order], y[order], 60)
    for c, nerve in enumerate(model.history_["nerve"]):
        members = [node["members"] for node in nerve.to_networkx().nodes.values()]
        rows = np.unique(np.concatenate(members))
        assert (y[order][rows] == c).all() and len(rows) == model.report_[c]["fitting_rows"]
        assert sum(map(len, members)) == sum(model.report_[c]["cover"]["rows"])


@pytest.mark.parametrize("lens", ["pc1", "eccentricity", "fiedler"])
@pytest.mark.parametrize("case", ["one class identical", "all identical", "two labels", "binary"])
def test_ties(kind, rng, case, lens):
    X, y = rng.normal(size=(150, 4)), np.repeat([0, 1], [50, 100])
    if case == "one class identical":
        X[:50] = 3
    elif case == "all identical":
        X[:] = 3
    elif case == "two labels":
        X[50:100] = X[:50]
    else:
        X = (X > 0).astype(int)
    model = fit(kind, X, y, 40, lens=lens)
    assert (model.predict(X) == model.distances(X).argmin(axis=1)).all()


@pytest.mark.parametrize("lens", [*LENSES, "b", 0, PCA(1)], ids=str)
def test_every_lens_of_mapper(kind, ring, lens):
    X, y = pd.DataFrame(ring[0], columns=["a", "b"]), ring[1]
    assert fit(kind, X, y, 30, lens=lens).score(X, y) > 0.95


def test_memory_is_in_proportion_to_a_very_wide_table(kind, rng):
    y = np.arange(20) % 2
    X = rng.normal(size=(20, 20_000)) + y[:, None]
    tracemalloc.start()
    try:
        accuracy = kind(random_state=0).fit(X, y).score(X, y)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert accuracy == 1 and peak < 30 * X.nbytes


def test_degenerate_features(kind, rng, ring):
    X, y = ring
    assert fit(kind, np.c_[X, np.full(300, 7.1)], y, 20).score(np.c_[X, np.full(300, 7.1)], y) > 0.97
    assert len(fit(kind, X, y, 20, lens=lambda rows: np.zeros(len(rows))).report_[0]["cover"]["bounds"]) == 1
    radius = np.linalg.norm(X, axis=1, keepdims=True)
    assert fit(kind, radius, y, 8).score(radius, y) > 0.97
    wide, labels = rng.normal(size=(80, 500)) + np.arange(80)[:, None] % 2, np.arange(80) % 2
    assert fit(kind, wide[:40], labels[:40], 6).score(wide[40:], labels[40:]) == 1


@pytest.mark.parametrize("offset, factor", [(1e9, 1), (0, 1e-9), (0, 1e9)])
def test_units(kind, offset, factor):
    (X, y), (U, v) = toy.ring_and_blob(blob=0.8), toy.ring_and_blob(blob=0.8, random_state=1)
    moved = fit(kind, X * factor + offset, y, 30)
    assert moved.score(U * factor + offset, v) == pytest.approx(fit(kind, X, y, 30).score(U, v), abs=0.01)
    assert np.abs((moved.prototypes_ - offset) / factor).max() < 30


def read_only(X):
    X = X.copy()
    X.flags.writeable = False
    return X


def test_containers_and_labels_do_not_matter(kind, ring):
    X, y = (ring[0] * 100).round(), ring[1]
    clean = fit(kind, X, y, 20)
    for features in (
        X.astype("f4"),
        X.astype(int),
        np.asfortranarray(X),
        read_only(X),
        pd.DataFrame(X),
        X.tolist(),
    ):
        assert (fit(kind, features, y, 20).prototypes_ == clean.prototypes_).all()
        assert (np.asarray(features) == X).all()
    for names in (["a", "b"], [False, True], [-7, 40]):
        labels = np.array(names)[y]
        for target in (labels, pd.Series(labels, dtype="category")):
            model = fit(kind, X, target, 20)
            assert (model.prototypes_ == clean.prototypes_).all()
            assert model.predict(X).tolist() == np.array(names)[clean.predict(X)].tolist()


def test_budget_below_the_nerve():
    X, y = toy.ring_and_blob()
    report = fit(SpineClassifier, X, y, 3).report_[0]
    assert (
        report["betti_nerve"] == (1, 1) and report["betti_final"] == (1, 0) and report["forced_removals"] == 1
    )
    assert sum(map(len, fit(AdaptiveSpineClassifier, X, y, 3).history_["nerve"])) <= 3


def test_a_share_above_the_fitting_rows(rng):
    y = np.repeat([0, 1, 2], [7, 8, 100])
    model = fit(SpineClassifier, rng.normal(size=(115, 2)), y, 87)
    assert [len(skeleton) for skeleton in model.skeletons_] == [6, 6, 75]


def test_budget_range(kind, ring):
    most = 225 if kind is SpineClassifier else 300
    for budget in (1, most + 1, 0.0, -0.1, 1.01, None):
        with pytest.raises(ValueError, match=f"from 2 .* to {most} "):
            kind(budget).fit(*ring)
    assert len(kind(1.0).fit(*ring).prototypes_) == most


def test_refusals_name_the_cause(kind, ring):
    X, y = ring
    for features, target, cause in [
        (np.where(X > 3, np.nan, X), y, "NaN"),
        (np.where(X > 3, np.inf, X), y, "infinity"),
        (X * 1e200, y, "beyond"),
        (sparse.csr_matrix(X), y, "[Ss]parse"),
        (X, y * 0, "one class"),
        (X, X[:, 0], "continuous"),
    ]:
        with pytest.raises((ValueError, TypeError), match=cause):
            kind().fit(features, target)
    model = fit(kind, pd.DataFrame(X, columns=["a", "b"]), y, 9)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(pd.DataFrame(X, columns=["b", "a"]))
    with pytest.raises(ValueError, match="NaN"):
        model.predict(pd.DataFrame(np.vstack([X] * 9 + [[[np.nan, 0]]]), columns=["a", "b"]))


@pytest.mark.parametrize(
    "name, value",
    [("gain", 1), ("lens", "pc3"), ("scale", "z"), ("readout", "x"), ("n_jobs", 0), ("batch_size", 0.5)],
)
def test_bad_parameters(kind, ring, name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        kind(**{name: value}).fit(*ring)

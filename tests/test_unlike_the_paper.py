"""Rare classes, tight classes and awkward scales: the right result, or a word about it."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.datasets import load_breast_cancer, load_digits, make_moons
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from spine_nb import Mapper, SpineClassifier, load, toy

pytestmark = pytest.mark.filterwarnings("error")


def rare_class(n_rare, seed):
    y = np.repeat(["common", "rare"], [1500, n_rare])
    X = np.random.default_rng(seed).normal(size=(len(y), 4))
    X[y == "rare", 0] += 6
    return X, y


def recall(model, X, y, label):
    return (model.predict(X[y == label]) == label).mean()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("n_rare", [30, 300])
def test_a_rare_class_is_kept(n_rare, seed):
    X, y = rare_class(n_rare, seed)
    model = SpineClassifier(random_state=seed).fit(X, y)
    fresh = rare_class(1000, seed=99)
    assert recall(model, *fresh, "rare") > 0.9 and recall(model, *fresh, "common") > 0.99
    assert model.prototypes_.max() < 1.5 * X.max()
    assert model.report_["rare"]["vertices"] >= 10


@pytest.mark.filterwarnings("ignore:values over 20 standard deviations")
def test_twenty_five_malignant_tumours():
    X, benign = load_breast_cancer(return_X_y=True)
    kept = (benign == 1) | (np.cumsum(benign == 0) <= 25)
    ours, nearest_neighbour = (
        cross_val_score(model, X[kept], benign[kept], scoring="balanced_accuracy", error_score="raise").mean()
        for model in (
            SpineClassifier(random_state=0),
            make_pipeline(StandardScaler(), KNeighborsClassifier(1)),
        )
    )
    assert ours > nearest_neighbour - 0.03


def test_only_the_safeguard_reserves_vertices_and_never_against_given_counts():
    X, y = rare_class(30, seed=0)
    assert (
        SpineClassifier({"common": 40, "rare": 2}, random_state=0).fit(X, y).report_["rare"]["vertices"] == 2
    )
    with pytest.warns(UserWarning):
        assert SpineClassifier(safeguard=False, random_state=0).fit(X, y).report_["rare"]["vertices"] == 3


def test_a_class_that_is_mostly_missed_is_named_with_a_remedy(kind):
    y = np.repeat(["common", "rare"], [1500, 40])
    X = np.random.default_rng(0).normal(size=(len(y), 4))
    with pytest.warns(UserWarning, match="most rows of class 'rare'.*class_weight") as caught:
        kind(random_state=0).fit(X, y)
    assert [each.filename for each in caught] == [__file__]


def test_the_papers_rule_loses_it_and_says_so():
    X, y = rare_class(30, seed=0)
    with pytest.warns(UserWarning) as caught:
        model = SpineClassifier(safeguard=False, random_state=0).fit(X, y)
    lost, outside = (str(each.message) for each in caught)
    assert "lost class 'rare'" in lost and "pushed" in lost and "safeguard=True" in lost
    assert "'rare' far outside the data" in outside
    assert recall(model, X, y, "rare") == 0 and model.report_["rare"]["safeguard"][0]["action"] == "none"


def test_a_fit_that_needs_no_help_is_the_papers():
    on, off = (
        SpineClassifier(30, safeguard=flag, random_state=0).fit(*toy.ring_and_blob())
        for flag in (True, False)
    )
    assert (on.prototypes_ == off.prototypes_).all()
    assert [report["safeguard"] for report in on.report_.values()] == [[], []]


def test_thirty_zeros_among_the_digits():
    X, digit = load_digits(return_X_y=True)
    y = digit == 0
    train = ~y | (np.cumsum(y) <= 30)
    assert recall(SpineClassifier(random_state=0).fit(X[train], y[train]), X[~train], y[~train], True) > 0.85


@pytest.mark.parametrize("n_classes", [100, 200])
def test_tight_classes_in_a_row(n_classes):
    y = np.repeat(np.arange(n_classes), 5)
    X, fresh = y[:, None] + np.random.default_rng(0).normal(0, 0.1, size=(2, len(y), 2))
    assert SpineClassifier(random_state=0).fit(X, y).score(fresh, y) > 0.995


def test_a_faint_pixel_is_named():
    digits = load_digits(as_frame=True)
    X, X_test, y, y_test = train_test_split(digits.data, digits.target, random_state=0)
    model = SpineClassifier(random_state=0).fit(X, y)
    assert model.score(X_test, y_test) > 0.93  # and no warning
    with pytest.warns(UserWarning, match="standard deviations .* 'pixel_7_0' \\(450 of 450 rows\\)"):
        model.predict(X_test.assign(pixel_7_0=4))
    noise = np.random.default_rng(0).normal(size=X_test.shape)
    with pytest.warns(UserWarning, match="pixel_7_0"):
        model.predict_proba(X_test + noise)


def test_columns_that_are_constant_up_to_rounding():
    X, y = make_moons(1000, noise=0.1, random_state=0)
    share = np.random.default_rng(0).random((1000, 3))
    X = np.c_[X, share / 3 + share * 2 / 3 + (1 - share)]
    assert np.ptp(X[:, 2:], axis=0).all()
    assert SpineClassifier(random_state=0).fit(X[:500], y[:500]).score(X[500:], y[500:]) >= 0.99


def test_a_lazy_prediction_is_that_of_the_model_that_was_asked(kind, ring):
    X, y = ring
    model = kind(20, random_state=0).fit(X, y)
    expected = model.predict(X), model.predict_proba(X)
    rows = da.from_array(X, chunks=(100, 2))
    lazy = model.predict(rows), model.predict_proba(rows)
    model.set_params(readout="vertices").fit(X, 1 - y)
    assert (lazy[0].compute() == expected[0]).all() and np.allclose(lazy[1].compute(), expected[1])
    assert (model.predict(rows).compute() != expected[0]).mean() > 0.9


def test_lens_values_are_refused_by_name(kind, ring):
    with pytest.raises(ValueError, match="lens must be .*lens values"):
        kind(lens=ring[0][:, 0]).fit(*ring)


def test_a_budget_for_each_class(kind, ring):
    labels = np.array(["ring", "blob"])[ring[1]]
    model = kind({"ring": 7, "blob": 12}, random_state=0).fit(ring[0], labels)
    assert pd.Series(model.prototype_labels_).value_counts().to_dict() == {"blob": 12, "ring": 7}
    with pytest.raises(ValueError, match="lacks \\['blob'\\]"):
        kind({"ring": 7}).fit(ring[0], labels)


def test_log_probabilities_stay_finite(kind, ring):
    model = kind(20, random_state=0).fit(*ring)
    assert np.allclose(model.predict_log_proba(ring[0]), np.log(model.predict_proba(ring[0])))
    model.rule_.inverse_temperature["graph"] = 8000.0
    assert model.predict_proba(ring[0]).min() == 0 and np.isfinite(model.predict_log_proba(ring[0])).all()


def test_a_mapper_seeds_the_papers_classifier():
    X, y = toy.ring_and_blob()
    model = SpineClassifier({0: 8, 1: 3}, mapper=Mapper(), random_state=0).fit(X, y)
    ring, blob = model.history_["nerve"]
    assert (ring.betti, blob.betti) == ((1, 1), (1, 0)) and len(ring) <= 8 and len(blob) <= 3
    assert (y[np.concatenate(ring.members)] == 0).all() and model.report_[0]["mapper"]["betti"] == [1, 1]
    with pytest.raises(ValueError, match="mapper must be"):
        SpineClassifier(mapper="auto").fit(X, y)


def test_parameters_that_a_mapper_replaces_are_refused_if_bad_and_else_named(kind, ring):
    with pytest.raises(ValueError, match="lens must be .*nonsense"):
        kind(20, mapper=Mapper(), lens="nonsense", n_intervals=50).fit(*ring)
    with pytest.warns(UserWarning, match="ignores its own lens, n_intervals\\."):
        kind(20, mapper=Mapper(), lens="density", n_intervals=50).fit(*ring)


@pytest.mark.parametrize("output", ["pandas", "polars"])
def test_the_configured_output_of_transformers_does_not_matter(kind, ring, output, tmp_path):
    X, y = ring
    table = pd.DataFrame({"x": X[:, 0], "y": X[:, 1], "side": np.where(X[:, 0] > 0, "e", "w")})
    before = kind(20, prepare=True, random_state=0).fit(table, y)
    before.save(tmp_path / "model.spine")
    expected = before.predict_proba(table)
    with config_context(transform_output=output):
        during = kind(20, prepare=True, random_state=0).fit(table, y)
        for model in (before, during, load(tmp_path / "model.spine")):
            assert (model.predict_proba(table) == expected).all()
            assert list(model.explain(table).table) == list(table)


@pytest.mark.filterwarnings("ignore:The number of unique classes")
def test_too_many_classes_are_refused(kind):
    y = np.arange(200_000) // 2
    with pytest.raises(ValueError, match="100,000 classes, and the limit is 10,000"):
        kind().fit(y[:, None], y)

"""The adaptive classifier on data unlike the paper's: rare classes, faint columns, weights and budgets."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from imblearn.pipeline import make_pipeline
from sklearn import config_context
from sklearn.base import clone
from sklearn.datasets import load_digits, make_classification, make_moons
from sklearn.feature_selection import RFE, SelectFromModel
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.class_weight import compute_sample_weight

from spine_nb import AdaptiveSpineClassifier, load, toy


def adaptive(*args, **settings):
    return AdaptiveSpineClassifier(*args, random_state=0, **settings)


def two_clouds(seed, sizes):
    "Standard normal classes, 3.5 apart. The best balanced accuracy is 0.96."
    X = np.random.default_rng(seed).normal(size=(sum(sizes), 4))
    y = np.repeat([0, 1], sizes)
    X[y == 1, 0] += 3.5
    return X, y


def test_a_balanced_rare_class_is_not_overfitted():
    test = two_clouds(99, [3000, 3000])
    scores = [
        adaptive(class_weight="balanced").fit(*two_clouds(seed, [6000, 30])).score(*test) for seed in range(5)
    ]
    assert np.mean(scores) > 0.935
    assert min(scores) > 0.9


def test_balancing_by_sample_weight_is_as_safe():
    X, y = two_clouds(1, [6000, 30])
    model = adaptive().fit(X, y, sample_weight=compute_sample_weight("balanced", y))
    assert model.score(*two_clouds(99, [3000, 3000])) > 0.9


def test_a_balanced_rare_class_can_still_have_a_shape():
    X, y = toy.ring_and_blob(3000)
    keep = (y == 1) | (np.cumsum(y == 0) <= 40)
    model = adaptive(class_weight="balanced").fit(X[keep], y[keep])
    assert model.score(X[~keep], y[~keep]) > 0.95


@pytest.mark.filterwarnings("error")
def test_a_faint_pixel_and_faint_noise_do_not_decide():
    X, X_test, y, y_test = train_test_split(*load_digits(return_X_y=True), random_state=1)
    assert 0 < np.count_nonzero(X[:, 56]) < 3
    model = adaptive().fit(X, y)

    inked = X_test.copy()
    inked[:, 56] = 4
    noisy = X_test + np.random.default_rng(0).normal(size=X_test.shape)
    for rows in (X_test, inked, noisy, X_test + 1):
        assert model.score(rows, y_test) > 0.95


def test_a_rare_flag_that_marks_a_class_is_still_used():
    X = np.random.default_rng(0).normal(size=(3000, 6))
    y = np.arange(3000) % 50 == 0
    X[:, 0] = y
    model = adaptive().fit(X[:1500], y[:1500])
    assert model.score(X[1500:][y[1500:]], y[1500:][y[1500:]]) > 0.9
    assert model.score(X[1500:], y[1500:]) > 0.995


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_columns_equal_up_to_rounding_are_constant(kind, precision):
    X, y = make_moons(1200, noise=0.15, random_state=0)
    parts = np.random.default_rng(0).dirichlet(np.ones(5), size=(1200, 3)).astype(precision)
    ones = parts.sum(axis=2)
    assert (ones != 1).any(axis=0).all()
    padded = np.hstack([X, ones])

    model = kind(20, random_state=0).fit(padded[:600], y[:600])
    without = kind(20, random_state=0).fit(X[:600], y[:600])
    assert np.mean(model.predict(padded[600:]) == without.predict(X[600:])) > 0.995
    if kind is AdaptiveSpineClassifier:
        assert not model.metric_[2:].any()


@pytest.mark.parametrize("class_weight", [None, {0: 1, 1: 2}])
def test_whole_weights_give_the_model_of_the_repeated_rows(ring, class_weight):
    X, y = ring
    times = np.arange(len(y)) % 3 * np.where(y == 1, 4, 1)  # the classes change places in size
    weighted = adaptive(0.1, class_weight=class_weight).fit(X, y, sample_weight=times)
    n_vertices = len(weighted.prototypes_)
    assert n_vertices == round(0.1 * np.count_nonzero(times))

    repeated = adaptive(n_vertices, class_weight=class_weight).fit(X.repeat(times, axis=0), y.repeat(times))
    assert np.array_equal(weighted.prototypes_, repeated.prototypes_)
    assert np.array_equal(weighted.predict_proba(X), repeated.predict_proba(X))


@pytest.mark.parametrize("factor", [1e-3, 1000, 1e18])
def test_large_weights_do_not_ask_for_a_large_model(ring, factor):
    X, y = ring
    assert len(adaptive().fit(X, y, sample_weight=np.full(len(y), factor)).prototypes_) == 15


def test_weights_are_routed_through_an_imbalanced_learn_pipeline(ring):
    X, y = ring
    weights = np.where(X[:, 0] > 0, 3.5, 0.5)
    with config_context(enable_metadata_routing=True):
        sampler = adaptive(12).set_fit_resample_request(sample_weight=True)
        pipeline = clone(make_pipeline(sampler, KNeighborsClassifier(1))).fit(X, y, sample_weight=weights)
    assert np.array_equal(pipeline[0].prototypes_, adaptive(12).fit(X, y, weights).prototypes_)
    assert not np.array_equal(pipeline[0].prototypes_, adaptive(12).fit(X, y).prototypes_)
    with pytest.raises(RuntimeError, match="enable_metadata_routing"):
        adaptive().set_fit_resample_request(sample_weight=True)


def test_routing_does_not_depend_on_the_order_of_imports():
    program = """
import sklearn
from spine_nb import AdaptiveSpineClassifier
sklearn.set_config(enable_metadata_routing=True)
model = AdaptiveSpineClassifier().set_fit_resample_request(sample_weight="w")
assert model.get_metadata_routing().fit_resample.requests == {"sample_weight": "w", "groups": True}
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_feature_selection_finds_the_informative_features():
    X, y = make_classification(800, 12, n_informative=3, n_redundant=0, shuffle=False, random_state=0)
    X *= np.logspace(-3, 3, 12)  # units must not matter
    assert SelectFromModel(adaptive()).fit(X, y).get_support(indices=True).tolist() == [0, 1, 2]
    assert RFE(adaptive(), n_features_to_select=3, step=3).fit(X, y).get_support(indices=True).tolist() == [
        0,
        1,
        2,
    ]


@pytest.mark.filterwarnings("ignore:column")
def test_a_table_gets_one_importance_for_each_column():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "id": np.arange(600),
            "shop": rng.choice(list("abcdefghij"), 600),
            "colour": rng.choice(["red", "green", "blue"], 600),
            "size": rng.normal(size=600),
        }
    )
    y = (table["colour"] == "red") & (table["size"] > -0.5)
    model = adaptive(prepare=True).fit(table, y)
    shares = dict(zip(table.columns, model.feature_importances_, strict=True))
    assert shares["id"] == 0
    assert shares["shop"] < min(shares["colour"], shares["size"])
    assert sum(shares.values()) == pytest.approx(1)


@pytest.mark.parametrize("budget", [{"ring": 9, "blob": 1}, {"ring": 1, "blob": 60}])
def test_a_budget_for_each_class_is_exact(ring, budget):
    X, y = ring
    model = adaptive(budget).fit(X, np.array(["ring", "blob"])[y])
    assert {label: report["vertices"] for label, report in model.report_.items()} == budget


def test_a_budget_may_name_a_class_that_weighs_nothing():
    X = np.random.default_rng(0).normal(size=(90, 2))
    model = adaptive({0: 2, 1: 3, 2: 4}, class_weight={2: 0}).fit(X, np.arange(90) % 3)
    assert model.prototype_labels_.tolist() == [0, 0, 1, 1, 1]


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"budget": "best"}, "budget must be a count, a fraction, a dict of counts or 'auto'"),
        ({"budget": {0: 3}}, "lacks"),
        ({"fidelity": -1}, "fidelity must be"),
        ({"class_weight": np.ones(2)}, "class_weight must be"),
        ({"rank": 1, "learn_metric": False}, "needs learn_metric"),
    ],
)
def test_bad_settings_are_refused_by_name(ring, settings, cause):
    with pytest.raises(ValueError, match=cause):
        adaptive(**settings).fit(*ring)


def test_an_automatic_budget_has_no_spares_and_shows_its_choice(ring, tmp_path):
    model = adaptive("auto").fit(*ring)
    assert model.get_params() == adaptive("auto").get_params()
    assert not any(report["spare_vertices"] for report in model.report_.values())
    assert len(model.prototypes_) == model.chosen_["budget"]
    assert model.score(*toy.ring_and_blob(random_state=1)) > 0.98

    model.save(tmp_path / "model.spine")
    loaded = load(tmp_path / "model.spine")
    assert loaded.chosen_ == json.loads(json.dumps(model.chosen_))
    assert np.array_equal(loaded.feature_importances_, model.feature_importances_)
    assert model.set_params(budget=8).fit(*ring).chosen_ is None


def test_a_rare_class_that_is_only_memorized_gets_a_warning():
    """Random labels in many features can be fitted, so only the validation rows show that nothing was learned."""
    X = np.random.default_rng(0).normal(size=(325, 60))
    y = np.repeat(["common", "rare"], [300, 25])
    with pytest.warns(UserWarning, match="most rows of class 'rare'"):
        model = AdaptiveSpineClassifier(60, random_state=0).fit(X, y)
    assert model.score(X[y == "rare"], y[y == "rare"]) > 0.5

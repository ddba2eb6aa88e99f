"""`budget="auto"`, `rank`, and models of a given size."""

import json
import pickle

import numpy as np
import pytest
from sklearn.datasets import load_digits, load_wine, make_moons
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import train_test_split

import spine_nb.classifiers.adaptive.fit
import spine_nb.classifiers.adaptive.sensitivity
from spine_nb import AdaptiveSpineClassifier, Mapper, load, toy
from spine_nb.classifiers.adaptive.sized import SizedSpineClassifier
from spine_nb.study.protocol import stored_numbers


def auto(**settings):
    return AdaptiveSpineClassifier("auto", **{"random_state": 0} | settings)


@pytest.fixture(scope="module")
def wine():
    X, y = load_wine(return_X_y=True)
    return X, y, auto().fit(X, y)


def test_noise_gets_few_vertices_and_spirals_many():
    noisy = auto().fit(*make_moons(400, noise=0.6, random_state=0))
    intricate = auto().fit(*toy.spirals(400))
    assert 2 * len(noisy.prototypes_) < len(intricate.prototypes_)
    assert intricate.score(*toy.spirals(1000, random_state=1)) > 0.95


def test_the_choice_is_reported_and_adds_no_spares(wine, tmp_path):
    X, y, model = wine
    assert model.get_params() == auto().get_params()
    assert len(model.prototypes_) <= model.chosen_["budget"]
    assert model.metric_.shape[1] == model.chosen_["rank"]
    assert not any(report["spare_vertices"] for report in model.report_.values())
    assert len({each["metric_decay"] for each in model.chosen_["tried"]}) == 2
    model.save(tmp_path / "auto.spine")
    assert load(tmp_path / "auto.spine").chosen_ == json.loads(json.dumps(model.chosen_))


def test_the_seed_alone_decides(wine):
    X, y, model = wine
    assert (auto(n_jobs=2).fit(X, y).predict_proba(X) == model.predict_proba(X)).all()


def test_a_weight_is_a_repeated_row():
    X, y = make_moons(90, noise=0.3, random_state=0)
    times = np.arange(len(y)) % 3
    weighted = auto().fit(X, y, sample_weight=times)
    repeated = auto().fit(X.repeat(times, axis=0), y.repeat(times))
    assert weighted.chosen_ == repeated.chosen_
    assert (weighted.prototypes_ == repeated.prototypes_).all()


def test_a_rare_class_with_balanced_weights():
    def rows(n_common, n_rare, seed):
        y = np.repeat([0, 1], [n_common, n_rare])
        return np.random.default_rng(seed).normal(size=(len(y), 4)) + np.outer(y, [3.5, 0, 0, 0]), y

    model = auto(class_weight="balanced").fit(*rows(1500, 30, seed=0))
    X, y = rows(2000, 2000, seed=1)
    assert balanced_accuracy_score(y, model.predict(X)) > 0.92


@pytest.mark.parametrize("counts", [(1, 1), (2, 1), (3, 3), (40, 1, 2, 4)])
def test_tiny_classes(counts):
    y = np.repeat(np.arange(len(counts)), counts)
    X = np.random.default_rng(0).normal(size=(len(y), 4)) + 10 * np.eye(4)[y]
    model = auto().fit(X, y)
    assert (model.predict(X) == y).all() and np.isfinite(model.predict_proba(X)).all()


def test_what_the_user_set_is_kept():
    X, y = load_wine(return_X_y=True)
    model = auto(rank=3, margin_scale=7.0).fit(X[::3], y[::3])
    assert model.metric_.shape == (13, 3) and model.chosen_["margin_scale"] == 7
    assert auto(learn_metric=False).fit(X[::3], y[::3]).metric_.shape == (13, 13)


def test_a_mapper_keeps_its_loop():
    X, y = toy.ring_and_blob(400)
    model = auto(mapper=Mapper(), fidelity=1.0).fit(X, y)
    assert model.skeletons_[0].betti == (1, 1) and model.metric_.shape == (2, 2)
    assert np.abs(np.linalg.norm(model.skeletons_[0].vertices, axis=1) - 3).max() < 0.6


def test_it_takes_at_most_ten_times_the_steps_of_a_default_fit(monkeypatch):
    steps = []
    optimize = spine_nb.classifiers.adaptive.fit.optimize

    def counted(rule, rows, weights, n_steps, *rest, **named):
        steps.append(n_steps)
        return optimize(rule, rows, weights, n_steps, *rest, **named)

    monkeypatch.setattr(spine_nb.classifiers.adaptive.fit, "optimize", counted)
    monkeypatch.setattr(spine_nb.classifiers.adaptive.sensitivity, "optimize", counted)
    X, y = toy.spirals(150)  # every round helps, so only the limit ends the search
    AdaptiveSpineClassifier(random_state=0).fit(X, y)
    default = sum(steps)
    steps.clear()
    auto().fit(X, y)
    assert 3 * default < sum(steps) <= 10 * default


def test_rank_keeps_the_directions_that_matter():
    def hidden(seed):
        X, y = toy.ring_and_blob(600, random_state=seed)
        return np.c_[X, np.random.default_rng(seed).normal(size=(len(y), 8))], y

    model = AdaptiveSpineClassifier(12, rank=2, random_state=0).fit(*hidden(0))
    assert model.metric_.shape == (10, 2) and model.score(*hidden(1)) > 0.97


def test_a_sized_model_really_is_that_small():
    X, X_test, y, y_test = train_test_split(*load_digits(return_X_y=True), random_state=0)
    labels = np.array(list("abcdefghij"))
    pickled = pickle.dumps(SizedSpineClassifier(1000, random_state=0).fit(X, labels[y]))
    model = pickle.loads(pickled)
    assert 900 < stored_numbers(model) <= 1000 and len(pickled) < 8 * 1000 + 3500
    assert model.score(X_test, labels[y_test]) > 0.93
    assert (labels[model.predict_proba(X_test).argmax(axis=1)] == model.predict(X_test)).all()


def test_held_out_rows_choose_the_split():
    y = np.arange(1000) % 2
    nested = np.random.default_rng(0).normal(size=(len(y), 12)) * np.where(y, 1, 2)[:, None]
    assert SizedSpineClassifier(225, random_state=0).fit(nested, y).split_.rank == 12  # the balanced one is 5

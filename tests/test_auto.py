"""`budget="auto"`, `rank`, `groups`, the choice of engine, and models of a given size."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn import config_context
from sklearn.datasets import load_digits, load_wine, make_moons
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import GroupKFold, cross_validate, train_test_split

import spine_nb.classifiers.adaptive.fit
import spine_nb.classifiers.adaptive.model_selection
import spine_nb.classifiers.adaptive.sensitivity
from spine_nb import AdaptiveSpineClassifier, Mapper, load, toy
from spine_nb.classifiers.adaptive.fit import AdaptiveFit
from spine_nb.classifiers.adaptive.sized import SizedSpineClassifier
from spine_nb.classifiers.adaptive.training_set import fold_masks, removable_groups, validation_mask
from spine_nb.study.protocol import stored_numbers


def auto(**settings):
    return AdaptiveSpineClassifier("auto", **{"engine": "compiled", "random_state": 0} | settings)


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


@pytest.mark.parametrize(
    "backend, validation_rows", [("loky", 3000), ("threading", 100)], ids=["folds", "one fold"]
)
def test_workers_do_not_change_the_model(backend, validation_rows, monkeypatch):
    selection = spine_nb.classifiers.adaptive.model_selection
    monkeypatch.setattr(selection, "ENOUGH_VALIDATION_ROWS", validation_rows)
    monkeypatch.setattr(selection, "thread_count", lambda n_jobs: n_jobs or 1)  # even on one core
    X, y = toy.spirals(450)  # the weak path takes steps that the strong one has used in the meantime
    serial = auto().fit(X, y)
    with parallel_config(backend):
        parallel = auto(n_jobs=2).fit(X, y)
    assert parallel.chosen_ == serial.chosen_
    assert (parallel.predict_proba(X) == serial.predict_proba(X)).all()


def test_the_progress_bar_is_off_by_default(capsys):
    X, y = make_moons(24, random_state=0)
    auto().fit(X, y)
    assert capsys.readouterr().err == ""
    auto(verbose=True).fit(X, y)
    assert "cross-validating" in capsys.readouterr().err


def test_small_fits_and_their_predictions_do_not_import_numba():
    program = """
import sys
from sklearn.datasets import load_iris
from spine_nb import AdaptiveSpineClassifier, SizedSpineClassifier
X, y = load_iris(return_X_y=True)
models = [AdaptiveSpineClassifier(), AdaptiveSpineClassifier("auto", n_jobs=2), SizedSpineClassifier(50)]
models.append(AdaptiveSpineClassifier(101, engine="plain"))
for model in models:
    assert model.set_params(random_state=0).fit(X, y).score(X, y) > 0.9
assert "numba" not in sys.modules
AdaptiveSpineClassifier(101).fit(X, y)
assert "numba" in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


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
    AdaptiveSpineClassifier(engine="compiled", random_state=0).fit(X, y)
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
    pickled = pickle.dumps(SizedSpineClassifier(1000, engine="compiled", random_state=0).fit(X, labels[y]))
    model = pickle.loads(pickled)
    assert 900 < stored_numbers(model) <= 1000 and len(pickled) < 8 * 1000 + 3500
    assert model.score(X_test, labels[y_test]) > 0.93
    assert (labels[model.predict_proba(X_test).argmax(axis=1)] == model.predict(X_test)).all()


def test_held_out_rows_choose_the_split():
    y = np.arange(1000) % 2
    nested = np.random.default_rng(0).normal(size=(len(y), 12)) * np.where(y, 1, 2)[:, None]
    assert SizedSpineClassifier(225, random_state=0).fit(nested, y).split_.rank == 12  # the balanced one is 5


def test_a_sized_model_saves_and_explains(tmp_path):
    X, y = load_wine(return_X_y=True, as_frame=True)
    model = SizedSpineClassifier(60, random_state=0).fit(X, y)
    model.save(tmp_path / "sized.spine")
    loaded = load(tmp_path / "sized.spine")
    assert type(loaded) is SizedSpineClassifier and loaded.get_params() == model.get_params()
    assert loaded.split_ == model.split_ and stored_numbers(loaded) == stored_numbers(model) <= 60
    assert (loaded.predict_proba(X) == model.predict_proba(X)).all()
    with pytest.raises(ValueError, match="feature names"):
        loaded.predict(X[X.columns[::-1]])

    why = loaded.explain(X)
    assert (why.label == model.predict(X)).all()
    residuals = model.space_.project(model.space_.scale(X.to_numpy()) - model.space_.scale(why.point))
    squared = model.rule_.stretch[why.label] * (residuals**2).sum(axis=1) + model.rule_.lift[why.label]
    assert np.allclose(why.distance**2, squared)
    with pytest.warns(UserWarning, match="'alcohol'.*Check the units"):
        loaded.predict(X.assign(alcohol=1000 * X.alcohol))


def test_a_sized_model_warns_once_of_a_missed_class():
    y = np.repeat(["common", "rare"], [1500, 40])
    X = np.random.default_rng(0).normal(size=(len(y), 4))
    with pytest.warns(UserWarning, match="most rows of class 'rare'.*more numbers") as caught:
        SizedSpineClassifier(40, engine="compiled", random_state=0).fit(X, y)
    assert [each.filename for each in caught] == [__file__]


def subjects(n_subjects, seed):
    y = np.arange(n_subjects) % 2
    X = np.random.default_rng(seed).normal(size=(n_subjects, 10))
    X[:, :2] += 1.3 * y[:, None]
    return X, y


def near_copies(X, y, n_copies, seed):
    groups = np.arange(len(y)).repeat(n_copies)
    noise = np.random.default_rng(50 + seed).normal(scale=0.05, size=X[groups].shape)
    return X[groups] + noise, y[groups], groups


def test_near_copies_with_groups_are_as_good_as_one_row_for_each_subject():
    test = subjects(3000, seed=99)
    scores = []
    for seed in range(5):
        X, y = subjects(60, seed)
        copies, labels, groups = near_copies(X, y, 10, seed)
        single = auto(random_state=seed).fit(X, y)
        grouped = auto(random_state=seed).fit(copies, labels, groups=groups)
        assert len(grouped.prototypes_) <= 15
        scores.append([single.score(*test), grouped.score(*test)])
    one_row, with_groups = np.mean(scores, axis=0)
    assert with_groups > one_row - 0.02
    assert auto().fit(copies, labels).score(*test) < with_groups - 0.05


@pytest.mark.parametrize(
    "model, n_fits",
    [(AdaptiveSpineClassifier(6), 1), (AdaptiveSpineClassifier("auto"), 5), (SizedSpineClassifier(100), 3)],
    ids=["default", "auto", "sized"],
)
def test_no_split_divides_a_group(model, n_fits, monkeypatch):
    splits = []
    split = AdaptiveFit._split

    def recorded(fit, is_validation):
        subject = fit.data.X[:, -1]
        splits.append((set(subject[is_validation]), set(subject[~is_validation]), len(subject)))
        split(fit, is_validation)

    monkeypatch.setattr(AdaptiveFit, "_split", recorded)
    X, y, groups = near_copies(*subjects(20, seed=0), 3, seed=0)
    names = pd.Series(groups).map("subject {}".format)
    model.set_params(engine="compiled", random_state=0).fit(np.c_[X, groups], y, groups=names)
    assert len(splits) == n_fits
    for validation, fitting, n_rows in splits:
        assert validation and not validation & fitting
        assert n_rows == 3 * len(validation | fitting)  # an outer split took whole subjects too


def test_group_splits_leave_every_class_some_rows():
    rng = np.random.default_rng(0)
    for _ in range(200):
        _, y = np.unique(rng.integers(4, size=10), return_inverse=True)
        groups = rng.integers(5, size=10)
        masks = fold_masks(y, groups, 4, rng) + [validation_mask(y, groups, 0.7, rng)]
        for mask in masks:
            assert set(y[~mask]) == set(y) and not set(groups[mask]) & set(groups[~mask])
            assert mask.any() == (len(removable_groups(y, groups)) > 0)


@pytest.mark.parametrize("kind, size", [(AdaptiveSpineClassifier, 6), (SizedSpineClassifier, 30)])
def test_groups_are_routed_and_checked(kind, size):
    X, y, groups = near_copies(*subjects(20, seed=0), 3, seed=0)
    model = kind(size, engine="compiled", random_state=0)
    with config_context(enable_metadata_routing=True):
        results = cross_validate(
            model,
            X,
            y,
            cv=GroupKFold(3),
            params={"groups": groups},
            return_estimator=True,
            return_indices=True,
        )
    routed = results["estimator"][0].predict_proba(X)
    train = results["indices"]["train"][0]
    assert (routed == model.fit(X[train], y[train], groups=groups[train]).predict_proba(X)).all()
    assert (routed != model.fit(X[train], y[train]).predict_proba(X)).any()

    with pytest.raises(ValueError, match="groups must have one value for each of the 60 rows"):
        model.fit(X, y, groups=groups[1:])
    with pytest.raises(ValueError, match="groups contains NaN"):
        model.fit(X, y, groups=np.where(groups == 0, np.nan, groups))
    with pytest.warns(UserWarning, match="groups is ignored") as caught:
        model.fit(X, y, groups=y)
    assert [each.filename for each in caught] == [__file__]


def test_a_very_wide_table_without_a_learned_metric():
    y = np.arange(20) % 2
    X = np.random.default_rng(0).normal(size=(20, 5000)) + y[:, None]
    model = AdaptiveSpineClassifier(2, scale=None, learn_metric=False, random_state=0).fit(X, y)
    assert model.metric_.shape[1] <= 22 and model.score(X, y) == 1


def test_a_sized_model_of_wide_rows_has_the_rank_that_it_reports():
    y = np.arange(200) % 2
    X = np.random.default_rng(0).normal(size=(200, 70)) * np.where(y, 1, 1.5)[:, None]
    model = SizedSpineClassifier(45_000, engine="compiled", random_state=0).fit(X, y)
    assert model.split_.rank == model.space_.metric.shape[1] == 70

"""With `mapper` and `fidelity`, the adaptive classifier's skeletons preserve the shape of their class."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

from spine_nb import AdaptiveSpineClassifier, Mapper, load, toy
from spine_nb.study import load_dataset
from spine_nb.study.shape_preserving import ALL_ROWS, Trial, measure, outlying_vertices, variance_explained


def shape_preserving(budget, random_state=0, **settings):
    return AdaptiveSpineClassifier(
        budget, mapper=Mapper(), fidelity=1.0, random_state=random_state, **settings
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_ring_stays_a_ring_where_the_classes_overlap(seed):
    X, y = toy.ring_and_blob(blob=1.3, random_state=seed)
    model = shape_preserving(20, random_state=seed).fit(X, y)
    ring = model.skeletons_[0]
    assert model.report_[0]["mapper"]["betti"] == [1, 1]
    assert ring.betti == (1, 1)

    # The loop is still where the rows are: it leaves no direction empty, and stays off the centre.
    angles = np.linspace(0, 2 * np.pi, 60)
    circle = 3 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert np.mean(model.predict(circle) == 0) > 0.95
    assert np.linalg.norm(ring.vertices, axis=1).min() > 1.5  # half the radius


def test_a_loop_that_runs_through_another_class_is_opened():
    rng = np.random.default_rng(0)
    crowd = rng.normal([3, 0], 0.25, size=(1500, 2))
    X = np.vstack([toy.annulus(300), crowd])
    y = np.repeat([0, 1], [300, 1500])
    report = shape_preserving({0: 5, 1: 1}).fit(X, y).report_[0]
    assert report["betti_nerve"] == (1, 1)
    assert report["betti_final"][1] == 0


@pytest.mark.parametrize("settings", [{"max_rank": 8}, {"rank": 8}])
def test_vertices_look_like_digits(settings):
    X, y = load_digits(n_class=5, return_X_y=True)
    X, X_test, y, y_test = train_test_split(X, y, random_state=0)
    model = shape_preserving(25, scale=None, **settings).fit(X, y)
    plain = AdaptiveSpineClassifier(25, scale=None, random_state=0, **settings).fit(X, y)

    assert model.score(X_test, y_test) > 0.97
    explained = variance_explained(model, X, y, X_test, y_test)
    assert explained > variance_explained(plain, X, y, X_test, y_test) + 0.1
    assert not np.concatenate(outlying_vertices(model, X, y)).any()


def test_a_vertex_of_a_wide_image_is_sharp_in_the_directions_that_the_metric_drops():
    rng = np.random.default_rng(0)
    y = np.arange(400) % 2
    gap = (np.arange(200) - rng.uniform(0, 200, size=(400, 1)) + 100) % 200 - 100
    pulses = np.exp(-((gap / 15) ** 2))  # one pulse, anywhere around a circle of 200 pixels
    X = np.hstack([pulses * np.where(y, 1, -1)[:, None], rng.normal(0, 0.01, size=(400, 5))])

    model = shape_preserving(32, scale=None, max_rank=4).fit(X, y)
    assert model.metric_.shape == (205, 4)
    assert [skeleton.betti for skeleton in model.skeletons_] == [(1, 1), (1, 1)]
    assert np.abs(model.prototypes_).max(axis=1).min() > 0.7  # the mean of all pulses is 0.13 high
    assert model.score(X, y) == 1


def test_nerve_members_are_the_rows_that_were_passed(ring):
    X, y = ring
    X, y = np.vstack([X, X[:50]]), np.concatenate([y, y[:50]])
    model = shape_preserving(16).fit(X, y)
    for c, nerve in enumerate(model.history_["nerve"]):
        assert set(np.concatenate(nerve.members)) == set(np.flatnonzero(y == c))
        means = [np.unique(X[rows], axis=0).mean(axis=0) for rows in nerve.members]
        assert np.allclose(means, nerve.vertices)


@pytest.mark.filterwarnings("error", "ignore:The model misclassifies most rows")  # the classes of 1 and 2
@pytest.mark.parametrize(
    "budget, n_features, held_out", [(4, 70, 0.2), (9, 1, 0.2), (60, 70, 0), ("auto", 2, 0.2)]
)
def test_tiny_and_repeated_classes_fit(budget, n_features, held_out):
    X = np.random.default_rng(0).normal(size=(93, n_features))
    y = np.repeat([0, 1, 2, 3], [60, 30, 2, 1])
    X[y == 1] = 5
    model = shape_preserving(budget, validation_fraction=held_out).fit(X, y)
    assert budget in ("auto", len(model.prototypes_))
    assert np.isfinite(model.predict_proba(X)).all()
    assert (model.predict(X[y == 1]) == 1).all()


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_do_not_change_the_weight_of_the_reconstruction_loss(ring, factor):
    X, y = ring
    usual = shape_preserving(12, scale=None).fit(X, y)
    scaled = shape_preserving(12, scale=None).fit(factor * X, y)
    assert np.allclose(scaled.prototypes_ / factor, usual.prototypes_, atol=0.05)


@pytest.mark.parametrize("factor", [2.0**-30, 2.0**30])  # powers of two add no rounding to amplify
@pytest.mark.parametrize("make", [shape_preserving, partial(AdaptiveSpineClassifier, random_state=0)])
def test_units_do_not_change_an_unscaled_model(ring, make, factor):
    X, y = ring
    usual = make(12, scale=None).fit(X, y)
    scaled = make(12, scale=None).fit(factor * X, y)
    assert np.allclose(scaled.prototypes_ / factor, usual.prototypes_, atol=0.05)


def test_a_lens_may_name_a_column(ring):
    table = pd.DataFrame(ring[0], columns=["east", "north"])
    model = AdaptiveSpineClassifier(16, mapper=Mapper(lens="north"), random_state=0).fit(table, ring[1])
    on_ring = ring[1] == 0
    assert np.corrcoef(model.lens_[on_ring], table.north[on_ring])[0, 1] > 0.95


def test_the_model_is_saved_with_its_mapper(ring, tmp_path):
    model = shape_preserving(16).fit(*ring)
    model.save(tmp_path / "model.spine")
    loaded = load(tmp_path / "model.spine")
    assert loaded.fidelity == 1 and loaded.mapper.get_params() == model.mapper.get_params()
    assert np.array_equal(loaded.fit(*ring).prototypes_, model.prototypes_)


def test_coil_keeps_its_loops_as_the_results_say(data_dir, root):
    trial = Trial(load_dataset("coil20", data_dir), [ALL_ROWS], vertices_a_class=12, scale=None)
    fresh = measure(trial, ALL_ROWS, "ShapePreserving")
    results = pd.read_csv(root / "nbs/results/shape_preserving.csv", index_col=["dataset", "fold", "method"])
    assert (
        fresh["one_loop_final"]
        == results.loc[("coil20", ALL_ROWS, "ShapePreserving"), "one_loop_final"]
        >= 19
    )

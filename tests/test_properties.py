"""What holds for every fit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spine_nb import AdaptiveSpineClassifier, SpineClassifier, toy
from spine_nb.core.budget import apportion
from spine_nb.core.distance import plain_distances
from spine_nb.core.risk import Rows
from spine_nb.core.skeleton import Skeleton, random_skeleton
from spine_nb.fast.phases.fit import fit_margin

pytestmark = pytest.mark.filterwarnings("ignore:The model misclassifies most rows")
seeds = st.integers(0, 2**31 - 1)
class_sizes = st.lists(st.integers(1, 120), min_size=2, max_size=4)


@given(class_sizes, st.floats(0, 1))
def test_shares(counts, part):
    total = round(len(counts) + part * (sum(counts) - len(counts)))
    shares = apportion(total, counts)
    assert shares.sum() == total and (shares >= 1).all() and (shares <= counts).all()


@given(class_sizes, st.integers(1, 4), st.floats(0, 1), st.sampled_from([0, 1, 9]), seeds, st.booleans())
def test_budget_and_betti_guarantees(counts, d, part, digits, seed, adaptive):
    y = np.repeat(np.arange(len(counts)), counts)
    X = (np.random.default_rng(seed).normal(size=(len(y), d)) + y[:, None]).round(digits)
    budget = round(len(counts) + part**2 * (sum(n - n // 4 for n in counts) - len(counts)))
    kind = AdaptiveSpineClassifier if adaptive else SpineClassifier
    model = kind(budget, min_cluster_size=4, gain=0.45, random_state=seed).fit(X, y)
    assert len(model.prototypes_) == budget
    for c, report in model.report_.items():
        nerve, screened, final = (model.history_[phase][c].betti for phase in ("nerve", "screen", "final"))
        assert screened[0] >= nerve[0] and final[1] <= screened[1] <= nerve[1]
        assert final == screened or report["forced_removals"] > 0


@given(seeds, st.floats(1e-3, 1), st.floats(0.1, 50), st.floats(-6, 6))
def test_step_bound(seed, rate, scale, power):
    rng = np.random.default_rng(seed)
    before = [Skeleton(10**power * s.vertices, s.edges) for s in (random_skeleton(rng, 5) for _ in range(2))]
    row = Rows(10**power * rng.normal(size=(1, 2)), np.array([0]))
    for old, new in zip(before, fit_margin(before, row, 1, rng, rate, scale, boundary_only=False)):
        assert np.linalg.norm(new.vertices - old.vertices, axis=1).sum() <= rate * scale / 8 + 1e-9


@pytest.mark.parametrize("offset", [0, 1e6, 1e9])
def test_distances_are_those_of_plain_float64(offset):
    X, y = toy.spirals()
    model = SpineClassifier(150, scale=None, random_state=0).fit(X + offset, y)
    V = model.prototypes_
    rows = np.vstack([X + offset, V, V + 1e-6, np.nextafter(V, np.inf), X * 1e12])
    plain = plain_distances(rows, model.skeletons_)
    np.testing.assert_allclose(model.distances(rows), plain, rtol=1e-9, atol=1e-15)
    assert (model.predict(rows) == plain.argmin(axis=1)).all()
    assert (model.distances(V).min(axis=1) == 0).all()


def test_rows_on_the_boundary_get_the_class_of_their_distances(kind, ring):
    model = kind(20, random_state=0).fit(*ring)
    inside, outside = np.zeros((99, 2)), toy.annulus(99)
    for _ in range(60):
        middle = (inside + outside) / 2
        blob = (model.predict(middle) == 1)[:, None]
        inside, outside = np.where(blob, middle, inside), np.where(blob, outside, middle)
    rows = np.vstack([inside, outside])
    for scores in (-model.distances(rows), model.predict_proba(rows)):
        assert (scores.argmax(axis=1) == model.predict(rows)).all()


def test_adaptive_distances_follow_from_its_public_parts(ring):
    model = AdaptiveSpineClassifier(12, class_stretch=False, class_lift=False, random_state=0).fit(
        ring[0] * [1, 50], ring[1]
    )
    mapped = [Skeleton(s.vertices @ model.metric_, s.edges) for s in model.skeletons_]
    assert np.allclose(model.distances(ring[0]), plain_distances(ring[0] @ model.metric_, mapped))


@pytest.mark.parametrize("seed", range(8))
def test_a_clear_ring_keeps_its_loop(kind, seed):
    X, y = toy.ring_and_blob(blob=0.3, random_state=seed)
    assert kind(30, random_state=seed).fit(X, y).skeletons_[0].betti == (1, 1)

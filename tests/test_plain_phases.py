"""The plain phases on awkward rows, and the plain HDBSCAN against the compiled one."""

import numpy as np
import pytest

from spine_nb.fast.phases import density
from spine_nb.phases.nerve import NOISE, NerveSettings, build_nerve, hdbscan_labels

pytestmark = pytest.mark.filterwarnings("error")


def blobs(n_rows, n_features=2):
    "Three far-apart clumps of unequal spread."
    rng = np.random.default_rng(n_rows)
    clump = np.arange(n_rows)[:, None] % 3
    return rng.normal(size=(n_rows, n_features)) * (1 + clump / 2) + 50 * clump


SLICES = {
    "ordinary": blobs(90),
    "one feature": blobs(60, 1),
    "more features than rows": blobs(60, 80),
    "every row twice": np.repeat(blobs(45), 2, axis=0),
    "a third of the rows equal": np.vstack([np.full((45, 2), -60.0), blobs(90)]),
    "far from the origin": blobs(90) + 1e9,
    "tiny units": blobs(90) * 1e-9,
}


@pytest.mark.parametrize("min_samples", [1, 2, 5])
@pytest.mark.parametrize("name", SLICES)
def test_both_engines_find_and_number_the_same_clusters(name, min_samples):
    plain = hdbscan_labels(SLICES[name], 15, min_samples)
    assert plain.max() >= 2
    assert plain.tolist() == density.hdbscan_labels(SLICES[name], 15, min_samples).tolist()


@pytest.mark.parametrize("min_samples", [1, 5, 500])
@pytest.mark.parametrize("n_rows", [1, 2, 3, 4, 16])
def test_a_slice_too_small_to_split_is_one_cluster(n_rows, min_samples):
    for X in (blobs(n_rows), np.ones((n_rows, 2))):
        for labels in (hdbscan_labels(X, 15, min_samples), density.hdbscan_labels(X, 15, min_samples)):
            assert len(labels) == n_rows
            assert set(labels.tolist()) <= {NOISE, 0}


def test_rows_full_of_ties_all_get_a_vertex():
    rng = np.random.default_rng(0)
    X = rng.integers(2, size=(300, 4)).astype(float)
    nerve = build_nerve(X, NerveSettings(n_intervals=3), rng)
    assert np.unique(np.concatenate(nerve.skeleton.members)).tolist() == list(range(300))

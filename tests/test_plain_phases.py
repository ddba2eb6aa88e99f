"""Phase 0's clustering on awkward rows, in the plain and the fast engines."""

import numpy as np
import pytest

from spine_nb.fast.phases.nerve import fast_hdbscan_labels
from spine_nb.phases.nerve import NOISE, NerveSettings, build_nerve, cluster_preimage, hdbscan_labels

pytestmark = pytest.mark.filterwarnings("error")


def blobs(n_rows, n_features=2):
    "Three far-apart clumps of unequal spread."
    rng = np.random.default_rng(n_rows)
    clump = np.arange(n_rows)[:, None] % 3
    return rng.normal(size=(n_rows, n_features)) * (1 + clump / 2) + 50 * clump


PREIMAGES = {
    "ordinary": blobs(90),
    "one feature": blobs(60, 1),
    "more features than rows": blobs(60, 80),
    "every row twice": np.repeat(blobs(45), 2, axis=0),
    "a third of the rows equal": np.vstack([np.full((45, 2), -60.0), blobs(90)]),
    "far from the origin": blobs(90) + 1e9,
    "tiny units": blobs(90) * 1e-9,
}


@pytest.mark.parametrize("min_samples", [1, 2, 5])
@pytest.mark.parametrize("name", PREIMAGES)
def test_both_engines_find_the_separate_clusters(name, min_samples):
    X = PREIMAGES[name]
    labels = hdbscan_labels(X, 15, min_samples)
    assert labels.max() >= 2 and (labels == NOISE).mean() < 0.1
    assert labels.tolist() == fast_hdbscan_labels(X, 15, min_samples).tolist()


@pytest.mark.parametrize("labels_of", [hdbscan_labels, fast_hdbscan_labels])
@pytest.mark.parametrize("min_samples", [1, 5, 500])
@pytest.mark.parametrize("n_rows", [1, 2, 3, 4, 16])
def test_a_preimage_too_small_to_split_is_one_cluster(n_rows, min_samples, labels_of):
    settings = NerveSettings(min_cluster_size=n_rows, min_samples=min_samples)
    for X in (blobs(n_rows), np.ones((n_rows, 2))):
        assert set(labels_of(X, 15, min_samples).tolist()) - {NOISE} == {0}
        (cluster,) = cluster_preimage(X, settings, np.random.default_rng(0), labels_of)
        assert cluster.rows.tolist() == list(range(n_rows))


def test_rows_full_of_ties_all_get_a_vertex():
    rng = np.random.default_rng(0)
    X = rng.integers(2, size=(300, 4)).astype(float)
    nerve = build_nerve(X, NerveSettings(n_intervals=3), rng)
    assert np.unique(np.concatenate(nerve.skeleton.members)).tolist() == list(range(300))

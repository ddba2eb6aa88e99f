"""Fits on Dask data: a bounded stratified sample, corrected for its sampling rates."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from spine_nb import AdaptiveSpineClassifier, SpineClassifier, load
from spine_nb.classifiers.sampling import stratified_sample
from spine_nb.study import bench_dask

pytestmark = pytest.mark.filterwarnings("ignore:The model misclassifies most rows")


def gaussians(counts, gap, seed=0):
    """Shuffled rows of classes whose means are `gap` standard deviations apart."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    return rng.normal(size=(len(y), 2)) + np.outer(y, [gap, 0]), y


def lazy(X, y, rows=10_000):
    return da.from_array(X, (rows, 1)), da.from_array(y, rows)


@pytest.mark.parametrize("seed", [int, np.random.RandomState, np.random.default_rng])
def test_data_within_the_bound_gives_the_model_of_memory(kind, ring, seed):
    in_memory = kind(20, random_state=seed(0)).fit(*ring)
    model = kind(20, max_samples=300, random_state=seed(0)).fit(*lazy(*ring, rows=70))
    assert (model.predict_proba(ring[0]) == in_memory.predict_proba(ring[0])).all()
    assert model.report_[1]["sample"] == {"rows": 100, "sampled": 100, "rate": 1, "distance_factor": 1}


def test_a_raw_table_with_names_categories_and_an_empty_partition(kind, ring):
    X, y = ring
    table = pd.DataFrame({"x": X[:, 0], "y": X[:, 1], "side": np.where(X[:, 0] > 0, "e", "w")})
    table["shape"] = np.array(["ring", "blob"])[y]
    table["keep"] = table.index >= 60
    frame = dd.from_pandas(table, npartitions=5).query("keep")
    table, columns = table.query("keep"), ["x", "y", "side"]
    in_memory = kind(20, prepare=True, random_state=0).fit(table[columns], table["shape"])
    model = kind(20, prepare=True, random_state=0)
    prototypes, _ = model.fit_resample(frame[columns], frame["shape"])
    assert list(prototypes) == columns and model.target_name_ == "shape"
    assert (model.predict_proba(frame[columns]) == in_memory.predict_proba(table[columns])).all()


def test_the_sample_depends_on_the_seed_alone():
    X, y = gaussians([4000, 1000, 30], gap=3)
    frame = dd.from_pandas(pd.DataFrame(X, columns=["a", "b"]).assign(label=y), npartitions=7)
    expected = stratified_sample(*lazy(X, y, 999), 500, random_state=0)
    assert np.bincount(expected.y).tolist() == [376, 94, 30]
    for rows, labels in [
        (frame[["a", "b"]], frame.label),
        (frame[["a", "b"]], y.tolist()),
        (frame[["a", "b"]], frame.label.repartition(npartitions=2)),
        (frame[["a", "b"]].values, frame.label.values),
        (da.from_array(X, 2600), da.from_array(y[:, None], 3000)),
    ]:
        with dask.config.set(scheduler="synchronous"):
            sample = stratified_sample(rows, labels, 500, random_state=0)
        assert (np.asarray(sample.X) == expected.X).all() and (np.ravel(sample.y) == expected.y).all()
    assert (stratified_sample(*lazy(X, y), 500, random_state=1).X != expected.X).any()


def test_a_rare_class_is_kept_whole_and_saved(kind, tmp_path):
    X, y = gaussians([100_000, 100_000, 100], gap=6)
    model = kind(30, max_samples=3000, random_state=0).fit(*lazy(X, y))
    assert [report["sample"]["sampled"] for report in model.report_.values()] == [1450, 1450, 100]
    assert model.score(X[y == 2], y[y == 2]) > 0.85 and model.score(X, y) > 0.99
    model.save(tmp_path / "model.spine")
    assert load(tmp_path / "model.spine").report_ == model.report_


def test_the_fit_is_corrected_for_the_sampling_rates(kind):
    X, y = gaussians([98_000, 2000], gap=3)
    model = kind(20, max_samples=4000, random_state=0).fit(*lazy(X, y))
    sample = stratified_sample(*lazy(X, y), 4000, random_state=0)
    uncorrected = kind(20, random_state=0).fit(sample.X, sample.y)
    bayes_error = np.mean((X[:, 0] > 1.5 + np.log(49) / 3) != y)
    assert 1 - model.score(X, y) < 1.4 * bayes_error
    assert 1 - uncorrected.score(X, y) > 2 * bayes_error
    assert model.predict_proba(X)[:, 1].mean() < uncorrected.predict_proba(X)[:, 1].mean() / 1.5


def test_weights_are_sampled_along_and_honoured():
    X, y = gaussians([49_000, 1000], gap=3)

    def recall(sample_weight=None, **options):
        model = AdaptiveSpineClassifier(10, max_samples=2000, random_state=0, **options)
        return model.fit(*lazy(X, y), sample_weight=sample_weight).score(X[y == 1], y[y == 1])

    weighted = (
        recall(da.from_array(1 + 48.0 * y, 777)),
        recall(class_weight={1: 49}),
        recall(class_weight="balanced"),
    )
    assert recall() < 0.75 and min(weighted) > 0.85


def test_refusals_name_the_cause():
    X, y = gaussians([6000, 6000], gap=3)
    rows = da.from_array(X, 3000)
    for labels, options, cause in [
        (y[1:], {}, "X has 12,000 rows, but y has 11,999"),
        (None, {}, "one class label for each row"),
        (np.where(X[:, 0] > 5, np.nan, y), {}, "missing label"),
        (X[:, 0], {}, "continuous"),
        (y * 0, {}, "one class"),
        (y, {"max_samples": 3}, "at least twice the 2 classes"),
        (y, {"max_samples": 0.5}, "max_samples must be"),
        (dd.from_pandas(pd.Series(y[100:]), npartitions=4), {}, "differ in length"),
    ]:
        with pytest.raises(ValueError, match=cause):
            SpineClassifier(**options).fit(rows, labels)


def test_on_a_cluster_that_loses_a_worker():
    ratio = {what: ours / theirs for what, _, ours, theirs in bench_dask.measure(400_000)}
    assert ratio["Dask fit, worker killed, identical distances (rows)"] == 1
    assert ratio["Dask fit, rare class sampled (rows)"] == 1
    for name in ("SpineClassifier", "AdaptiveSpineClassifier"):
        assert ratio[f"Dask fit, {name}, rare class found (rows)"] > 0.8

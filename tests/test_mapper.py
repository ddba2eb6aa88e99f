"""Mapper from outside: the standard graph, awkward input, and the uses of a fitted graph."""

import json
import pickle
import subprocess
import sys
import tracemalloc
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from release import INPUTS
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from spine_nb import AdaptiveSpineClassifier, Mapper, SpineClassifier, toy
from spine_nb.phases.lens import LENSES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RING = toy.annulus(200)
ANGLES = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)
EIGHT = np.c_[np.sin(ANGLES), np.sin(2 * ANGLES) / 2] + np.random.default_rng(1).normal(0, 0.03, (300, 2))
FRAME = pd.DataFrame(RING, columns=["a", "b"], index=range(500, 700))
OLD_MAPPERS = sorted(Path(__file__).parent.glob("saved/080b7d0/configured/mapper-*.pickle"))


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def as_sets(nerve):
    """The nodes as sorted tuples of rows, and the edges as pairs of those."""
    nodes = [tuple(rows.tolist()) for rows in nerve.members]
    return sorted(nodes), sorted(sorted([nodes[u], nodes[v]]) for u, v in nerve.edges)


def check_whole(mapper, X):
    """Every row is in a node, the edges are those of shared rows, and the report fits the graph."""
    nerve, report = mapper.nerve_, mapper.report_
    members = [set(rows.tolist()) for rows in nerve.members]
    assert set().union(*members) == set(range(len(X)))
    sharing = [[u, v] for u in range(len(nerve)) for v in range(u + 1, len(nerve)) if members[u] & members[v]]
    assert nerve.edges.tolist() == sharing
    assert np.allclose(nerve.vertices, [np.asarray(X)[rows].mean(axis=0) for rows in nerve.members])
    assert (len(report["pieces"]), len(report["loops"])) == nerve.betti
    assert mapper.supported_.shape == (len(nerve.edges),)
    assert json.loads(json.dumps(report, allow_nan=False)) == report
    assert mapper.summary()
    check_located(mapper, X)


def check_located(mapper, X):
    """The columns of `locate` agree with each other, with the report and with `transform`."""
    located, memberships = mapper.locate(X), mapper.transform(X)
    assert memberships.min() >= 0 and np.allclose(memberships.sum(axis=1), 1)
    assert np.allclose(memberships[range(len(X)), located["node"]], memberships.max(axis=1), atol=1e-4)
    assert located["position"].between(0, 1).all() and (located["distance"] >= 0).all()
    for component, branch, node in located[["component", "branch", "node"]].drop_duplicates().to_numpy():
        assert node in mapper.report_["branches"][branch]["nodes"]
        assert node in mapper.report_["pieces"][component]["nodes"]


@estimator_checks.parametrize_with_checks([Mapper(), Mapper(metric="precomputed", max_nodes=4)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X .* feature names")
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
    ],
)
def test_scikit_learn_checks_of_names_and_output(check):
    getattr(estimator_checks, check)("Mapper", Mapper())


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("gain", [0.25, 1.5])
@pytest.mark.parametrize(
    "clusterer", [DBSCAN(0.12, min_samples=4), AgglomerativeClustering(2, linkage="single")], ids=repr
)
def test_explicit_settings_give_keplers_graph(columns, gain, clusterer):
    kmapper = pytest.importorskip("kmapper")
    lens = EIGHT[:, :columns]
    cover = kmapper.Cover(n_cubes=6, perc_overlap=gain / (1 + gain))
    theirs = kmapper.KeplerMapper().map(lens, EIGHT, clusterer=clusterer, cover=cover)
    nodes = {name: tuple(sorted(rows)) for name, rows in theirs["nodes"].items()}
    edges = [sorted([nodes[a], nodes[b]]) for a, others in theirs["links"].items() for b in others]
    ours = Mapper(lens, n_intervals=6, gain=gain, clusterer=clusterer).fit(EIGHT)
    assert as_sets(ours.nerve_) == (sorted(nodes.values()), sorted(edges))
    assert ours.report_["unplaced_rows"] == len(EIGHT) - len(set().union(*nodes.values()))


def test_many_rows_in_little_memory():
    X = toy.annulus(100_000)
    tracemalloc.start()
    mapper = Mapper(random_state=0).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert mapper.nerve_.betti == (1, 1) and mapper.report_["unplaced_rows"] == 0
    assert peak < 100e6  # distances from every row to the sample alone would take 800 MB


@pytest.mark.parametrize(
    "lens",
    ["pc1", "pc2", "path", "fiedler", 0, -1, "b", RING[:, 0], list(RING[:, 0]), FRAME.b]
    + [PCA(1), make_pipeline(StandardScaler(), PCA(1)), lambda X: X.sum(axis=1), lambda X: X[:, 0]]
    + [lambda X: X["a"], lambda X: X.b, make_column_transformer((StandardScaler(), ["a"]))],
    ids=lambda lens: type(lens).__name__,
)
def test_every_kind_of_lens_shows_the_ring(lens):
    mapper = Mapper(lens).fit(FRAME)
    assert mapper.nerve_.betti == (1, 1) and mapper.lens_.shape == (200,)
    check_whole(mapper, FRAME)


@pytest.mark.parametrize("lens", [("pc1", "pc2"), ["density", "eccentricity"], [0, 1], PCA(2), RING])
def test_a_lens_of_two_columns(lens):
    mapper = Mapper(lens, n_intervals=(5, 3)).fit(RING)
    assert mapper.lens_.shape == (200, 2) and mapper.report_["settings"]["n_intervals"] == [5, 3]
    check_whole(mapper, RING)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "sqeuclidean", "cosine"])
@pytest.mark.parametrize("precomputed", [False, True])
def test_metrics(metric, precomputed):
    given = cdist(RING, RING, metric.replace("manhattan", "cityblock")) if precomputed else RING
    assert Mapper(metric="precomputed" if precomputed else metric).fit(given).nerve_.betti == (1, 1)


def test_the_clusterer_measures_in_the_metric():
    rays = RING * np.exp(normal(200, 1))  # a ring only if length is ignored
    settings = dict(lens=RING[:, 0] / np.linalg.norm(RING, axis=1), n_intervals=5, clusterer=DBSCAN(0.02))
    named = Mapper(metric="cosine", **settings).fit(rays).nerve_
    given = Mapper(metric="precomputed", **settings).fit(cdist(rays, rays, "cosine")).nerve_
    assert named.betti == (1, 1) and as_sets(named) == as_sets(given)
    assert Mapper(metric="cosine").fit(rays).nerve_.betti == (1, 1)


def test_only_scale_scales():
    flat = RING * [1000, 1]
    assert Mapper().fit(flat).nerve_.betti == (1, 0)
    scaled = Mapper(scale="standard").fit(flat)
    assert scaled.nerve_.betti == (1, 1)
    check_whole(scaled, flat)


def test_the_report_exposes_loops_and_components_that_the_settings_made():
    mapper = Mapper("pc1", n_intervals=8, clusterer=KMeans(4), random_state=0).fit(normal(400, 2))
    assert mapper.nerve_.betti[1] > 0 and mapper.report_["supported_betti"] == [1, 0]
    assert not any(loop["supported"] for loop in mapper.report_["loops"]) and not mapper.supported_.any()
    apart = Mapper("pc1", n_intervals=4, gain=0, clusterer=KMeans(1)).fit(RING)
    assert [piece["supported"] for piece in apart.report_["pieces"]] == [True, False, False, False]
    assert "The data support 1 connected component and 1 loop." in apart.summary()


def test_a_sampled_preimage_is_reported():
    mapper = Mapper(
        0, n_intervals=4, clusterer=DBSCAN(1.0, min_samples=2), max_cluster_rows=60, random_state=0
    )
    with pytest.warns(UserWarning, match="max_cluster_rows=60"):
        mapper.fit(RING)
    assert mapper.report_["sampled_slices"] == 2 and mapper.nerve_.betti == (1, 1)


def test_sampling_that_thins_the_data_is_warned_of_and_can_be_turned_off(recwarn):
    X = np.random.default_rng(0).random((40_000, 2))
    mapper = Mapper(0, n_intervals=2, clusterer=DBSCAN(0.015, min_samples=12), random_state=0)
    assert mapper.set_params(max_cluster_rows=len(X)).fit(X).nerve_.betti == (1, 0) and not recwarn
    with pytest.warns(UserWarning, match="Raise max_cluster_rows"):
        mapper.set_params(max_cluster_rows=5_000).fit(X)


AWKWARD = {
    **{f"{n} rows": normal(n, 3) for n in range(1, 6)},
    "constant": np.ones((30, 4)),
    "two values": np.repeat([[1.0], [2.0]], 20, axis=0),
    "binary": normal(150, 6) > 0,
    "grid": np.indices((9, 9)).reshape(2, -1).T,
    "heavy tails": normal(100, 2) ** 5,
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize(
    "settings", [{}, {"max_nodes": 2}, {"lens": ("fiedler", "density")}, {"lens": "pc1"}]
)
def test_awkward_rows_fit(name, settings):
    mapper = Mapper(**settings).fit(AWKWARD[name])
    check_whole(mapper, AWKWARD[name])
    assert mapper.report_["supported_betti"][1] == 0


@pytest.mark.parametrize(
    "X",
    [
        RING + 1e9,
        RING * 1e-9,
        RING * 1e9,
        np.repeat(RING, 4, axis=0),
        np.vstack([RING, np.tile(RING[0], (500, 1))]),
        np.vstack([RING, 1e6 * normal(5, 2)]),
        np.vstack([RING, 0.8 * normal(4, 2)]),
        np.c_[RING, np.ones((200, 20))],
        np.asfortranarray(RING, dtype=np.float32),
        toy.annulus(30, noise=0.05),
    ],
)
def test_the_ring_survives(X):
    before = X.copy()
    mapper = Mapper().fit(X)
    assert mapper.nerve_.betti == (1, 1) and np.array_equal(X, before)
    check_whole(mapper, X)


@pytest.mark.parametrize(
    "settings, X, words",
    [
        (dict(lens="pca"), RING, "lens must be one of 'pc1'"),
        (dict(lens=2), RING, "from 0 to 1"),
        (dict(lens=RING[:9, 0]), RING, "each of 200 rows"),
        (dict(lens=normal(200, 3)), RING, "one or two numbers"),
        (dict(lens=np.full(200, np.nan)), RING, "NaN or infinite at row 0"),
        (dict(lens=["a"] * 200), RING, "must give numbers"),
        (dict(lens="pc2"), RING[:, :1], "needs 2 features"),
        (dict(n_intervals=0), RING, "n_intervals must be"),
        (dict(n_intervals=(3, 3)), RING, "lens of two columns"),
        (dict(lens=np.ma.masked_less(np.arange(200), 1)), RING, "missing, NaN .* row 0"),
        (dict(clusterer=DBSCAN(metric="precomputed")), cdist(RING, RING), r"Mapper\(metric='precomputed'\)"),
        ({}, FRAME.assign(ward="north"), "column 'ward'"),
        (dict(cover="equal"), RING, "cover must be"),
        (dict(gain=-1), RING, "gain must be"),
        (dict(max_nodes=0), RING, "max_nodes must be"),
        (dict(clusterer=DBSCAN), RING, "clusterer must be"),
        (dict(clusterer=DBSCAN(1e-9)), RING, "called every row noise"),
        (dict(clusterer=KMeans(2), metric="manhattan"), RING, "cannot use metric='manhattan'"),
        (dict(metric="euclidian"), RING, "metric='euclidian' cannot measure"),
        (dict(metric="cosine"), np.vstack([RING, [0, 0]]), "row 200 of X is all zeros"),
        (dict(metric="precomputed"), RING, "not square"),
        (dict(metric="precomputed"), np.ones((4, 4)), "similarities"),
        (dict(metric="precomputed"), np.triu(np.ones((4, 4)), 1), "not symmetric"),
        (dict(metric="precomputed", lens="pc1"), 1 - np.eye(4), "needs features"),
        (dict(metric="precomputed", scale="standard"), 1 - np.eye(4), "needs features"),
        ({}, RING * 1e200, "rescale"),
        ({}, RING * 1e-200, "rescale"),
    ],
)
def test_errors_name_the_cause(settings, X, words):
    with pytest.raises(ValueError, match=words):
        Mapper(**settings).fit(X)


def test_the_same_seed_gives_the_same_graph():
    X = toy.annulus(1200)
    first = Mapper(random_state=3).fit(X)
    again = pickle.loads(pickle.dumps(Mapper(random_state=3).fit(X)))
    assert as_sets(first.nerve_) == as_sets(again.nerve_) and first.report_ == again.report_


def test_a_fit_needs_neither_numba_nor_matplotlib():
    program = (
        "import sys; sys.modules.update(numba=None, matplotlib=None); from spine_nb import Mapper, toy;"
        "Mapper().fit(toy.annulus(50)).locate([[0, 1]])"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_plots():
    with pytest.raises(NotFittedError):
        Mapper().plot()
    mapper = Mapper().fit(RING)

    def legend(color, **options):
        ax = mapper.plot(color, **options)
        ax.figure.canvas.draw()
        plt.close(ax.figure)
        return ax.get_legend() and [text.get_text() for text in ax.get_legend().get_texts()]

    assert legend(None) is legend(RING[:, 0]) is legend(np.arange(200) % 3, categorical=False) is None
    assert legend(["$a^$", "_b", None, "_b"] * 50) == ["$a^$", "_b", "missing"]
    assert legend(pd.Series(RING[:, 0] > 0, index=range(9, 209))) == ["False", "True"]
    assert legend(np.arange(200) % 50, categorical=True)[-1] == "38 more"
    with pytest.raises(ValueError, match="each of the 200 rows"):
        mapper.plot([1, 2])
    dots = mapper.plot(RING[:, 0]).collections[-1]
    assert np.allclose(dots.get_array(), mapper.nerve_.vertices[:, 0])
    plt.close("all")


def node_colours(mapper, *color, **options):
    ax = mapper.plot(*color, **options)
    plt.close(ax.figure)
    return np.ma.filled(ax.collections[-1].get_array(), np.nan)


def test_colouring_by_name_by_node_and_by_statistic():
    mapper = Mapper().fit(FRAME)
    members = mapper.nerve_.members
    means = [RING[rows, 1].mean() for rows in members]
    assert np.allclose(node_colours(mapper, "b"), means)
    assert np.allclose(node_colours(mapper, FRAME.b.sort_values()), means)
    extra = FRAME.assign(c=FRAME.b).sort_values("c")
    for statistic, function in [("median", np.median), ("max", np.max), (np.ptp, np.ptp)]:
        expected = [function(RING[rows, 1]) for rows in members]
        assert np.allclose(node_colours(mapper, "c", data=extra, statistic=statistic), expected)

    sizes = [len(rows) for rows in members]
    for per_node in (sizes, dict(enumerate(sizes)), pd.Series(sizes).sort_values()):
        assert node_colours(mapper, per_node).tolist() == sizes
    some = node_colours(mapper, pd.Series({2: 7.0}).rename_axis("node"))
    assert some[2] == 7 and np.isnan(np.delete(some, 2)).all()

    for color, options, words in [
        ("c", {}, "not a fitted column"),
        ("d", dict(data=extra), "not a column of data"),
        ("b", dict(statistic="max"), "data="),
        (FRAME.b, dict(statistic="mode"), "statistic must be"),
        (sizes, dict(statistic="max"), "one value for each row"),
        (["x"] * 200, dict(statistic="max"), "needs numbers"),
        ({999: 1.0}, {}, "node 999"),
    ]:
        with pytest.raises(ValueError, match=words):
            mapper.plot(color, **options)


def test_missing_truth_values_are_left_out_of_the_mean():
    color = np.array([True, None] * 100, dtype=object)
    assert (node_colours(Mapper().fit(RING), color, statistic="mean") == 1).all()


def test_a_series_is_aligned_with_the_rows_or_warned_of():
    shuffled = FRAME.sample(frac=1, random_state=0)
    assert np.array_equal(Mapper((shuffled.a, shuffled.b)).fit(FRAME).lens_, RING)
    with pytest.warns(UserWarning, match="lens has an index that cannot be matched"):
        mapper = Mapper(pd.Series(RING[:, 0])).fit(FRAME)
    assert np.array_equal(mapper.lens_, RING[:, 0])
    with pytest.warns(UserWarning, match="color has an index that cannot be matched"):
        node_colours(mapper, pd.Series(RING[:, 0]))


DATES = pd.Series(pd.date_range("2020", periods=200))


@pytest.mark.parametrize(
    "as_given",
    [
        lambda dates: dates,
        lambda dates: dates - DATES[0],
        lambda dates: dates.dt.tz_localize("UTC"),
        lambda dates: dates.dt.date,
        list,
        lambda dates: np.array(list(dates.to_numpy()), dtype=object),
    ],
)
def test_dates_are_a_lens_unless_one_is_missing(as_given):
    assert (np.diff(Mapper(as_given(DATES), n_intervals=3).fit(RING).lens_) > 0).all()
    with pytest.raises(ValueError, match="missing, NaN or infinite at row 7"):
        Mapper(as_given(DATES.mask(DATES.index == 7))).fit(RING)


def test_boolean_rows_are_measured_without_a_warning(recwarn):
    X = normal(100, 12) > 0
    check_located(Mapper(metric="jaccard").fit(X), X)
    assert not recwarn


def test_a_polars_frame_keeps_its_names():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"a": RING[:, 0], "b": RING[:, 1]})
    mapper = Mapper(lambda X: X.select(pl.col("b"))).fit(frame)
    assert np.array_equal(mapper.lens_, RING[:, 1])
    assert mapper.compare(frame, frame["a"] > 0).index[0] == "a"
    assert np.allclose(node_colours(mapper, "a", data=frame), mapper.nerve_.vertices[:, 0])
    with pytest.raises(ValueError, match="column 'ward'"):
        Mapper().fit(frame.with_columns(ward=pl.lit("north")))


@pytest.mark.parametrize("clusterer", [None, DBSCAN(0.6)])
def test_an_outlier_does_not_hide_the_ring(clusterer):
    X = np.vstack([toy.annulus(), [999, 999]])
    mapper = Mapper("pc1", clusterer=clusterer).fit(X)
    assert mapper.nerve_.betti == (1, 1) and mapper.cover_[0].on_ranks and mapper.lens_.max() > 1000
    assert mapper.set_params(cover="uniform").fit(X).nerve_.betti[1] == 0


@pytest.mark.parametrize("settings", [dict(lens=0), dict(lens=(0, 1)), dict(clusterer=KMeans(1))])
def test_a_balanced_cover_has_equal_counts(settings):
    mapper = Mapper(n_intervals=5, gain=0, cover="balanced", **settings).fit(np.exp(normal(500, 2)))
    for cover in mapper.cover_:
        assert [len(rows) for rows in cover.rows] == [100] * 5


@pytest.mark.parametrize("classifier", [SpineClassifier, AdaptiveSpineClassifier])
@pytest.mark.parametrize("lens", [*LENSES, "b", PCA(1), lambda X: X["b"]], ids=lambda lens: str(lens)[:12])
def test_every_lens_works_in_the_classifiers(classifier, lens):
    X, y = toy.ring_and_blob()
    X = pd.DataFrame(X, columns=["a", "b"])
    assert classifier(20, lens=lens, random_state=0).fit(X, y).score(X, y) > 0.9


def circular_error(position, truth):
    """The median error of positions on a loop, in turns, with the best start and direction."""
    offsets = [np.exp(2j * np.pi * (truth - direction * np.asarray(position))) for direction in (1, -1)]
    return min(np.median(np.abs(np.angle(offset / offset.mean()))) for offset in offsets) / (2 * np.pi)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "sqeuclidean", "cosine"])
@pytest.mark.parametrize("precomputed", [False, True])
def test_position_runs_once_around_a_ring(metric, precomputed):
    new = toy.annulus(100, random_state=1)
    fitted, given = (cdist(RING, RING, metric), cdist(new, RING, metric)) if precomputed else (RING, new)
    mapper = Mapper(metric="precomputed" if precomputed else metric).fit(fitted)
    check_located(mapper, given)
    assert circular_error(mapper.locate(given)["position"], np.arctan2(*new.T) / (2 * np.pi)) < 0.02


def test_held_out_days_are_dated_on_the_weather_loop(data_dir):
    X = np.load(data_dir / "shapes/weather.npz")["X"]
    held_out = np.random.default_rng(0).random(365) < 0.2
    located = Mapper().fit(X[~held_out]).locate(X).assign(day=range(365)).sort_values("position")
    new, fitted = located[held_out[located["day"]]], located[~held_out[located["day"]]]
    dated = pd.merge_asof(new, fitted, on="position", by="branch", direction="nearest")
    error = (dated["day_x"] - dated["day_y"]).abs()
    assert np.median(np.minimum(error, 365 - error)) <= 5


def test_rows_are_located_on_their_own_branch_and_component():
    rng = np.random.default_rng(0)
    arm, radius = rng.integers(3, size=3000), rng.random(3000)
    star = np.eye(3)[arm] * radius[:, None] + rng.normal(0, 0.02, (3000, 3))
    mapper = Mapper(random_state=0).fit(np.vstack([star[:2500], 5 + 0.05 * normal(60, 3)]))
    located = mapper.locate(star[2500:]).assign(arm=arm[2500:], radius=radius[2500:]).query("radius > 0.3")
    assert (located["component"] == 0).all() and located["distance"].max() < 0.2
    assert located["branch"].nunique() == 3
    for _, rows in located.groupby("arm"):
        assert rows["branch"].nunique() == 1 and rows["position"].corr(rows["radius"]) > 0.95
    assert mapper.locate([[5, 5, 5]])["component"].tolist() == [1]


def test_new_rows_are_scaled_and_checked_as_the_fitted_ones_were():
    located = Mapper(scale="standard").fit(FRAME).locate(FRAME[::-3])
    stretched = FRAME * [1024, 1]  # a power of two, so that the scaled rows are exactly the same
    mapper = Mapper(scale="standard").fit(stretched)
    assert located.index.equals(FRAME.index[::-3])
    assert np.allclose(mapper.locate(stretched[::-3])["distance"], located["distance"], atol=1e-6)
    with pytest.raises(ValueError, match="feature names"):
        mapper.locate(FRAME[["b", "a"]])
    with pytest.raises(NotFittedError):
        Mapper().locate(RING)
    with pytest.raises(ValueError, match="Negative values"):
        Mapper(metric="precomputed").fit(cdist(RING, RING)).transform(-cdist(RING, RING))


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_memberships_are_features_for_a_classifier(metric):
    X, y = toy.ring_and_blob()
    model = make_pipeline(Mapper(metric=metric), LogisticRegression())
    assert cross_val_score(model, cdist(X, X) if metric == "precomputed" else X, y, cv=2).min() > 0.98


def test_a_fitted_mapper_is_much_smaller_than_its_rows():
    X = toy.annulus(20_000) @ normal(2, 100)
    assert len(pickle.dumps(Mapper(random_state=0).fit(X))) < X.nbytes / 5


def test_compare_ranks_features_by_cohens_d():
    mapper = Mapper().fit(FRAME)
    right = FRAME.a > 0
    table = FRAME.assign(
        side=np.where(right, "right", "left"), constant=0.1, holey=FRAME.a.where(FRAME.b > 0)
    )
    result = mapper.compare(table, right)
    first, second = FRAME.a[right], FRAME.a[~right]
    pooled = ((len(first) - 1) * first.var() + (len(second) - 1) * second.var()) / 198
    assert np.allclose(
        result.loc["a"], [(first.mean() - second.mean()) / pooled**0.5, first.mean(), second.mean()]
    )
    assert result.loc["side = left", "effect_size"] == -np.inf and result.loc["holey", "effect_size"] > 2
    assert list(result.index[-2:]) == ["b", "constant"]

    for same in (np.flatnonzero(right), right.sort_values(), FRAME.index[right], set(np.flatnonzero(right))):
        pd.testing.assert_frame_equal(mapper.compare(table, same), result)
    top = mapper.compare(RING, right, others=FRAME.b > 0)
    assert np.isclose(top.loc["feature 1", "others_mean"], FRAME.b[(FRAME.b > 0) & ~right].mean())

    for rows, words in [
        ([], "selects no row"),
        (range(200), "no row to compare with"),
        ([200], "from 0 to 199"),
        ([True, False], "mask of shape"),
        ([0.5], "must be row numbers"),
        (right.astype(int), "convert it to Boolean"),
    ]:
        with pytest.raises(ValueError, match=words):
            mapper.compare(FRAME, rows)
    precomputed = Mapper(metric="precomputed").fit(cdist(RING, RING))
    pd.testing.assert_frame_equal(precomputed.compare(table, right), result)
    with pytest.raises(ValueError, match="matrix of distances"):
        precomputed.compare(cdist(RING, RING), [0, 1])


@pytest.mark.parametrize("suffix", [".graphml", ".gexf", ".json"])
def test_an_exported_graph_reads_back(suffix, tmp_path):
    mapper = Mapper().fit(FRAME.set_axis(['<a & "é">', "b\x00"], axis=1))
    path = tmp_path / f"graph{suffix}"
    mapper.export(path)
    if suffix == ".json":
        graph = nx.node_link_graph(json.loads(path.read_text()), edges="edges")
        assert graph.graph["report"] == mapper.report_
    else:
        graph = (nx.read_gexf if suffix == ".gexf" else nx.read_graphml)(path, node_type=int)

    members = mapper.nerve_.members
    assert sorted(map(sorted, graph.edges)) == mapper.nerve_.edges.tolist()
    for node, attributes in graph.nodes(data=True):
        rows = attributes["members"] if suffix == ".json" else list(map(int, attributes["members"].split()))
        assert (
            rows == members[node].tolist()
            and attributes["size"] == len(rows)
            and attributes["component"] == 0
        )
        assert attributes['mean <a & "é">'] == mapper.nerve_.vertices[node, 0]
    for u, v, attributes in graph.edges(data=True):
        assert attributes["shared"] == len(np.intersect1d(members[u], members[v]))
        assert attributes["supported"] is True and attributes["branch"] == 0
    assert isinstance(mapper.to_networkx().nodes[0]["members"], np.ndarray)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", OLD_MAPPERS, ids=lambda path: path.stem)
def test_an_old_pickle_is_exported_and_compared_and_asks_to_be_refitted(path, tmp_path):
    mapper = pickle.loads(path.read_bytes())
    features, _ = INPUTS["numeric"]()
    X, _ = INPUTS["distances" if mapper.metric == "precomputed" else "numeric"]()
    mapper.export(tmp_path / "graph.graphml")
    assert nx.read_graphml(tmp_path / "graph.graphml").size() == len(mapper.nerve_.edges)
    assert len(mapper.compare(features, mapper.nerve_.members[0])) == features.shape[1]
    assert len(node_colours(mapper)) == len(mapper.nerve_)
    for method in (mapper.locate, mapper.transform):
        with pytest.raises(NotFittedError, match="Call fit again"):
            method(X)
    check_located(mapper.fit(X), X)

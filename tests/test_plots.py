"""The figures: their legends, their words, and the models that they accept."""

import subprocess
import sys
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from spine_nb import AdaptiveSpineClassifier, Mapper, SpineClassifier, canvas, load, plots


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def fitted(names):
    labels = np.repeat(names, 4)
    centres = np.random.default_rng(0).uniform(0, 100, size=(len(names), 2))
    X = centres.repeat(4, axis=0) + np.random.default_rng(1).normal(size=(len(labels), 2))
    return SpineClassifier(len(names), epochs=(0, 0, 0), random_state=0).fit(X, labels), X, labels


def legend_on_page(figure):
    """The legend's lines, once it is seen to lie within the figure and to leave the plots their room."""
    figure.canvas.draw()
    (legend,) = figure.legends or [figure.axes[0].get_legend()]
    assert all(figure.bbox.padded(1).contains(*corner) for corner in legend.get_window_extent().corners())
    least = 1.8 if len(figure.axes) > 1 else 2.8
    assert min(figure.axes[0].get_window_extent().size) / figure.dpi > least
    return [text.get_text() for text in legend.get_texts()]


LONG = [f"Wide Mountain Warbler {c:02}" for c in range(70)]
NAMES = {"six long": LONG[:6], "fifty": [f"{c:02}" for c in range(50)], "fifty long": LONG[:50]}


@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
def test_our_own_figures_hold_the_whole_legend(names):
    model, X, y = fitted(names)
    for plot in (plots.plot_skeletons, plots.plot_regions, plots.plot_phases):
        assert legend_on_page(plot(model, X, y).figure) == names


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
def test_a_legend_in_the_users_axes_says_what_it_omits(names, layout):
    figure, ax = plt.subplots(layout=layout)
    plots.plot_skeletons(*fitted(names), ax=ax)
    lines = legend_on_page(figure)
    listed = len(lines) - 1
    assert lines == (names if len(names) == 6 else [*names[:listed], f"and {50 - listed} more"])
    assert figure.get_figwidth() == plt.rcParams["figure.figsize"][0]


def test_a_legend_stops_where_the_markers_repeat():
    assert legend_on_page(plots.plot_skeletons(*fitted(LONG)).figure)[-2:] == [LONG[59], "and 10 more"]


def test_labels_stay_text():
    names = [r"$\broken$", "_hidden", "a" * 200 + "z"]
    assert legend_on_page(plots.plot_skeletons(*fitted(names)).figure) == [
        *names[:2],
        "a" * 20 + "…" + "a" * 18 + "z",
    ]


def test_plots_speak_in_the_users_columns(ring):
    X, y = ring
    table = pd.DataFrame({"length": X[:, 0], "width": X[:, 1], "side": np.where(X[:, 0] > 0, "east", "west")})
    model = AdaptiveSpineClassifier(8, prepare=True, steps=50, random_state=0).fit(table, y)
    ax = plots.plot_relevance(model)
    assert sorted(text.get_text() for text in ax.get_yticklabels()) == ["length", "side", "width"]
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(1)
    assert len(plots.plot_phases(model, table, y).axes) == 8

    model.fit(table[["length", "width"]], y)
    ax = plots.plot_regions(model, table, y)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("length", "width")


@pytest.mark.parametrize(
    "mapper", [Mapper(), Mapper(lens=("pc1", "pc2"), n_intervals=3)], ids=["chosen", "pair"]
)
def test_plot_mapper_draws_a_model_that_a_mapper_seeded(kind, mapper, ring):
    model = kind(30, mapper=mapper, random_state=0).fit(*ring)
    nerve = model.history_["nerve"][0]
    lens_ax, _, _, nerve_ax = plots.plot_mapper(model, ring[0]).axes
    assert nerve_ax.get_title() == f"4. nerve, β = {nerve.betti}"
    assert np.allclose(nerve_ax.collections[-1].get_offsets(), nerve.vertices)
    lens = np.asarray(lens_ax.collections[0].get_array())
    assert len(lens) == model.report_[0]["fitting_rows"] and np.ptp(lens) > 0


def test_a_compact_model_draws_what_needs_no_history(ring, tmp_path):
    SpineClassifier(20, random_state=0).fit(*ring).save(tmp_path / "model.spine", compact=True)
    model = load(tmp_path / "model.spine")
    assert len(plots.plot_regions(model, *ring).images) == 1
    for plot in (plots.plot_phases, plots.plot_mapper):
        with pytest.raises(ValueError, match=f"{plot.__name__} needs the history.*compact"):
            plot(model, ring[0])


PLAIN = """
import sys
import matplotlib

sys.modules["numba"] = None  # as if it were not installed
matplotlib.use("agg")
from spine_nb import Mapper, SpineClassifier, explore, plots, toy

X, y = toy.ring_and_blob(200)
model = SpineClassifier(12, engine="plain", random_state=0).fit(X, y)
for show in (plots.plot_regions, plots.plot_phases, plots.plot_mapper, explore):
    show(model, X)
explore(Mapper().fit(X), X)
"""


def test_a_plain_model_and_a_mapper_are_drawn_without_numba():
    subprocess.run([sys.executable, "-c", PLAIN], check=True)


def test_prototypes_keep_their_colours_when_a_class_has_none():
    X = np.array([[0.0, 0], [1, 0], [2, 1]])
    model = SimpleNamespace(
        prototypes_=X[1:], prototype_labels_=np.array([1, 2]), predict=lambda grid: np.ones(len(grid), int)
    )
    (ax,) = canvas.panels(1)
    canvas.draw_prototypes(ax, model, X, np.arange(3))
    assert to_hex(ax.collections[-1].get_facecolor()[0]) == canvas.colour(2).lower()

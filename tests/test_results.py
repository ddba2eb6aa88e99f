"""The committed results can be had again, and the README tells them truly."""

import re
import shlex

import pandas as pd
import pytest

from spine_nb import toy
from spine_nb.study import accuracy_table, load_dataset, read_results, run_study
from spine_nb.study.checkpoint import KEY
from spine_nb.study.paper import DATASETS
from spine_nb.study.protocol import PAPER_METHODS


@pytest.fixture(scope="module")
def results(root):
    return read_results(root / "nbs/results/folds.csv.xz")


@pytest.fixture(scope="module")
def readme(root):
    return (root / "README.md").read_text()


def test_a_slice_is_recomputed(results, data_dir):
    data = [load_dataset(name, data_dir) for name in ("wine", "wdbc")]
    fresh = run_study(data, [*PAPER_METHODS, "Adaptive"], ["matched", 0.05], folds=[1, 2])
    both = fresh.merge(results, on=KEY)
    assert len(both) == len(fresh) == 80 and (both.budget_x == both.budget_y).all()
    # Another processor rounds differently, and the adaptive descent amplifies that.
    gap, adaptive = (both.accuracy_x - both.accuracy_y).abs(), both.method == "Adaptive"
    assert (gap[~adaptive] < 1e-5).mean() > 0.9 and gap[adaptive].mean() < 0.04


def test_all_17_data_sets_load_and_give_the_committed_1nn(results, data_dir):
    fresh = run_study([load_dataset(name, data_dir) for name in DATASETS.index], ["Full"], [], folds=[1])
    both = fresh.merge(results, on=KEY)
    assert len(both) == 17 and (both.accuracy_x - both.accuracy_y).abs().max() < 0.003


def stated(text, pattern):
    """The numbers at the `#` signs of `pattern`, which must occur exactly once in `text`."""
    words = re.escape(pattern).replace(r"\ ", r"\s+").replace(r"\#", r"(?<![\d.])(\d+(?:\.\d+)?)(?!\.?\d)")
    matches = list(re.finditer(words, text))
    assert len(matches) == 1, f"{pattern!r} occurs {len(matches)} times"
    return list(matches[0].groups())


def table_row(text, first_cell):
    """The other cells of the one Markdown table row that begins with the code `first_cell`."""
    (row,) = [line for line in text.splitlines() if line.startswith(f"| `{first_cell}`")]
    return [cell.strip() for cell in row.strip("|").split("|")[1:]]


def test_a_figure_is_read_whole_and_from_its_own_place():
    assert stated("fits in\n11.20 times, predicts in 1.20 times.", "fits in # times") == ["11.20"]
    assert table_row("| `A(b)` | 1 |\n| `A`, ours | 2 | 3 |", "A") == ["2", "3"]
    with pytest.raises(AssertionError, match="2 times"):
        stated("fits in 1 times, fits in 2 times", "fits in # times")


@pytest.mark.parametrize(
    "method, classifier",
    [
        ("SPINE", "SpineClassifier(safeguard=False)"),
        ("Safeguarded", "SpineClassifier"),
        ("Adaptive", "AdaptiveSpineClassifier"),
    ],
)
def test_readme_accuracies(readme, results, method, classifier):
    means = [accuracy_table(results, budget)[method].mean() for budget in (0.005, 0.05, "matched")]
    assert table_row(readme, classifier) == [f"{mean:.4f}" for mean in means]


def test_readme_speeds(readme, root):
    ratio = pd.read_csv(root / "nbs/results/bench.csv").set_index("what").ratio
    assert stated(readme, "fits in # times") == [f"{ratio['fit, summed, one thread (s)']:.2f}"]
    assert stated(readme, "predicts in # times") == [f"{ratio['predict, summed, one thread (s)']:.2f}"]
    medians = [
        ratio[[f"{name}: {job}" for name in DATASETS.index]].median() for job in ("fit (s)", "predict (ms)")
    ]
    assert stated(readme, "median ratios are # and #") == [f"{median:.2f}" for median in medians]


def test_readme_figures_on_size(readme, root):
    size = read_results(root / "nbs/results/size.csv.xz")
    extra = size[~size.dataset.isin(DATASETS.index)].pivot_table("accuracy", "dataset", "method")
    assert stated(readme, "averages # on # other") == [f"{extra.Auto.mean():.3f}", str(len(extra))]
    assert stated(readme, "forest gets #") == [f"{extra.Forest.mean():.3f}"]


def test_readme_figures_on_shape(readme, root):
    def is_right(graphs):
        return (graphs.pieces == graphs.true_pieces) & (graphs.loops == graphs.true_loops)

    shapes = pd.read_csv(root / "nbs/results/shapes.csv").query("method == 'Mapper'")
    clouds = shapes.query("part == 'suite'")
    assert stated(readme, "# % of # clouds") == [f"{100 * is_right(clouds).mean():.1f}", str(len(clouds))]
    real = shapes.query("part == 'real'")
    reliable = (is_right(real) & real.right_tips).groupby(real["shape"]).mean() >= 0.8
    assert stated(readme, "# of # real data sets") == [str(reliable.sum()), str(len(reliable))]


def test_readme_examples(readme, cli):
    X, y = toy.ring_and_blob(400)
    pd.DataFrame(X, columns=["x", "y"]).assign(**{"class": y}).to_csv("data.csv", index=False)
    pd.DataFrame(X[:9], columns=["x", "y"]).to_csv("new.csv", index=False)
    blocks, commands = (
        re.findall(r"(?s)```python\n(.*?)```", readme),
        re.findall(r"(?m)^spine-nb (.*)", readme),
    )
    assert blocks and len(commands) == 4
    for block in blocks:
        exec(block, {})
    assert [cli(*shlex.split(command))[0] for command in commands] == [0] * 4


def test_readme_links(readme, root):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", readme)
    assert targets and [target for target in targets if not (root / target).exists()] == []

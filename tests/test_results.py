"""The committed results can be had again, and the README tells them truly."""

import inspect
import re
import shlex

import pandas as pd
import pytest

import spine_nb
from spine_nb import toy
from spine_nb.study import accuracy_table, load_dataset, read_results, run_study
from spine_nb.study.checkpoint import KEY
from spine_nb.study.faithful import ALL_ROWS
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


def test_readme_figures(readme, results, root):
    for method in ("SPINE", "Safeguarded", "Adaptive"):
        means = [
            f"{accuracy_table(results, budget)[method].mean():.4f}" for budget in (0.005, 0.05, "matched")
        ]
        assert " | ".join(means) in readme
    bench = pd.read_csv(root / "nbs/results/bench.csv").set_index("what")
    for what in ("fit, summed, one thread (s)", "predict, summed, one thread (s)"):
        assert f"{bench.ratio[what]:.2f} times" in readme


def test_readme_figures_on_size_and_shape(readme, root):
    folder = root / "nbs/results"
    size = read_results(folder / "size.csv.xz")
    extra = size[~size.dataset.isin(DATASETS.index)]
    means = extra.pivot_table("accuracy", "dataset", "method").mean()
    assert f"averages {means['Auto']:.3f} on 13" in readme and f"forest gets {means['Forest']:.3f}" in readme
    clouds = pd.read_csv(folder / "shapes.csv").query("part == 'suite' and method == 'Mapper'")
    right = (clouds.pieces == clouds.true_pieces) & (clouds.loops == clouds.true_loops)
    assert f"{100 * right.mean():.1f} % of {len(clouds)} clouds" in readme
    coil = pd.read_csv(folder / "faithful.csv").query("dataset == 'coil20' and method == 'Faithful'")
    assert coil.one_loop_final[coil.fold == ALL_ROWS].item() == 20 and "all of COIL-20's 20" in readme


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
    assert all((root / target).exists() for target in re.findall(r"\]\((?!https:)([^)]+)\)", readme))


def test_the_reference_shows_every_parameter(root):
    page = (root / "nbs/guide/02_reference.ipynb").read_text()
    for name in spine_nb.__all__:
        for parameter in inspect.signature(getattr(spine_nb, name)).parameters:
            assert parameter in page, f"run and save the reference again: {name} has {parameter}"

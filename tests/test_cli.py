"""The commands, as a user types them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from spine_nb import AdaptiveSpineClassifier, SpineClassifier, load, read_table


@pytest.fixture
def table(ring, cli):
    table = pd.DataFrame(ring[0], columns=["x", "$y^$"]).assign(kind=np.array(["007", "_$a^$"])[ring[1]])
    table.insert(0, "id", [f"r{k:03}" for k in range(len(table))])
    table.to_csv("data.csv", index=False)
    assert cli("fit", "data.csv", "--ignore", "id", "--budget", 20)[0] == 0
    return table


def read(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def test_fit_is_the_library_s_fit(cli, table):
    X, y = read_table("data.csv", ignore=["id"])
    assert (
        load("model.spine").prototypes_ == AdaptiveSpineClassifier(20, random_state=0).fit(X, y).prototypes_
    ).all()
    status, out, err = cli(
        "fit", "data.csv", "--ignore", "id", "--method", "paper", "--budget", "10%", "--cv", 3
    )
    assert status == 0 and not err and isinstance(load("model.spine"), SpineClassifier)
    for words in (
        "300 rows",
        "2 classes",
        "30 vertices",
        "Betti",
        "3-fold accuracy, SPINE",
        "3-fold accuracy, 1-NN",
    ):
        assert words in out


def test_progress_is_shown_on_a_terminal(cli, table, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert "fitting" in cli("fit", "data.csv", "--ignore", "id")[2]


def test_predict_matches_columns_by_name(cli, table):
    new = table[["$y^$", "id", "x"]].rename(columns={"x": "X"})
    new.to_csv("new.csv", index=False)
    assert cli("predict", "model.spine", "new.csv", "--probabilities", "--output", "out.csv")[0] == 0
    out = read("out.csv")
    assert out.iloc[:, :3].equals(read("new.csv")) and (out.prediction == table.kind).mean() > 0.98
    assert ((out.probability_007.astype(float) > 0.5) == (out.prediction == "007")).all()
    assert cli("predict", "model.spine", "new.csv")[1].splitlines()[0] == "$y^$,id,X,prediction"


def test_predict_without_a_header(cli, table):
    table.iloc[:, 1:3].to_csv("bare.csv", index=False, header=False)
    status, _, err = cli("predict", "model.spine", "bare.csv", "--output", "out.csv")
    assert status == 0 and "by position" in err and (read("out.csv").prediction == table.kind).mean() > 0.98


def test_reduce(cli, table):
    assert cli("reduce", "data.csv", "--ignore", "id", "--budget", "5%", "--output", "few.tsv")[0] == 0
    X, y = read_table("few.tsv")
    expected = SpineClassifier(15, random_state=0).fit(*read_table("data.csv", ignore=["id"]))
    assert (X.to_numpy() == expected.prototypes_).all() and y.tolist() == expected.prototype_labels_.tolist()


@pytest.mark.parametrize("picture", ["skeletons", "regions", "phases", "mapper", "relevance"])
def test_plot_draws_names_that_are_broken_mathematics(cli, table, picture):
    assert cli("plot", "model.spine", "data.csv", "--kind", picture, "--output", "p.png")[0] == 0
    assert imread("p.png").std() > 0.03


def test_no_formula_is_written(cli, table):
    table.assign(id="@SUM(A1)", kind=table.kind.replace("007", "=1+1")).rename(columns={"x": "+x"}).to_csv(
        "f.csv", index=False
    )
    cli("fit", "f.csv", "--ignore", "id")
    assert "apostrophe" in cli("predict", "model.spine", "f.csv", "--output", "out.csv")[2]
    out = read("out.csv")
    assert "'+x" in out and set(out.id) == {"'@SUM(A1)"} and "'=1+1" in set(out.prediction)
    assert "=1+1" in load("model.spine").classes_


@pytest.mark.parametrize(
    "words, cause",
    [
        ("fit data.csv", "pass it to --ignore"),
        ("fit data.csv --ignore id --budget 1", "data.csv: budget must be a count from 2"),
        ("fit data.csv --ignore id --cv 500", "--cv must be"),
        ("fit data.csv --ignore id --output data.csv", "would replace an input"),
        ("fit data.csv --ignore id --output no/m.spine", "folder that exists"),
        ("fit absent.csv", "absent.csv: No such file"),
        ("predict data.csv data.csv", "not a spine-nb model"),
        ("predict model.spine data.csv --column kind", "a column 'kind' already"),
        ("plot model.spine data.csv --output p.doc", "must be .png"),
        ("study --datasets vine", "no data set 'vine'"),
    ],
)
def test_refusals_change_nothing(cli, table, words, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, err = cli(*words.split())
    assert status == 1 and err.count("\n") == 1 and cause in err
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_columns_named_by_numbers(cli, table):
    table = table.set_axis(["id", "400", "410", "kind"], axis=1)
    table.assign(remark="x").to_csv("spectra.csv", index=False)
    table[["410", "400"]].to_csv("new.csv", index=False)
    assert cli("fit", "spectra.csv", "--target", "kind", "--ignore", "id,remark")[0] == 0
    cli("predict", "model.spine", "new.csv", "--output", "out.csv")
    assert (read("out.csv").prediction == table.kind).mean() > 0.98

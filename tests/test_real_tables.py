"""Categories, missing values and identifiers: on the command line, in Python, and the same in both."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import KFold

from spine_nb import AdaptiveSpineClassifier, SpineClassifier, load
from spine_nb.tables.messages import TableError, TableWarning
from spine_nb.tables.prepare import Preparation

pytestmark = pytest.mark.filterwarnings("ignore::spine_nb.tables.messages.TableWarning")
QUICK = ("--budget", 8)
N = 90


@pytest.fixture
def trees(cli):
    """A table sorted by class, with a column of each kind, saved as trees.csv."""
    rng = np.random.default_rng(0)
    kind = np.repeat([0, 1, 2], N // 3)
    table = pd.DataFrame(
        {
            "entry": np.arange(1, N + 1),
            "finder": [f"Person {k}" for k in rng.permutation(N)],
            "height": (2 * kind + rng.normal(size=N)).round(2).astype(str),
            "soil": np.array(["clay", "loam", "sand", "None"])[kind + rng.integers(2, size=N)],
            "plot": rng.choice(["01", "02", "3", "4b"], N),
            "felled": rng.choice(["TRUE", "FALSE"], N),
            "tree": np.array(["ash", "elm", "oak"])[kind],
        }
    )
    table.loc[[3, 50], "height"] = ["", "?"]
    table.loc[7, "felled"] = ""
    table.to_csv("trees.csv", index=False)
    return table


def predictions(cli, *words):
    status, out, err = cli("predict", "model.spine", *words)
    assert status == 0, err
    return pd.read_csv(io.StringIO(out), dtype={"prediction": str}, keep_default_na=False)


def test_fit_says_how_it_took_the_columns(cli, trees):
    status, out, err = cli("fit", "trees.csv", *QUICK)
    assert status == 0 and "90 rows, 4 features" in out
    assert re.search(r"numbers: +'height'\n +categories: 'soil' \(4\), 'plot' \(4\), 'felled' \(2\)", out)
    assert "left out 'entry' (a running number), 'finder' (names or free text)" in err
    assert "3 empty cells were filled" in err and "'plot' mixes numbers and words" in err


@pytest.mark.parametrize(
    "options", [{}, {"dtype": str}, {"keep_default_na": False}, {"dtype_backend": "pyarrow"}]
)
def test_python_agrees_with_the_command_line_whatever_pandas_guessed(cli, trees, options):
    cli("fit", "trees.csv", *QUICK)
    new = trees[trees["plot"] != "4b"].iloc[:, ::-1].copy()  # so that pandas takes the plots for numbers
    new.loc[new.index[:2], ["soil", "plot"]] = [["peat", ""], ["", "9"]]
    new.to_csv("new.csv", index=False)
    expected = predictions(cli, "new.csv", "--probabilities")
    frame = pd.read_csv("new.csv", **options)
    assert np.allclose(load("model.spine").predict_proba(frame), expected.filter(like="probability"))


def test_python_gives_the_same_fit(cli, trees):
    cli("fit", "trees.csv", *QUICK)
    frame = pd.read_csv("trees.csv")
    model = AdaptiveSpineClassifier(8, prepare=True, random_state=0).fit(frame.iloc[:, :-1], frame.tree)
    assert np.allclose(model.prototypes_, load("model.spine").prototypes_)


def test_a_plain_classifier_still_refuses_nan(kind):
    with pytest.raises(ValueError, match="NaN"):
        kind().fit([[0.0], [np.nan], [1.0], [2.0]], [0, 0, 1, 1])


def test_gaps_and_unseen_categories_at_predict_are_counted(cli, trees):
    cli("fit", "trees.csv", *QUICK)
    Path("new.csv").write_text("height,soil,plot,felled\n,peat,3,TRUE\n4.5,peat,3,\n")
    status, _, err = cli("predict", "model.spine", "new.csv")
    assert status == 0 and "2 empty cells were filled" in err and "(2 in 'soil')" in err


def test_a_gap_is_filled_although_the_training_table_had_none(cli, trees):
    trees.iloc[10:40][["height", "tree"]].to_csv("whole.csv", index=False)
    cli("fit", "whole.csv", "--budget", 2)
    Path("new.csv").write_text("id,height\n1,\n2,2.8\n")
    assert predictions(cli, "new.csv").prediction.tolist() == ["ash", "elm"]


def test_a_category_counts_as_one_feature(trees):
    model = SpineClassifier(8, prepare=True, random_state=0).fit(
        trees[["height", "soil", "plot"]], trees.tree
    )
    variances = model.rule_.scaler.scale(model.prepared(trees)).var(axis=0)
    assert np.allclose(np.bincount(model.preparation_.source_, variances), 1)


def test_each_fold_learns_from_its_own_rows(cli, trees, monkeypatch):
    medians = []
    fit = Preparation.fit

    def spy(self, X, y=None):
        medians.append((fit(self, X).medians_, X.height.median()))
        return self

    monkeypatch.setattr(Preparation, "fit", spy)
    assert cli("fit", "trees.csv", *QUICK, "--cv", 3)[0] == 0
    assert all(learned == {"height": pytest.approx(own)} for learned, own in medians)
    assert len({own for _, own in medians}) > 2


def test_an_id_is_found_in_shuffled_folds_too(trees):
    for train, _ in KFold(3, shuffle=True, random_state=0).split(trees):
        assert "entry" in Preparation().fit(trees.iloc[train[::-1]]).left_out_


def test_flags_overrule_the_guesses(cli, trees):
    trees.assign(height=trees.height.replace({"?": "fell", "": "-999"}), zone=[1, 2, 3] * 30).to_csv(
        "trees.csv", index=False
    )
    flags = ("--keep", "ENTRY", "finder", "--categorical", "zone", "--missing", "fell", "-999")
    assert cli("fit", "trees.csv", "--target", "tree", *QUICK, *flags)[0] == 0
    preparation = load("model.spine").preparation_
    assert list(preparation.medians_) == ["entry", "height"] and not preparation.left_out_
    assert preparation.categories_["zone"].names == ["1", "2", "3"]
    assert "2 in 'height'" in cli("predict", "model.spine", "trees.csv")[2]


def test_whole_distinct_or_sorted_measurements_are_kept():
    rng = np.random.default_rng(0)
    distinct = rng.choice(np.arange(2000, 9000), 200, replace=False)
    table = pd.DataFrame(
        {"price": 100 * distinct, "mass": np.sort(distinct), "age": np.sort(distinct // 100)}
    )
    with pytest.warns(TableWarning, match="'mass' could be an id"):
        assert Preparation().fit(table).columns_ == list(table)


def test_every_column_with_a_slip_is_named():
    table = pd.DataFrame({"a": ["1", "2.5", "x"], "b": [1, np.inf, 3], "c": ["u", "v", "u"]})
    with pytest.raises(TableError, match="row 2, column 'a'.*row 1, column 'b'"):
        Preparation().fit(table)


def test_rows_without_a_label(cli, trees):
    trees.loc[[0, 1], "tree"] = ["", "?"]
    trees.to_csv("trees.csv", index=False)
    assert "row 2, column 'tree': the label is missing" in cli("fit", "trees.csv")[2]
    _, out, err = cli("fit", "trees.csv", *QUICK, "--drop-unlabelled")
    assert "88 rows" in out and "2 rows were left out" in err


def test_reduce_speaks_in_categories_and_its_table_fits_again(cli, trees):
    trees.replace({"ash": "+ve", "elm": "-ve", "clay": "=clay"}).to_csv("trees.csv", index=False)
    assert cli("reduce", "trees.csv", "--budget", 24, "--output", "few.csv")[0] == 0
    few = pd.read_csv("few.csv", keep_default_na=False)
    assert list(few) == ["height", "soil", "plot", "felled", "tree"]
    assert set(few.soil) == {"'=clay", "loam", "sand", "None"}
    assert cli("fit", "few.csv", *QUICK)[0] == 0
    assert load("model.spine").classes_.tolist() == ["+ve", "-ve", "oak"]
    assert "does not know" not in cli("predict", "model.spine", "trees.csv")[2]


@pytest.mark.parametrize("picture", ["skeletons", "relevance"])
def test_plot_takes_the_raw_table(cli, trees, picture):
    cli("fit", "trees.csv", *QUICK)
    assert cli("plot", "model.spine", "trees.csv", "--kind", picture)[0] == 0


def test_predict_remembers_the_dialect(cli):
    rows = "".join(f"{k % 2 + 1},{k:03}:{['żółty', 'śliwa'][k % 2]}:{'ab'[k % 2]}\n" for k in range(20))
    Path("pl.txt").write_bytes(("masa:kolor:klasa\n" + rows).encode("cp1250"))
    flags = ("--encoding", "cp1250", "--separator", ":", "--decimal", ",")
    assert cli("fit", "pl.txt", "--budget", 2, *flags)[0] == 0
    out = predictions(cli, "pl.txt")
    assert (out.prediction == out.klasa).all() and out.masa[0] == "1,000" and out.kolor[0] == "żółty"

    Path("plain.csv").write_text("kolor,masa\nżółty,1.004\nśliwa,2.003\n", encoding="utf-8")
    assert predictions(cli, "plain.csv").prediction.tolist() == ["a", "b"]


def test_predict_remembers_the_sheet(cli, trees):
    with pd.ExcelWriter("book.xlsx") as book:
        trees[:5].to_excel(book, sheet_name="draft", index=False)
        trees.to_excel(book, sheet_name="final", index=False)
    cli("fit", "book.xlsx", "--sheet", "final", *QUICK)
    assert len(predictions(cli, "book.xlsx")) == N


def test_predict_remembers_a_layout_without_names(cli, trees):
    bare = trees[["finder", "tree", "height", "entry", "soil"]]
    bare.to_csv("bare.csv", index=False, header=False)
    assert cli("fit", "bare.csv", "--target", "column_2", "--ignore", "column_1", *QUICK)[0] == 0
    expected = predictions(cli, "bare.csv").prediction.tolist()
    assert load("model.spine").predict(pd.read_csv("bare.csv", header=None)).tolist() == expected
    for layout in (bare.drop(columns="tree"), bare[["height", "soil"]]):
        for rows in (slice(None), slice(3, 4), slice(50, 52)):
            layout[rows].to_csv("new.csv", index=False, header=False)
            assert predictions(cli, "new.csv").prediction.tolist() == expected[rows]


def test_an_id_in_front_of_unnamed_columns_does_not_shift_them(cli):
    Path("bare.csv").write_text("0.5,1.5,a\n0.7,1.1,a\n2.5,3.5,b\n2.7,3.1,b\n")
    Path("new.csv").write_text("901,0.6,1.2\n902,0.4,1.3\n")
    cli("fit", "bare.csv", "--budget", 2)
    assert cli("predict", "model.spine", "new.csv")[0] == 1
    assert predictions(cli, "new.csv", "--ignore", "column_1").prediction.tolist() == ["a", "a"]


def test_arff_categories_and_weights(cli):
    head = "@relation r\n@attribute job {1,2,3}\n@attribute x real\n@attribute c {a,b}\n@data\n"
    Path("t.arff").write_text(head + "1,0.5,a,{9}\n2,0.7,a\n3,2.5,b\n2,?,b,{2}\n3,2.9,b\n")
    assert cli("fit", "t.arff", "--budget", 2)[0] == 0
    X = pd.DataFrame({"job": pd.Categorical([1, 2, 3, 2, 3]), "x": [0.5, 0.7, 2.5, np.nan, 2.9]})
    model = AdaptiveSpineClassifier(2, prepare=True, random_state=0)
    assert np.allclose(
        load("model.spine").prototypes_, model.fit(X, list("aabbb"), [9, 1, 1, 2, 1]).prototypes_
    )
    assert not np.allclose(load("model.spine").prototypes_, model.fit(X, list("aabbb")).prototypes_)


def test_libsvm_rows_may_stop_short_of_the_last_feature(cli):
    Path("train").write_text("+1 1:0.5 3:2\n+1 1:0.7 3:3\n-1 1:-1.5\n-1 1:-1.2 2:0.1\n")
    Path("new").write_text("0 1:-1.4\n")
    cli("fit", "train", "--budget", 2)
    assert predictions(cli, "new").prediction.tolist() == ["-1"]


@pytest.fixture
def samples(data_dir):
    if not (data_dir.parent / "samples").is_dir():
        pytest.skip("there is no folder of published tables beside SPINE_DATA_DIR")
    return data_dir.parent / "samples"


PUBLISHED = {  # the target, and the columns that must be left out
    "penguins.csv": ("species", []),
    "mushrooms.csv": ("type", ["veil_type"]),
    "credit.g.arff": ("class", []),
    "breast-cancer-wisconsin.data": ("column_11", ["column_1"]),
    "Iris.csv": ("Species", ["Id"]),
    "glass.data": ("column_11", ["column_1"]),
    "wdbc.data": ("column_2", ["column_1"]),
    "ecoli.data": ("column_9", ["column_1"]),
    "seeds_dataset.txt": ("column_8", []),
    "gametes.tsv.gz": ("class", []),
    "iris.parquet": ("column_5", []),
    "heart_scale": ("label", []),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_tables(cli, samples, name):
    target, left_out = PUBLISHED[name]
    assert (
        cli("fit", samples / "real" / name, "--target", target, "--budget", 10, "--method", "paper")[0] == 0
    )
    model = load("model.spine")
    assert list(model.preparation_.left_out_) == left_out
    assert set(predictions(cli, samples / "real" / name).prediction) <= set(model.classes_)


@pytest.mark.parametrize("name, low, high", [("penguins.csv", 0.97, 1), ("glass.data", 0.55, 0.8)])
def test_published_accuracies(cli, samples, name, low, high):
    out = cli("fit", samples / "real" / name, "--target", PUBLISHED[name][0], "--cv", 5)[1]
    assert low < float(re.search(r"SPINE: (\S+)", out)[1]) <= high


def test_samples_of_one_table_give_one_model(cli, samples):
    models = set()
    for path in [samples / "clean.csv", *(samples / "same").iterdir()]:
        assert cli("fit", path, "--target", "class", *QUICK)[0] == 0
        model = load("model.spine")
        models.add((model.prototypes_.tobytes(), *model.classes_))
    assert len(models) == 1


def test_categories_cannot_expand_without_limit(trees, monkeypatch):
    monkeypatch.setattr("spine_nb.tables.prepare.preparation.MAX_COORDINATES", 500)
    with pytest.raises(TableError, match="over the limit.*'soil', 'plot'"):
        Preparation().fit(trees)


def test_a_single_column_with_decimal_commas_is_not_split(cli):
    Path("t.csv").write_text("x,kind\n0.5,a\n0.7,a\n2.5,b\n2.7,b\n")
    Path("new.csv").write_text("x\n0,9\n2,1\n")
    cli("fit", "t.csv", "--budget", 2)
    assert predictions(cli, "new.csv").prediction.tolist() == ["a", "b"]


def test_categories_that_look_alike():
    spellings = pd.DataFrame({"soil": ["glaise", "glaise.", "l\u00f6ss", "lo\u0308ss"] * 3})
    with pytest.warns(TableWarning, match="look alike, and are kept apart: 'glaise', 'glaise.'"):
        assert Preparation().fit(spellings).categories_["soil"].names == ["glaise", "glaise.", "löss"]


def test_columns_that_pandas_names_by_whole_numbers():
    years = pd.DataFrame({2019: [0.5, 1.5], 2020: [2.5, 3.5]})
    for fitted, new in ((years, years.rename(columns=str)), (years.rename(columns=str), years)):
        assert (Preparation().fit(fitted).transform(new.iloc[:, ::-1]) == years.to_numpy()).all()
    unnamed = pd.DataFrame([[0.5, "a", 2.5], [1.5, "b", 3.5]]).drop(columns=1)
    assert Preparation().fit(unnamed).columns_ == ["column_1", "column_3"]

"""The commands, as a user types them."""

import gzip
import io
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from spine_nb import AdaptiveSpineClassifier, SizedSpineClassifier, SpineClassifier, load, read_table
from spine_nb.cli import fitting
from spine_nb.cli.arguments import make_parser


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
    assert "fitting" in cli("fit", "data.csv", "--budget", 8)[2]
    assert "predicting" in cli("predict", "model.spine", "data.csv")[2]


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
    cli("fit", "f.csv", "--ignore", "id", "--budget", 20)
    assert "apostrophe" in cli("predict", "model.spine", "f.csv", "--output", "out.csv")[2]
    out = read("out.csv")
    assert "'+x" in out and set(out.id) == {"'@SUM(A1)"} and "'=1+1" in set(out.prediction)
    assert "=1+1" in load("model.spine").classes_


@pytest.mark.parametrize(
    "words, cause",
    [
        ("fit data.csv --method paper --budget auto", "needs --method adaptive"),
        ("fit data.csv --keep kind", "--keep names 'kind'"),
        ("fit data.csv --ignore a b", "no column 'a', 'b'"),
        ("reduce data.csv --output few.json", "cannot write .json"),
        ("predict model.spine data.csv --output out.xlsx", "cannot write .xlsx"),
        ("fit data.csv --ignore id --budget 1", "data.csv: budget must be a count from 2"),
        ("fit data.csv --ignore id --cv 500", "--cv must be"),
        ("fit data.csv --ignore id --output data.csv", "would replace an input"),
        ("fit data.csv --ignore id --output no/m.spine", "folder that exists"),
        ("fit data.csv --max-samples -5", "must be positive"),
        ("fit data.csv --groups kind --target kind", "other than the target"),
        ("fit data.csv --skip-rows 999", "no row is left"),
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
    assert cli("fit", "spectra.csv", "--target", "kind", "--ignore", "id,remark", "--budget", 20)[0] == 0
    cli("predict", "model.spine", "new.csv", "--output", "out.csv")
    assert (read("out.csv").prediction == table.kind).mean() > 0.98


def test_a_model_of_a_clean_table_takes_arrays_and_frames(table):
    model = load("model.spine")
    X = table[["x", "$y^$"]]
    assert model.feature_names_in_.tolist() == list(X) and model.n_features_in_ == 2
    assert (model.predict(X.to_numpy()) == model.predict(X)).all()


def test_methods_and_their_budgets(cli, table):
    assert "chosen by cross-validation" in cli("fit", "data.csv")[1]
    assert load("model.spine").budget == "auto"
    assert cli("fit", "data.csv", "--preserve-shape")[0] == 0
    model = load("model.spine")
    assert (model.budget, model.fidelity) == (0.05, 1.0) and model.mapper is not None


def test_preserve_shape_has_an_older_name_and_excludes_the_paper():
    def method(words):
        return make_parser().parse_args(["reduce", "data.csv", *words.split()]).method

    assert (
        method("--preserve-shape")
        == method("--preserve-shape --method adaptive")
        == method("--method faithful")
    )
    for words in ("--preserve-shape --method paper", "--method paper --preserve-shape"):
        with pytest.raises(SystemExit):
            method(words)


@pytest.fixture
def subjects(cli):
    """Near-copies of 24 subjects whose labels are noise, so that only a leak can predict them."""
    rng = np.random.default_rng(0)
    subject = np.repeat(np.arange(24), 5)
    X = rng.normal(size=(24, 3))[subject] + rng.normal(scale=0.01, size=(120, 3))
    table = pd.DataFrame(X, columns=list("abc")).assign(kind=subject % 2, subject=subject)
    table.to_csv("data.csv", index=False)
    return table


def test_groups_are_no_feature_and_are_kept_together_by_cv(cli, subjects):
    def one_nn(*flags):
        out = cli("fit", "data.csv", "--method", "paper", "--budget", 6, "--cv", 3, *flags)[1]
        return float(re.search(r"1-NN on all rows: (\S+)", out)[1])

    assert one_nn("--ignore", "subject") > 0.95
    assert one_nn("--groups", "subject") < 0.75
    assert load("model.spine").feature_names_ == list("abc")


def test_groups_and_jobs_reach_the_adaptive_classifier(cli, subjects, monkeypatch):
    seen = {}

    def spy(self, X, y, sample_weight=None, groups=None):
        seen.update(groups=groups.tolist(), columns=list(X), budget=self.budget, n_jobs=self.n_jobs)
        raise ValueError("seen")

    monkeypatch.setattr(AdaptiveSpineClassifier, "fit", spy)
    cli("fit", "data.csv", "--groups", "subject", "--jobs", 2)
    groups = subjects.subject.astype(str).tolist()
    assert seen == {"groups": groups, "columns": list("abc"), "budget": "auto", "n_jobs": 2}


def test_a_small_prediction_imports_only_what_it_needs(table):
    program = (
        "import sys; from spine_nb.cli import main; "
        "main('predict model.spine data.csv --output out.csv'.split()); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split()
    assert Path("out.csv").exists()
    assert not {"numba", "matplotlib", "dask", "openpyxl", "pyarrow.parquet"} & set(loaded)


def test_a_row_without_a_group_is_refused(cli, subjects):
    subjects.assign(subject=subjects.subject.mask(subjects.index == 3)).to_csv("data.csv", index=False)
    assert "row 5, column 'subject': the row has no group" in cli("fit", "data.csv", "--groups", "subject")[2]


def test_a_compact_model_is_smaller_and_predicts_the_same(cli, table):
    cli("fit", "data.csv", "--ignore", "id", "--budget", 20, "--compact", "--output", "small.spine")
    assert os.path.getsize("small.spine") < os.path.getsize("model.spine")
    assert cli("predict", "small.spine", "data.csv") == cli("predict", "model.spine", "data.csv")


@pytest.mark.parametrize("name", ["out.parquet", "out.csv.gz", "out.tsv.xz"])
def test_the_name_of_the_output_decides_its_format(cli, table, name):
    assert cli("predict", "model.spine", "data.csv", "--output", name)[0] == 0
    is_parquet = name.endswith("parquet")
    out = pd.read_parquet(name) if is_parquet else pd.read_csv(name, sep="\t" if "tsv" in name else ",")
    assert np.allclose(out.x, table.x) and (out.prediction == table.kind).mean() > 0.98


def test_standard_input_and_output(cli, table, monkeypatch):
    packed = gzip.compress(Path("data.csv").read_bytes())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert cli("predict", "model.spine", "-", "--output", "-") == cli("predict", "model.spine", "data.csv")
    assert not Path("-").exists()


def test_a_log_behind_standard_output_is_appended_to(table):
    Path("log").write_text("earlier\n")
    program = (
        "from spine_nb.cli import main; main('predict model.spine data.csv --output /dev/stdout'.split())"
    )
    with open("log", "a") as log:
        subprocess.run([sys.executable, "-c", program], stdout=log, check=True)
    lines = Path("log").read_text().splitlines()
    assert lines[0] == "earlier" and len(lines) == 2 + len(table)


@pytest.mark.parametrize("output", ["locked/m.spine", "m" * 300])
def test_an_unwritable_output_is_found_before_the_fit(cli, table, monkeypatch, output):
    os.mkdir("locked", 0o500)
    if output.startswith("locked") and os.access("locked", os.W_OK):
        pytest.skip("this user can write anywhere")
    monkeypatch.setattr(fitting, "fit_model", lambda *args: pytest.fail("the fit was started"))
    status, _, err = cli("fit", "data.csv", "--output", output)
    assert status == 1 and output in err


def test_predict_goes_block_by_block_and_leaves_no_partial_output(cli, table, monkeypatch):
    expected = cli("predict", "model.spine", "data.csv")
    monkeypatch.setattr("spine_nb.tables.read.table.READ_SIZE", 128)
    sizes = []
    predict = AdaptiveSpineClassifier.predict
    monkeypatch.setattr(
        AdaptiveSpineClassifier, "predict", lambda m, X: sizes.append(len(X)) or predict(m, X)
    )
    assert cli("predict", "model.spine", "data.csv") == expected
    assert sum(sizes) == 300 and max(sizes) < 60

    Path("bad.csv").write_text(Path("data.csv").read_text() + "r300,wide,1,007\n")
    for output in ("out.csv", "out.parquet", "-"):
        status, out, err = cli("predict", "model.spine", "bad.csv", "--output", output)
        assert (status, out) == (1, "") and "bad.csv: row 302, column 'x'" in err
    assert sorted(os.listdir()) == ["bad.csv", "data.csv", "model.spine"]


@pytest.mark.parametrize("method", ["paper", "adaptive"])
def test_reduce_tells_of_prototypes_far_outside_the_data(cli, table, monkeypatch, method):
    words = ("reduce", "data.csv", "--method", method)
    assert "far outside" not in cli(*words)[2]
    fit_model = fitting.fit_model

    def pushed_away(*args):
        model = fit_model(*args)
        model.prototypes_[0, 0] = 50
        return model

    monkeypatch.setattr(fitting, "fit_model", pushed_away)
    assert "1 of 15 prototypes lie far outside the data, in 'x'" in cli(*words)[2]


@pytest.mark.parametrize(
    "options", [{"separator": 5}, {"decimal": "x"}, {"header": "no"}, {"columns": ["z"]}]
)
def test_unsound_table_options_are_refused(cli, table, options):
    model = load("model.spine")
    model.table_options_ |= options
    model.save("model.spine")
    status, _, err = cli("predict", "model.spine", "data.csv")
    assert status == 1 and err.startswith("spine-nb: model.spine: ") and "not sound" in err


def test_a_sized_model_predicts_too(cli, table):
    X = table[["x", "$y^$"]]
    model = SizedSpineClassifier(40, random_state=0).fit(X, table.kind)
    model.save("model.spine")
    assert cli("predict", "model.spine", "data.csv", "--output", "out.csv")[0] == 0
    assert read("out.csv").prediction.tolist() == model.predict(X).tolist()


def test_a_target_of_very_many_classes_is_refused(cli):
    Path("data.csv").write_text("x,kind\n" + "".join(f"{k % 7}.5,c{k // 3}\n" for k in range(33_000)))
    status, _, err = cli("fit", "data.csv")
    assert status == 1 and "data.csv" in err and "11,000 classes, and the limit" in err


def test_a_model_fitted_on_an_array_goes_by_position(cli, ring):
    model = SpineClassifier(10, random_state=0).fit(*ring)
    model.save("model.spine")
    pd.DataFrame(ring[0], columns=["a", "b"]).to_csv("new.csv", index=False)
    _, out, err = cli("predict", "model.spine", "new.csv")
    assert "by position" in err and (pd.read_csv(io.StringIO(out)).prediction == model.predict(ring[0])).all()


@pytest.fixture
def two_kinds():
    rng = np.random.default_rng(0)
    is_b = np.arange(60) % 2
    columns = {"x": rng.normal(4 * is_b), "z": rng.normal(size=60), "kind": np.array(["a", "b"])[is_b]}
    return pd.DataFrame(columns).round(2)


def with_thousands_points(table):
    income = np.where(table.kind == "b", 2901, 501) + np.arange(len(table))
    return table.assign(x=[f"{value:,}".replace(",", ".") for value in income], z=np.arange(len(table)) % 7)


def with_percent_signs(table):
    return table.assign(x=[f"{value}%" for value in table.x])


@pytest.mark.parametrize("respell", [with_thousands_points, with_percent_signs])
def test_predict_reads_its_own_output_as_it_read_the_input(cli, two_kinds, respell):
    respell(two_kinds).to_csv("data.csv", sep=";", index=False)
    assert cli("fit", "data.csv", "--budget", 4)[0] == 0
    assert cli("predict", "model.spine", "data.csv", "--output", "once.csv")[0] == 0
    assert cli("predict", "model.spine", "once.csv", "--column", "again", "--output", "twice.csv")[0] == 0
    twice = read("twice.csv")
    assert twice.again.tolist() == twice.prediction.tolist()


def test_a_mistyped_sheet_is_refused_and_not_replaced_by_the_training_sheet(cli, two_kinds):
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("train.csv", two_kinds.to_csv(index=False))
        archive.writestr("test.csv", two_kinds[:3].to_csv(index=False))
    assert cli("fit", "data.zip", "--sheet", "train.csv", "--budget", 4)[0] == 0
    status, _, errors = cli("predict", "model.spine", "data.zip", "--sheet", "Test.csv")
    assert status == 1 and "test.csv" in errors


def test_a_missing_label_is_matched_by_its_value(cli, two_kinds):
    two_kinds.assign(kind=np.tile([0.0, 1, 0, 1, -999], 12)).to_csv("data.csv", index=False)
    assert cli("fit", "data.csv", "--missing", "-999", "--budget", 4)[0] == 0
    assert len(load("model.spine").classes_) == 2


def test_a_row_of_sums_of_large_whole_numbers_is_no_class(cli, two_kinds):
    table = two_kinds.assign(x=(5000 + 100 * two_kinds.x).astype(int), z=1000 + np.arange(60) % 7)
    table.loc[60] = [table.x.sum(), table.z.sum(), "All"]
    table.to_csv("data.csv", index=False)
    assert cli("fit", "data.csv", "--budget", 4)[0] == 0
    assert load("model.spine").classes_.tolist() == ["a", "b"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("price", "income"), [("4,56 €", 2949), ("$1,200", 2.949), ("1,2 or 3", 2.949)])
def test_another_column_decides_an_ambiguous_decimal_mark(cli, price, income):
    rows = [f"{value}\t{price}\t{kind}\n" for value, kind in [("554", "a"), ("2.949", "b")] * 10]
    Path("data.tsv").write_text("income\tprice\tkind\n" + "".join(rows), encoding="utf-8")
    assert read_table("data.tsv", "kind", raw=True)[0].income.iloc[1] == income

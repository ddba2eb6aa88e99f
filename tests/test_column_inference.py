"""Each column is read on its own evidence, and `predict` changes no cell and drops no row."""

import csv
import datetime
import io
import pickle
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl import Workbook
from openpyxl.styles import Font
from sklearn import config_context

from spine_nb import load, read_table
from spine_nb.tables import TableError, TableWarning
from spine_nb.tables.prepare import Preparation

pytestmark = pytest.mark.filterwarnings("ignore::spine_nb.tables.messages.TableWarning")
N = 40
X = (3 * (np.arange(N) % 2) + np.random.default_rng(0).normal(scale=0.3, size=N)).round(2)
Y = ["a", "b"] * (N // 2)


def table(**columns):
    """The feature x, which tells the classes apart, these columns repeated to N rows, and the label y."""
    return pd.DataFrame(
        {"x": X} | {name: (list(cells) * N)[:N] for name, cells in columns.items()} | {"y": Y}
    )


@pytest.fixture
def fit(cli):
    """Fits a file, a DataFrame or the text of a CSV file, and returns the preparation and the notes."""

    def run(data, *flags):
        if not isinstance(data, Path):
            Path("train.csv").write_text(data if isinstance(data, str) else data.to_csv(index=False), "utf-8")
            data = "train.csv"
        status, _, err = cli("fit", data, "--budget", 2, "--method", "paper", *flags)
        assert status == 0, err
        return load("model.spine").preparation_, err

    return run


@pytest.fixture
def predict(cli):
    """Predicts the text of a CSV file, and returns the status, the output's rows and the notes."""

    def run(text, *flags):
        Path("new.csv").write_text(text, "utf-8")
        status, out, err = cli("predict", "model.spine", "new.csv", *flags)
        return status, list(csv.reader(io.StringIO(out))), err

    return run


def read(content, **options):
    Path("table").write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True, action="always") as notes:
        features, _ = read_table("table", raw=True, **options)
    return features, "\n".join(str(each.message) for each in notes)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_unused_column_is_no_evidence(fit, predict):
    new = 'income,answers\n"40,100","1,2"\n"41,000","2,3"\n'
    fit("income,y\n900.5,a\n40001.5,b\n902.5,a\n40003.5,b\n")
    assert [row[-1] for row in predict(new)[1]] == ["prediction", "b", "b"]
    fit("income,y\n900,a\n40001,b\n902,a\n40003,b\n")
    status, _, err = predict(new)
    assert status == 1 and "'40,100' could have decimals or thousands" in err
    assert predict(new, "--decimal", ".")[1][1][-1] == "b"


@pytest.mark.parametrize(
    "content, expected, remark",
    [
        ('u,v,y\n"31,400","1,2",a\n950,"2,3",b\n', [[31400, 1.2], [950, 2.3]], "conflict"),
        ("u;v;y\n1,5;1.447;a\n2,5;1.353;b\n", [[1.5, 1.447], [2.5, 1.353]], "conflict"),
        ("u;v;y\n1,5;0.25;a\n2,5;1.5;b\n", [[1.5, 0.25], [2.5, 1.5]], "conflict"),
        ("u;v;y\n1,5;3.750;a\n2,5;12.447;b\n", [[1.5, 3750], [2.5, 12447]], "judging by the other columns"),
        ('u,v,y\n1.5,"3,750",a\n2.5,"1,447",b\n', [[1.5, 3750], [2.5, 1447]], "judging by the other columns"),
    ],
)
def test_each_column_has_its_own_decimal_mark(content, expected, remark):
    features, notes = read(content)
    assert features.to_numpy().tolist() == expected and remark in notes


def test_a_model_remembers_each_column_s_mark(fit, predict):
    fit("u;v;y\n1,5;0.25;a\n1,25;0.5;a\n2,5;2.5;b\n2,75;2.25;b\n")
    model = load("model.spine")
    for each in (model, pickle.loads(pickle.dumps(model))):
        assert each.prepared(pd.DataFrame({"u": ["1,250"], "v": ["1,250"]})).tolist() == [[1.25, 1250]]
    assert predict("u;v\n1,250;0.500\n")[1][1] == ["1,250", "0.500", "a"]


def test_a_column_cannot_change_its_mark_half_way(fit, predict, monkeypatch):
    fit("x;y\n0,5;a\n0,7;a\n2,5;b\n2,7;b\n")
    monkeypatch.setattr("spine_nb.tables.read.table.READ_SIZE", 16)
    status, _, err = predict("x;k\n" + "1.250;u\n" * 200 + "0.5;u\n")
    assert status == 1 and "row 202, column 'x': '0.5' does not use" in err


def test_a_stored_preparation_without_formats_keeps_its_one_mark():
    fitted = Preparation().fit(pd.DataFrame({"u": ["0,5", "1,5"], "v": ["7", "9"]}))
    saved = fitted.to_dict()
    del saved["number_formats"], fitted.number_formats_
    for old in (Preparation.from_dict(saved), pickle.loads(pickle.dumps(fitted))):
        assert old.transform(pd.DataFrame({"u": ["1,250"], "v": ["1.250"]})).tolist() == [[1.25, 1250]]


@pytest.mark.parametrize(
    "cells, values",
    [
        (["10.5 kmpl", "11.5kmpl", "?"], [10.5, 11.5, np.nan]),
        (["0%", "12%", "-2.5 %"], [0, 12, -2.5]),
        (["$1,200", "$35,000", "-$1,100"], [1200, 35000, -1100]),
        (["1.200,50 €", "3 €", "0"], [1200.5, 3, 0]),
        (["1.200 €", "950 €", "12.000 €"], [1200, 950, 12000]),
        (["1 year", "2 years", "10 years"], [1, 2, 10]),
    ],
)
def test_numbers_with_one_unit(cells, values):
    features, notes = read(table(amount=cells).to_csv(index=False))
    assert (
        np.array_equal(features.amount[:3], values, equal_nan=True)
        and "without their unit: 'amount'" in notes
    )
    assert Preparation().fit(table(amount=cells)).medians_["amount"] == features.amount.median()


def test_a_model_expects_its_unit(fit, predict):
    fit("mass,y\n1 kg,a\n2 kg,a\n8 kg,b\n9 kg,b\n")
    assert predict("mass\n8.5 kg\n")[1:] == ([["mass", "prediction"], ["8.5 kg", "b"]], "")
    assert load("model.spine").predict(pd.DataFrame({"mass": ["8.5 kg", "1 kg"]})).tolist() == ["b", "a"]
    assert "is taken to be in 'kg'" in predict("mass\n8.5\n")[2]
    status, _, err = predict("mass\n8.5 kg\n3 lb\n")
    assert status == 1 and "row 3, column 'mass': '3 lb' is not a number in the column's unit 'kg'" in err


@pytest.mark.parametrize("n_values", [3, N])
def test_mixed_units_are_reported(fit, n_values):
    preparation, notes = fit(table(mileage=["17 km/kg"] + [f"{k}.5 kmpl" for k in range(1, n_values)]))
    assert "mileage" not in preparation.medians_ and "mixed units: 'km/kg', 'kmpl'" in notes


@pytest.mark.parametrize(
    "form", ["%d %b %Y", "%B %d, %Y", "%d-%b-%y", "%a, %d %b %Y %H:%M", "%Y-%m-%d", None]
)
def test_dates_are_left_out(fit, form):
    days = pd.date_range("2020-03-01", periods=5)
    preparation, notes = fit(table(day=days.strftime(form) if form else range(43891, 43896)))
    assert preparation.left_out_ == {"day": "dates"} and "'day' (dates)" in notes


def test_declared_categories_are_not_merged(fit, predict):
    versions = ["3.1", "3.10", "3.2", "3.20"]
    preparation, _ = fit(table(version=versions).drop(columns="x"), "--categorical", "version")
    assert preparation.categories_["version"].names == versions
    assert [row[-1] for row in predict("version\n3.1\n3.10\n")[1][1:]] == ["a", "b"]


def test_leading_zeros_make_codes(fit):
    preparation, notes = fit(table(zip=["02134", "10001", "94720"]))
    assert preparation.categories_["zip"].names == ["02134", "10001", "94720"] and "leading zeros" in notes
    assert "zip" in fit(table(zip=["02134", "10001", "94720"]), "--keep", "zip")[0].medians_
    assert "leading zeros" in fit(table(zip=[f"{k * 977 % 10_007:05}" for k in range(N)]))[1]


def test_names_that_only_resemble_ids_and_comments(fit):
    incomes = np.random.default_rng(0).choice(np.arange(20_000, 90_000), N, replace=False)
    data = table(**{"Income per customer": incomes}).rename(columns={"x": "# of visits"})
    assert fit(data)[0].columns_ == ["# of visits", "Income per customer"]
    assert list(read("# rooms,y\n2,a\n3,b\n")[0]) == ["# rooms"]
    assert list(read("# x,y\n2.5,a\n3.5,b\n")[0]) == ["x"]


def test_text_cells_pass_through_predict(fit, predict):
    fit("Gewicht;PLZ;y\n0,13;1067;a\n2,87;80331;b\n0,64;4109;a\n3,1;80333;b\n")
    _, rows, _ = predict('Gewicht;PLZ;Notiz\n0,130;01067;" a "\n?;80331;NA\n')
    assert [row[:3] for row in rows[1:]] == [["0,130", "01067", " a "], ["?", "80331", "NA"]]
    predict("Gewicht;PLZ\n0,130;01067\n", "--output", "out.parquet")
    assert pq.read_table("out.parquet").to_pylist() == [{"Gewicht": 0.13, "PLZ": "01067", "prediction": "a"}]


def test_parquet_columns_pass_through_predict(cli, fit):
    fit(table())
    frame = pd.DataFrame({"x": np.float32([0.1, 3]), "region": pd.Categorical([10, 20])})
    frame = frame.assign(when=pd.to_datetime(["2020-01-01", None], utc=True), kind=pd.Categorical(["u", "v"]))
    new = pa.Table.from_pandas(frame.set_axis(pd.Index(["s1", "s2"], name="site")))
    others = {
        "ok": pa.array([True, None]),
        "remark": pa.array([None, " n "], pa.string_view()),
        "price": pa.array([Decimal("1.10"), None]),
        "big": pa.array([2**62 + 1, None]),
        "tags": pa.array([[1, 2], None]),
    }
    for name, column in others.items():
        new = new.append_column(name, column)
    pq.write_table(new, "new.parquet")
    assert cli("predict", "model.spine", "new.parquet", "--output", "out.parquet")[0] == 0
    assert pq.read_table("out.parquet").drop_columns("prediction").equals(pq.read_table("new.parquet"))
    assert pd.read_parquet("out.parquet").prediction.to_dict() == {"s1": "a", "s2": "b"}
    first = cli("predict", "model.spine", "new.parquet")[1].splitlines()[1]
    assert first == f'0.1,10,2020-01-01 00:00:00+00:00,u,s1,True,,1.10,{2**62 + 1},"[1, 2]",a'


def test_a_last_row_is_predicted_whatever_it_says(fit, predict):
    fit(table())
    for word in ("Somme", "Total"):
        assert len(predict(f"dept,x\nAin,1\nOise,3\n{word},4\n")[1]) == 1 + 3


def test_a_first_row_with_missing_values_is_no_title(fit, predict):
    fit("oak,0.5,1.5,a\noak,0.7,1.1,a\nash,2.5,3.5,b\nash,2.7,3.1,b\n")
    assert len(predict("ash,,\noak,0.6,1.2\noak,0.4,1.3\n")[1]) == 1 + 3


def test_what_parquet_declares_is_obeyed(fit):
    frame = table(region=[10, 20, 30], code=["1", "2"], day=pd.date_range("2020", periods=2))
    frame = frame.astype({"region": "category"}).set_axis(
        pd.Index([f"s{k % 4}" for k in range(N)], name="site")
    )
    stored = pa.Table.from_pandas(frame)
    position = stored.schema.get_field_index("y")
    pq.write_table(stored.set_column(position, "y", pa.array(Y, pa.string_view())), "train.parquet")
    preparation, _ = fit(Path("train.parquet"))
    assert load("model.spine").target_name_ == "y" and preparation.left_out_ == {"day": "dates"}
    assert list(preparation.medians_) == ["x"] and list(preparation.categories_) == ["region", "code"]


def test_stored_infinity_is_refused():
    table(z=[1.5, np.inf]).to_parquet("train.parquet")
    with pytest.raises(TableError, match="row 2, column 'z': 'inf'"):
        read_table("train.parquet")


def test_what_arff_declares_is_obeyed():
    head = "@relation r\n@attribute n integer\n@attribute s string\n@attribute y {a,b}\n@data\n"
    features, _ = read(head + "01,1,a\n02,2,b\n" * 4)
    assert features.n.dtype == float and features.s.dtype == "category"
    with pytest.raises(TableError, match="'many' is not a number"):
        read(head + "1,1,a\nmany,2,b\n" * 4)


def workbook(frame, change=lambda sheet: None):
    book = Workbook()
    for row in [list(frame), *frame.astype(object).to_numpy().tolist()]:
        book.active.append(row)
    change(book.active)
    book.save("book.xlsx")
    return Path("book.xlsx")


def test_merged_cells_are_filled_and_styled_ones_are_empty():
    def change(sheet):
        sheet.merge_cells("B2:B21")
        sheet.merge_cells("B22:B41")
        sheet["XFD4000"].font = Font(bold=True)

    sites = ["north"] * 20 + ["south"] * 20
    assert read(workbook(table(site=sites), change).read_bytes())[0].site.tolist() == sites


def test_uncomputed_formulas_are_named(cli, fit):
    book = workbook(table(twice=["=A2*2"]))
    preparation, notes = fit(book)
    assert preparation.columns_ == ["x"] and "'twice', which holds formulas" in notes
    assert "'twice' holds formulas" in cli("fit", book, "--target", "twice")[2]
    _, notes = fit(workbook(table(some=[1.5, "=A2"])))
    assert "from row 3, column 'some' lacks the values of formulas" in notes


def test_workbook_columns_keep_their_types(cli, fit):
    day = datetime.datetime(2020, 3, 1)
    preparation, _ = fit(workbook(table(day=[day], code=["7", "9"], ok=[True, False], count=[1, 2])))
    assert preparation.left_out_ == {"day": "dates"} and list(preparation.categories_) == ["code", "ok"]
    assert cli("predict", "model.spine", "book.xlsx", "--output", "out.parquet")[0] == 0
    expected = {"x": X[0], "day": day, "code": "7", "ok": True, "count": 1, "y": "a", "prediction": "a"}
    assert pq.read_table("out.parquet").to_pylist()[0] == expected


QUALTRICS = 'Q1,Q2\nHow much?,Which group?\n"{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"\n'
BODY = table().to_csv(index=False, header=False)


def test_further_header_rows_are_skipped():
    features, notes = read(QUALTRICS + BODY)
    assert features.Q1.tolist() == X.tolist() and notes.count("part of the header") == 2
    features, notes = read("smokes,gender\nResponse,Response\n" + "Yes,F\nNo,M\n" * 5)
    assert set(features.smokes) == {"Yes", "No"} and "row 2 is taken for part of the header" in notes
    assert len(read("smokes,gender\nResponse,Response\n" + "Yes,F\nNo,M\n" * 5, header_rows=1)[0]) == 11


def test_predict_skips_only_the_header_rows_that_training_had(fit, predict):
    fit(QUALTRICS + BODY)
    assert len(predict(QUALTRICS + BODY)[1]) == len(predict("Q1,Q2\n" + BODY)[1]) == 1 + N
    status, _, err = predict("Q1,Q2\nbroken,c\n" + BODY)
    assert status == 1 and "--header-rows" in err
    assert len(predict("Q1,Q2\nmm,c\n" + BODY, "--header-rows", 2)[1]) == 1 + N


def test_skipped_rows_need_no_flag_at_predict(fit, predict):
    text = "1,2\n3,4\nx,y\n" + BODY
    assert fit(text, "--skip-rows", 2)[0].columns_ == ["x"]
    assert len(predict(text)[1]) == 1 + N


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_the_member_of_an_archive_is_named_or_asked_for():
    members = {"driver_license.csv": "x,y\n" + BODY, "LICENSE": "Public domain"}
    assert "'driver_license.csv' is read from the archive" in read(zipped(members))[1]
    with pytest.raises(TableError, match="'driver_license.csv', 'LICENSE', 'codebook.csv' with --sheet"):
        read(zipped(members | {"codebook.csv": "name,meaning\nx,age\n"}))


def test_a_long_cell_is_read():
    assert read(f"x,text,y\n1,{'w' * 200_000},a\n2,w,b\n")[0].text.str.len().tolist() == [200_000, 1]


def test_a_quotation_mark_inside_a_cell():
    text = 'x\titem\ty\n1\t"Big" one\ta\n2\t"5 inch\tb\n3\t"small"\ta\n'
    assert read(text)[0]["item"].tolist() == ['"Big" one', '"5 inch', "small"]
    with pytest.raises(TableError, match="row 2: a quotation mark is not at the end of its cell"):
        read(text.replace("\t", ","))


def test_other_formats_are_refused_by_their_names():
    table().to_stata(stata := io.BytesIO(), version=114)
    with pytest.raises(TableError, match="this is a Stata file"):
        read(stata.getvalue())
    with pytest.raises(TableError, match="Strict Open XML"):
        read(zipped({"xl/workbook.xml": '<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>'}))


def test_rare_categories_are_noted_once(fit):
    cells = [f"c{k % 110}" for k in range(440)]
    _, notes = fit(pd.DataFrame({"x": np.tile(X, 11), "c": cells, "y": Y * 11}))
    assert notes.count("(40 in 'c')") == 1


@pytest.mark.parametrize("output", ["pandas", "polars"])
def test_preparation_under_set_config(output):
    pytest.importorskip(output)
    frame = table(soil=["clay", "sand"], depth=[1.5, None, 2.5])
    expected = Preparation().fit_transform(frame)
    with config_context(transform_output=output):
        with pytest.warns(TableWarning):
            preparation = Preparation().fit(frame)
        assert np.array_equal(preparation.transform(frame).to_numpy(), expected)
        assert np.array_equal(preparation.encode(frame).points, expected)


@pytest.mark.parametrize("separator, decimal", [(",", "."), (";", ",")])
def test_a_wide_table_is_not_read_column_by_column(fit, predict, monkeypatch, separator, decimal):
    calls = []
    for name in ("match_substring", "match_substring_regex", "utf8_trim_whitespace"):
        function = getattr(pa.compute, name)
        monkeypatch.setattr(pa.compute, name, lambda *args, f=function: calls.append(f) or f(*args))
    values = np.random.default_rng(0).normal(size=(6, 6000)).round(2) + np.array([[0], [3]] * 3)
    text = (
        pd.DataFrame(values)
        .add_prefix("g")
        .assign(y=Y[:6])
        .to_csv(index=False, sep=separator, decimal=decimal)
    )
    assert np.allclose(list(fit(text)[0].medians_.values()), np.median(values, axis=0))
    assert [row[-1] for row in predict(text)[1][1:]] == Y[:6]
    assert len(calls) < 200

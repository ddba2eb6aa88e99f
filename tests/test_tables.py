"""Tables as people save them: the same data, or a refusal that names the place."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

from spine_nb import load, read_table, toy
from spine_nb.tables import messages
from spine_nb.tables.read import delimited, table

pytestmark = pytest.mark.filterwarnings("ignore::spine_nb.tables.messages.TableWarning")

X, y = toy.ring_and_blob(40)
TABLE = pd.DataFrame(X.round(2), columns=["length", "mass"]).assign(kind=np.array(["fjörd", "île"])[y])
TABLE.loc[::3, "mass"] = 0.0
CSV = TABLE.to_csv(index=False, lineterminator="\n")
HEAD, BODY = CSV.split("\n", 1)
ARFF = "@relation t\n@attribute length numeric\n@ATTRIBUTE 'mass' real\n@attribute kind {fjörd,île}\n@data\n"


def workbook(*sheets, **options):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for k, sheet in enumerate(sheets):
            sheet.to_excel(writer, sheet_name=f"page{k}", index=False, **options)
    return buffer.getvalue()


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def sparse_row(row):
    return "{" + ", ".join(f"{j} {value}" for j, value in enumerate(row) if value not in (0, "fjörd")) + "}\n"


SAME = {
    "byte-order mark and CRLF": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "UTF-16 with tabs": CSV.replace(",", "\t").encode("utf-16"),
    "decimal commas in Windows-1252": TABLE.to_csv(index=False, sep=";", decimal=",").encode("cp1252"),
    "quoted decimal commas": TABLE.to_csv(index=False, decimal=","),
    "declared separator": "sep=|\n" + CSV.replace(",", "|"),
    "spaces as separator": CSV.replace(",", "   "),
    "runs of tabs and spaces": " " + CSV.replace(",", " \t  ").replace("\n", " \n  "),
    "some tabs doubled": CSV.replace(",", "\t").replace("\t-", "\t\t-"),
    "a comment among the rows": CSV + "# the end\n",
    "a row of totals": CSV + "12.5,3.25,Total\n",
    "sums under another name": CSV + f"{TABLE.length.sum():.2f},{TABLE.mass.sum():.2f},Yhteensä\n",
    "a row of unknown class": CSV + "1,2,?\n",
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode("utf-16")),
    "zip": zipped(table=CSV, README="About the table", **{"__MACOSX/._table": "x"}),
    "zipped workbook": zipped(book=workbook(TABLE)),
    "Parquet": TABLE.to_parquet(),
    "Parquet with an index": TABLE.set_axis([f"r{k}" for k in range(40)]).to_parquet(),
    "ARFF with tabs": ARFF.replace("île}", "île} % was {a,b}") + BODY.replace(",", "\t"),
    "stray spaces and case": CSV.replace(",", " , ").replace("kind", "KIND "),
    "all quoted": TABLE.to_csv(index=False, quoting=1),
    "title and empty rows": "Survey, spring,\n\n" + CSV.replace("\n", "\n,,\n", 4) + "\n\n",
    "comments": "# made by a script, version 2\n# units: m\n" + CSV,
    "trailing separators": CSV.replace("\n", ",\n"),
    "a row of units": f"{HEAD}\nmm,kg,\n{BODY}",
    "a row of dashes": f"{HEAD}\n-,-,\n{BODY}",
    "index column": TABLE.to_csv(),
    "row names from R": TABLE.to_csv(index_label=False),
    "label first": TABLE[["kind", "length", "mass"]].to_csv(index=False),
    "workbook": workbook(TABLE, startrow=2, startcol=1),
    "ARFF": "% note\n" + ARFF + BODY,
    "sparse ARFF": ARFF + "".join(map(sparse_row, TABLE.to_numpy())),
    "KEEL": ARFF.replace("numeric", "real[-4,4]").replace(
        "@data", "@inputs length, mass\n@outputs kind\n@data"
    )
    + BODY,
}


def write(folder, content):
    (path := folder / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("name", SAME)
def test_same_table(name, tmp_path):
    features, labels = read_table(write(tmp_path, SAME[name]), "kind")
    assert features.equals(TABLE[["length", "mass"]]) and labels.tolist() == TABLE.kind.tolist()


def test_no_header_loses_no_row(tmp_path):
    for body in (BODY, BODY.replace("fjörd", "0").replace("île", "1")):
        assert (read_table(write(tmp_path, body))[0].to_numpy() == X.round(2) * (TABLE.iloc[:, :2] != 0)).all(
            axis=None
        )


def test_labels_keep_their_spelling(tmp_path):
    labels = ["007", "7", "7.5", "NA", "None", "true", "a, b", "A", "a"]
    path = write(tmp_path, pd.DataFrame({"x": range(9), "kind": labels}).to_csv(index=False))
    assert read_table(path)[1].tolist() == labels


def test_whatever_is_skipped_or_assumed_is_announced(tmp_path):
    with pytest.warns(messages.TableWarning) as notes:
        read_table(write(tmp_path, ("Survey\n" + TABLE.to_csv()).encode("cp1252")))
    assert all(
        word in str(note.message)
        for word, note in zip(["Windows-1252", "title", "row labels"], notes, strict=True)
    )


def with_row(row):
    return CSV + row + "\n"


REFUSED = {
    "word": (with_row("long,1,île"), "row 42, column 'length': 'long' is not a number"),
    "words in two columns": (f"{HEAD}\nmm,kg,île\n{BODY}", "'mm' is not a number; row 2, column 'mass'"),
    "infinity": (with_row("inf,1,île"), "row 42, column 'length'"),
    "missing label": (with_row("1,2,"), "row 42, column 'kind': the label is missing"),
    "extra field": (with_row("1,2,île,3"), "row 42 has 4 fields"),
    "short row": (with_row("1,2"), "row 42 has 2 fields"),
    "open quote": (with_row('1,2,"île') + BODY, "row 42: a quotation mark"),
    "two decimal marks": (with_row('"1,5",2,île'), "row 42, column 'length': '1,5' does not use"),
    "thousands or decimals": ("x;kind\n1,250;a\n2,500;b\n", "row 2, column 'x': '1,250' could have"),
    "repeated name": (CSV.replace("mass", "length"), "names two columns 'length'"),
    "unnamed column": (CSV.replace("mass", ""), "row 2, column 2 has a value but no name"),
    "header only": (HEAD, "no rows of data"),
    "empty": ("", "the file is empty"),
    "no such target": (CSV.replace("kind", "sort"), "no column 'kind'"),
    "one class": (CSV.replace("île", "fjörd"), "column 'kind' holds only one class"),
    "measurements as target": (TABLE.assign(kind=X[:, 0]).to_csv(index=False), "no classes"),
    "stray byte": (CSV.encode().replace(b"kind", b"kind\xff"), "row 1 is not utf-8"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "this is a picture"),
    "binary": (bytes(range(1, 200)), "not a text table"),
    "JSON": (TABLE.to_json(orient="records"), "this is JSON"),
    "Zstandard": (b"\x28\xb5\x2f\xfd" + bytes(9), "this is a Zstandard archive"),
    "cut-off gzip": (gzip.compress(CSV.encode())[:-30], "not a readable gzip"),
    "cut-off Parquet": (TABLE.to_parquet()[:-30], "not a readable Parquet"),
    "two tables in a zip": (zipped(a=CSV, b=CSV), "'a', 'b' with --sheet"),
    "bad weight": (ARFF + BODY + "1,1,île,{-2}\n", "row 46: the weight '-2'"),
    "two sheets": (workbook(TABLE, TABLE), "--sheet"),
    "cut-off workbook": (workbook(TABLE)[:900], "not a readable xlsx"),
    "word in ARFF": (ARFF + BODY + "long,1,île\n", "row 46, column 'length'"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused_in_one_line(name, cli, tmp_path):
    content, cause = REFUSED[name]
    status, out, err = cli("fit", write(tmp_path, content), "--target", "kind", "--output", "m.spine")
    assert status == 1 and not out and err.count("\n") == 1 and "table.csv" in err and cause in err
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv"]


def test_options_settle_what_is_ambiguous(tmp_path):
    path = write(tmp_path, "x;kind\n1,250;a\n2,500;b\n")
    assert [read_table(path, decimal=mark)[0].x[0] for mark in ",."] == [1.25, 1250]
    assert len(read_table(write(tmp_path, workbook(TABLE, TABLE[:5])), sheet="page1")[1]) == 5
    assert list(read_table(write(tmp_path, "400,410,kind\n" + BODY), header=True)[0]) == ["400", "410"]
    assert read_table(write(tmp_path, "x,kind\n1,żubr\n".encode("cp1250")), encoding="cp1250")[1][0] == "żubr"


def test_limits(tmp_path):
    with open(path := tmp_path / "huge.csv", "wb") as file:
        file.truncate(messages.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="over the limit of 512 MiB"):
        read_table(path)
    columns = "".join(f"@attribute a{j} real\n" for j in range(10_000))
    too_wide = [f"1{separator}" * 100_001 + "a\n" for separator in ",\t "]
    sparse = [f"@relation t\n{columns}@data\n" + "{}\n" * 6000, "1 10000:1\n" * 6000]
    for content in too_wide + sparse:
        with pytest.raises(ValueError, match="over the limit"):
            read_table(write(tmp_path, content))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 2**30
    with pytest.raises(ValueError, match="unpacks to more"):
        read_table(path)


def test_another_spelling_of_the_file_gives_the_same_model(cli, tmp_path):
    for k, name in enumerate(["decimal commas in Windows-1252", "sparse ARFF"]):
        assert cli("fit", write(tmp_path, SAME[name]), "--budget", 6, "--output", f"{k}.spine")[0] == 0
    assert (load("0.spine").prototypes_ == load("1.spine").prototypes_).all()


def test_lookalike_labels_are_announced(tmp_path):
    with pytest.warns(messages.TableWarning, match="row 42: 'ÎLE' is kept as another class than 'île'"):
        assert read_table(write(tmp_path, with_row("1,2,ÎLE")))[1].nunique() == 3


@pytest.mark.parametrize("separator", [",", "\t", " ", "  \t"])
def test_the_cell_limit_holds_for_every_separator(separator, tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "MAX_CELLS", 100)
    with pytest.raises(ValueError, match="over the limit"):
        read_table(write(tmp_path, CSV.replace(",", separator)))


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "MAX_BYTES", 20_000)
    long = CSV + BODY * 100
    repeated = pd.DataFrame({"x": 1.5, "kind": ["a" * 100] * 1000}).to_parquet()
    for content in (gzip.compress(long.encode()), zipped(table=long), repeated):
        assert len(content) < 20_000
        with pytest.raises(ValueError, match="unpacks to more"):
            read_table(write(tmp_path, content))


def test_only_a_raw_table_may_have_gaps_and_categories(tmp_path):
    path = write(tmp_path, "x,colour,kind\n1.5,red,a\nn/a,blue,b\n")
    with pytest.raises(ValueError, match="row 3, column 'x': 'n/a' is not a number; row 2, column 'colour'"):
        read_table(path)
    features, _ = read_table(path, raw=True)
    assert features.x.isna().tolist() == [False, True] and features.colour.tolist() == ["red", "blue"]


def test_a_stored_number_is_that_number(tmp_path):
    sheet = pd.DataFrame({"typed": ["0,5", 3.125], "stored": [7.001, 2.5], "kind": ["a", "b"]})
    for decimal in (None, ","):
        features, _ = read_table(write(tmp_path, workbook(sheet)), decimal=decimal)
        assert features.to_numpy().tolist() == [[0.5, 7.001], [3.125, 2.5]]


def test_libsvm(tmp_path):
    features, labels = read_table(write(tmp_path, "+1 1:0.5 3:-2\n-1 2:1e2 # a comment\n-1\n"))
    assert features.to_numpy().tolist() == [[0.5, 0, -2], [0, 100, 0], [0, 0, 0]]
    assert labels.tolist() == ["+1", "-1", "-1"]


def test_one_number_is_one_class(tmp_path):
    path = write(tmp_path, "x,kind\n0.5,2.0\n0.1,2\n0.7,02\n0.2,3.0\n")
    assert read_table(path)[1].tolist() == ["2", "2", "02", "3.0"]


def test_a_header_of_years_is_not_taken_for_a_row(tmp_path):
    path = write(tmp_path, "1990,2000,2010\n" + BODY.replace("fjörd", "0").replace("île", "1"))
    with pytest.raises(ValueError, match="--header"):
        read_table(path)
    assert list(read_table(path, "2010")[0]) == ["1990", "2000"]


@pytest.mark.parametrize(
    "head", ["", "colour,shape,kind\n", "colour,shape,kind\n\n", "Survey\ncolour,shape,kind\n"]
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_of_words_loses_no_row(head, separator, tmp_path):
    rows = "red,round,a\nblue,flat,b\nred,flat,a\nblue,round,b\n" * 2
    assert read_table(write(tmp_path, (head + rows).replace(",", separator)), raw=True)[0].shape == (8, 2)


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(table, "READ_SIZE", 16)  # a chunk is at most 16 of these


@pytest.mark.parametrize("name", [name for name in SAME if isinstance(SAME[name], str)])
def test_the_same_table_in_many_chunks(name, tmp_path, small_chunks):
    test_same_table(name, tmp_path)


def test_a_late_fault_has_its_row_number(tmp_path, small_chunks):
    two_lines = '1.5,2,"île\nde Ré"\n\n' * 30
    with pytest.raises(ValueError, match="row 132, column 'mass': 'heavy'"):
        read_table(write(tmp_path, CSV + two_lines + "1,heavy,île\n"))


def test_a_late_decimal_comma_settles_the_earlier_cells(tmp_path, small_chunks):
    path = write(tmp_path, "x;y;kind\n" + "7;1.250;a\n" * 100 + "0,5;2;b\n")
    assert read_table(path)[0].iloc[[0, -1]].to_numpy().tolist() == [[7, 1250], [0.5, 2]]


def test_arrow_and_the_csv_module_agree():
    rng = np.random.default_rng(0)
    pieces = ["1", "a", "a b", " 2 ", "", '"x"', '"x,y"', '"x\ny"', '"x""y"', '5"', ' "z"', '"', "\t", '""']
    n_compared = 0
    for separator in rng.choice(list(",; \t"), 1500).tolist():
        rows = rng.choice(pieces, (2, 2))
        chunk = delimited.Chunk(1, "".join(separator.join(row) + "\n" for row in rows).encode())
        if block := delimited.parse_with_arrow(chunk, separator, 2):
            cells_found = map(list, zip(*(column.to_pylist() for column in block.columns)))
            assert list(zip(block.rows, cells_found)) == list(delimited.split_rows(chunk, separator)), chunk
            n_compared += 1
    assert n_compared > 300


def test_a_rare_first_label_does_not_make_a_header_of_pixels(tmp_path):
    path = write(tmp_path, "0,0,7,rare\n" + "0,3,9,a\n1,0,8,b\n" * 10)
    assert len(read_table(path)[1]) == 21

"""Tables as people save them: the same data, or a refusal that names the place."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from spine_nb import load, read_table, toy
from spine_nb.tables import cells

pytestmark = pytest.mark.filterwarnings("ignore::spine_nb.tables.cells.TableWarning")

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
    "stray spaces and case": CSV.replace(",", " , ").replace("kind", "KIND "),
    "all quoted": TABLE.to_csv(index=False, quoting=1),
    "title and empty rows": "Survey, spring,\n\n" + CSV.replace("\n", "\n,,\n", 4) + "\n\n",
    "comments": "# made by a script, version 2\n# units: m\n" + CSV,
    "trailing separators": CSV.replace("\n", ",\n"),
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
    labels = ["007", "7", "7.0", "NA", "None", "true", "a, b", "A", "a"]
    path = write(tmp_path, pd.DataFrame({"x": range(9), "kind": labels}).to_csv(index=False))
    assert read_table(path)[1].tolist() == labels


def test_whatever_is_skipped_or_assumed_is_announced(tmp_path):
    with pytest.warns(cells.TableWarning) as notes:
        read_table(write(tmp_path, ("Survey\n" + TABLE.to_csv()).encode("cp1252")))
    assert all(
        word in str(note.message)
        for word, note in zip(["Windows-1252", "title", "row labels"], notes, strict=True)
    )


def with_row(row):
    return CSV + row + "\n"


REFUSED = {
    "empty cell": (with_row("1.5,,île"), "row 42, column 'mass': the cell is empty"),
    "word": (with_row("n/a,1,île"), "row 42, column 'length': 'n/a' is not a number"),
    "words in the first row": (f"{HEAD}\nNA,NA,île\n{BODY}", "row 2, column 'length'"),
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
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text table"),
    "two sheets": (workbook(TABLE, TABLE), "--sheet"),
    "cut-off workbook": (workbook(TABLE)[:900], "not a readable xlsx"),
    "missing in ARFF": (ARFF + BODY + "?,1,île\n", "row 46, column 'length'"),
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
        file.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="over the limit of 512 MiB"):
        read_table(path)
    columns = "".join(f"@attribute a{j} real\n" for j in range(10_000))
    for content in ("1," * 100_001 + "a\n", f"@relation t\n{columns}@data\n" + "{}\n" * 6000):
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
    with pytest.warns(cells.TableWarning, match="row 42: 'ÎLE' is kept as another class than 'île'"):
        assert read_table(write(tmp_path, with_row("1,2,ÎLE")))[1].nunique() == 3

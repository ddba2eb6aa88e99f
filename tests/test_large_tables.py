"""`spine-nb fit` on folders and on files beyond the size limit, which is lowered here."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spine_nb import load
from spine_nb.tables import messages
from spine_nb.tables.read import partitions

distributed = pytest.importorskip("distributed")
QUICK = ("--budget", 6, "--method", "paper")
N = 3000


@pytest.fixture
def table(cli, monkeypatch):
    """Sorted by class, with a running number, a rare class, a unit, codes and cells of two lines."""
    monkeypatch.setattr(partitions, "PARTITION_BYTES", 20_000)
    monkeypatch.setattr(partitions, "PARTITION_CELLS", 3500)
    rng = np.random.default_rng(0)
    kind = np.repeat([0, 1, 2], [2000, 990, 10])
    return pd.DataFrame(
        {
            "entry": np.arange(N),
            "x": (5 * kind + rng.normal(size=N)).round(2),
            "mass": [f"{value} kg" for value in rng.integers(10, 99, N)],
            "zip": rng.choice(["02134", "10001"], N),
            "remark": rng.choice(["two\nlines", "one"], N),
            "kind": np.array(["a", "b", "rare"])[kind],
        }
    )


def fitted(cli, *words):
    status, out, err = cli("fit", *words, *QUICK)
    assert status == 0, err
    return load("model.spine"), out, err


def same(model, other):
    columns_agree = model.preparation_.to_dict() == other.preparation_.to_dict()
    return columns_agree and np.array_equal(model.prototypes_, other.prototypes_)


def save(table, name):
    if name.endswith("parquet"):
        table.to_parquet(name, index=False, row_group_size=700)
    else:
        table.to_csv(name, index=False, sep=";", decimal=",", lineterminator="\r\n")


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_CELLS"])
@pytest.mark.parametrize("name", ["data.csv", "data.parquet"])
def test_a_file_beyond_the_limit_is_read_as_a_small_one(cli, table, monkeypatch, name, limit):
    save(table, name)
    expected = fitted(cli, name)[0]
    monkeypatch.setattr(messages, limit, 15_000)
    model = fitted(cli, name)[0]
    assert same(model, expected) and model.table_options_ == expected.table_options_


@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "parquet"])
def test_a_folder_is_one_table(cli, table, suffix):
    save(table, f"data.{suffix}")
    Path("parts").mkdir()
    for k, part in enumerate([table[:1200], table[:0], table[1200:].iloc[:, ::-1]]):
        save(part, f"parts/{k}.{suffix}")
    Path("parts/_SUCCESS").touch()
    assert same(fitted(cli, "parts")[0], fitted(cli, f"data.{suffix}")[0])


def test_the_sample_is_announced_and_keeps_the_rare_class(cli, table):
    table.loc[100:599, "kind"] = "?"
    save(table, "data.csv")
    model, out, err = fitted(cli, "data.csv", "--max-samples", 300)
    assert "sampled from 2500" in out and "of the 2,500 rows is used, with every row of 'rare'" in err
    assert "left out for a missing label" in err and "'entry' (a running number)" in err
    assert model.preparation_.columns_ == ["x", "mass", "zip", "remark"]
    assert model.report_["a"]["sample"]["rows"] == 1500 and model.report_["rare"]["sample"]["rate"] == 1
    assert cli("predict", "model.spine", "data.csv", "--output", "out.csv")[0] == 0


def test_a_cluster_gives_the_same_model(cli, table):
    save(table, "data.csv")
    expected = fitted(cli, "data.csv", "--max-samples", 300)[0]
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **options) as cluster:
        model = fitted(cli, "data.csv", "--max-samples", 300, "--scheduler", cluster.scheduler_address)[0]
        assert any(worker.state.executed_count for worker in cluster.workers.values())
    assert same(model, expected)


@pytest.mark.parametrize(
    "rows, cause",
    [
        ("x,kind\n1.5,a\nwide,b\n", "row 3 of 1.csv, column 'x': 'wide' is not a number"),
        ("x,kind\n1.5,a\n2.5,\n", "row 3 of 1.csv, column 'kind': the label is missing"),
        ("x,kind\n" + "1.5,a\n" * 5000 + "1,2,3\n", "1.csv: row 5002 has 3 fields"),
        ("z,kind\n1.5,a\n", "1.csv: its columns differ"),
    ],
    ids=["word", "label", "fields", "columns"],
)
def test_a_fault_names_its_file_and_row(cli, table, rows, cause):
    Path("parts").mkdir()
    Path("parts/0.csv").write_text("x,kind\n" + "0.5,a\n2.5,b\n" * 10)
    Path("parts/1.csv").write_text(rows)
    status, _, err = cli("fit", "parts", *QUICK)
    assert status == 1 and err.count("\n") == 1 and cause in err and not Path("model.spine").exists()


def test_a_compressed_file_keeps_the_limit(cli, table, monkeypatch):
    Path("data.csv.gz").write_bytes(gzip.compress(table.to_csv().encode()))
    monkeypatch.setattr(messages, "MAX_CELLS", 1000)
    assert "an uncompressed CSV or Parquet file can be of any length" in cli("fit", "data.csv.gz")[2]

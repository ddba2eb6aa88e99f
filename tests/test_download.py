"""The downloader, against a server on this machine."""

import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from scipy.io import savemat
from sklearn.datasets import load_wine

from spine_nb.study import load_dataset
from spine_nb.study.datasets import EXTRA


def wine_archive(n_rows=178):
    X, y = load_wine(return_X_y=True)
    head = (
        "@relation wine\n"
        + "".join(f"@attribute a{j} real[0,9]\n" for j in range(13))
        + "@attribute c {0,1,2}\n@data\n"
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for k in range(10):
            rows = (", ".join(map(str, [*X[i], y[i]])) + "\n" for i in range(k, n_rows, 10))
            archive.writestr(f"wine-10-{k + 1}tst.dat", head + "".join(rows))
    return buffer.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(200)
        self.send_header("Content-Length", str(len(self.server.content) + self.server.missing))
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *words):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.content, server.missing, server.requests = wine_archive(), 0, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_downloads_once(server, tmp_path):
    for _ in range(2):
        data = load_dataset("wine", tmp_path / "cache", mirror=server.url)
    assert (
        server.requests == ["/wine-10-fold.zip"] and (data.X[data.fold == 2] == load_wine().data[1::10]).all()
    )


@pytest.mark.parametrize(
    "content, missing, cause",
    [
        (wine_archive()[:900], 500, "IncompleteRead"),
        (b"<html>", 0, "not a whole archive"),
        (wine_archive(170), 0, "170"),
    ],
    ids=["cut off", "a web page", "wrong shape"],
)
def test_a_bad_transfer_leaves_no_cache(server, tmp_path, content, missing, cause):
    server.content, server.missing = content, missing
    with pytest.raises(OSError, match=cause):
        load_dataset("wine", tmp_path, mirror=server.url)
    assert not list(tmp_path.iterdir())


def test_offline_says_what_to_put_where(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(
        OSError, match=f"could not download wine-10-fold.zip .* save it as {tmp_path}/wine-10-fold.zip"
    ):
        load_dataset("wine", tmp_path, mirror=server.url)


def haberman_table():
    head = "@relation haberman\n" + "".join(f"@attribute {name} integer [0, 999]\n" for name in "abc")
    rows = (f"{i}, {i % 7}, {i % 5}, {'no' if i % 3 else 'yes'}\n" for i in range(306))
    return (head + "@attribute d {yes, no}\n@data\n" + "".join(rows)).encode()


@pytest.mark.parametrize("zipped", [True, False], ids=["as KEEL serves it", "as a data folder holds it"])
def test_an_extra_set_is_stored_plain(server, tmp_path, zipped):
    server.content = haberman_table()
    if zipped:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr("haberman.dat", haberman_table())
        server.content = buffer.getvalue()
    for _ in range(2):
        data = load_dataset("haberman", tmp_path, mirror=server.url)
    assert server.requests == ["/extra/haberman.dat"]
    assert (tmp_path / "extra/haberman.dat").read_bytes() == haberman_table()
    assert data.X[:, 0].tolist() == list(range(306)) and set(data.fold) == {1, 2, 3, 4, 5}


def test_coil20_is_stored_only_when_whole(server, tmp_path):
    objects = np.repeat(np.arange(1, 21), 72)[:, None]
    savemat(buffer := io.BytesIO(), {"X": np.zeros((1440, 1024), np.uint8), "Y": objects})
    server.content = buffer.getvalue()[:5000]
    with pytest.raises(OSError, match="not a whole MATLAB file"):
        load_dataset("coil20", tmp_path, mirror=server.url)
    assert not list(tmp_path.iterdir())
    server.content = buffer.getvalue()
    assert (load_dataset("coil20", tmp_path, mirror=server.url).y == objects.ravel() - 1).all()


def test_the_real_extra_sets_load(server, data_dir):
    if not (data_dir / "extra").is_dir():
        pytest.skip("SPINE_DATA_DIR has no folder of extra sets")
    loaded = {name: load_dataset(name, data_dir, mirror=server.url) for name in [*EXTRA.index, "coil20"]}
    assert (loaded["car"].X.sum(axis=1) == 6).all()  # one indicator for each of six columns
    assert (loaded["coil20"].y == np.repeat(np.arange(20), 72)).all()

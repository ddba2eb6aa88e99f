"""The downloader, against a server on this machine."""

import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from sklearn.datasets import load_wine

from spine_nb.study import load_dataset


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

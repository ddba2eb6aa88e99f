"""The site, built with Sphinx and opened in a browser with no network."""

import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urldefrag

import pytest
import yaml
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.xdist_group("site")


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *words):
        pass


@pytest.fixture(scope="module")
def notebooks(root):
    paths = (root / "nbs").rglob("*.ipynb")
    return sorted(
        path.relative_to(root / "nbs").as_posix() for path in paths if ".ipynb_checkpoints" not in path.parts
    )


@pytest.fixture(scope="module")
def built(root, tmp_path_factory):
    copy = tmp_path_factory.mktemp("site")
    shutil.copytree(root / "nbs", copy / "nbs")
    for name in ("pyproject.toml", "_quarto.yml"):
        shutil.copy(root / name, copy)
    subprocess.run([sys.executable, "nbs/_site/build.py", "--sphinx"], cwd=copy, check=True)
    return copy / "_docs"


@pytest.fixture(scope="module")
def site(built):
    """A browser page, the site's address, and a list that collects every error and outside request."""
    browser = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if browser is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "install Chromium, or set CHROMIUM to a browser"
        )
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=built)) as server,
        sync_playwright() as driver,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address, problems = f"http://127.0.0.1:{server.server_port}/", []
        page = driver.chromium.launch(executable_path=browser, args=["--disable-quic"]).new_page()
        page.route(
            lambda url: not url.startswith(address),
            lambda route: (problems.append(route.request.url), route.abort()),
        )
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        yield page, address, problems
        server.shutdown()


def test_the_navigation_lists_every_notebook_once(root, notebooks):
    sidebar = yaml.safe_load((root / "_quarto.yml").read_text())["website"]["sidebar"]["contents"]
    assert (
        sorted(page for part in sidebar for page in (part["contents"] if isinstance(part, dict) else [part]))
        == notebooks
    )


def test_every_page(site, built, notebooks):
    page, address, problems = site
    pages, links = [name.replace(".ipynb", ".html") for name in notebooks], set()
    for name in pages:
        page.goto(address + name)
        page.wait_for_function("document.querySelectorAll('.math:not(:has(mjx-container))').length == 0")
        assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0, name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), name
        assert not re.search(r"(?m)^\s*# ?\|", page.locator("article").text_content()), name
        links |= set(page.evaluate("[...document.links].map(link => link.href)"))
        menu = page.evaluate("[...document.querySelectorAll('.sidebar-drawer a')].map(link => link.href)")
        assert {address + each for each in pages} <= {urldefrag(link).url for link in menu}, name
        page.evaluate("document.querySelectorAll('pre, code, .math').forEach(node => node.remove())")
        assert not re.search(r"\$|\\[a-z]{2,}", page.locator("article").text_content()), name
        assert problems == [], name
    for url, anchor in (urldefrag(link) for link in links if link.startswith(address)):
        text = (built / url.removeprefix(address)).read_text()
        assert not anchor or f'id="{anchor}"' in text, (url, anchor)


def test_search_finds_betti(site):
    page, address, problems = site
    page.goto(address + "search.html?q=Betti")
    page.wait_for_selector("ul.search a[href*='01_skeleton']")
    assert problems == []


def test_solutions_are_folded_and_exported_code_is_shown(site):
    page, address, _ = site
    page.goto(address + "tutorials/03_mapper.html")
    solution = page.locator("details", has_text="Solution").first
    assert not solution.locator("pre").first.is_visible()
    solution.locator("summary").click()
    assert solution.locator("pre").first.is_visible()
    page.goto(address + "phases/06_fit.html")
    assert "def fit_margin(" in page.locator("article").inner_text()

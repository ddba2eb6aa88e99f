"""The site, built as it is published and opened in a browser with no network.

To test a build that you already have, set SPINE_SITE to its folder.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urldefrag

import nbformat
import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.xdist_group("site")

PHONE = 360
DESKTOP = 1440
WIDTHS = [PHONE, 768, 1100, 1320, DESKTOP, 1920]  # the theme's columns change at 1,072 and 1,312
OFFLINE = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *words):
        pass


@pytest.fixture(scope="module")
def sidebar(root):
    return yaml.safe_load((root / "_quarto.yml").read_text())["website"]["sidebar"]["contents"]


@pytest.fixture(scope="module")
def notebooks(root):
    paths = [path.relative_to(root / "nbs") for path in (root / "nbs").rglob("*.ipynb")]
    return sorted(path.as_posix() for path in paths if ".ipynb_checkpoints" not in path.parts)


@pytest.fixture(scope="module")
def built(root, tmp_path_factory):
    if os.environ.get("SPINE_SITE"):
        return Path(os.environ["SPINE_SITE"]).resolve()
    clone = tmp_path_factory.mktemp("site") / ".dotted" / "clone"  # nbdev alone would find no page here
    shutil.copytree(root / "nbs", clone / "nbs")
    for name in ("pyproject.toml", "_quarto.yml"):
        shutil.copy(root / name, clone)
    subprocess.run([sys.executable, "nbs/_site/build.py"], cwd=clone, check=True)
    return clone / "_docs"


@pytest.fixture(scope="module")
def address(built):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=built)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def page(browser, address):
    """A tab on the site. The test fails if it meets an error, or asks for anything from outside."""
    problems = []

    def on_console(message):
        if message.type == "error":
            problems.append((tab.url, message.text))

    def on_request(request):
        if not request.url.startswith((address, "data:", "blob:")):
            problems.append((tab.url, request.url))

    tab = browser.new_page(base_url=address, viewport={"width": DESKTOP, "height": 900})
    tab.on("console", on_console)
    tab.on("request", on_request)
    tab.on("pageerror", lambda error: problems.append((tab.url, str(error))))
    yield tab
    tab.close()
    assert problems == []


def resize(page, width):
    page.set_viewport_size({"width": width, "height": 900})


def faults_of(page):
    """What is wrong with the open page, in words."""
    page.wait_for_function("document.querySelectorAll('.math:not(:has(mjx-container))').length == 0")
    if page.locator("mjx-merror, mjx-mtext[style*='red']").count():
        yield "a formula has an error"
    if not page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"):
        yield "an image is broken"
    if not page.evaluate("[...document.images].every(image => image.alt.includes(' '))"):
        yield "an image has no alt text"
    if re.search(r"(?m)^\s*# ?\|", page.locator("article").text_content()):
        yield "a cell's options show"

    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    for width in WIDTHS:
        resize(page, width)
        if page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth"):
            yield f"it scrolls sideways at {width} px"

    page.evaluate("document.querySelectorAll('pre, code, .math').forEach(node => node.remove())")
    if raw := re.search(r".{0,20}(\$|\\[a-z]{2,}).{0,20}", page.locator("article").text_content()):
        yield f"mathematics is not typeset: {raw.group()}"


def test_the_navigation_lists_every_notebook_once(sidebar, notebooks):
    front, *sections = sidebar
    assert sorted([front] + [name for section in sections for name in section["contents"]]) == notebooks


def test_the_phases_follow_the_course(sidebar):
    _, first, second, *_ = sidebar
    assert (first["section"], second["section"]) == ("Course", "The phases")


def test_every_page(page, address, built, root, notebooks):
    pages = [address + name.replace(".ipynb", ".html") for name in notebooks]
    faults = []
    links = set()
    for name, url in zip(notebooks, pages):
        page.goto(url)
        links |= set(page.evaluate("[...document.links].map(link => link.href)"))
        menu = page.evaluate("[...document.querySelectorAll('.sidebar-drawer a')].map(link => link.href)")
        assert set(pages) <= {urldefrag(link).url for link in menu}, name
        download = page.locator("a[download]").first.evaluate("link => link.href")
        assert (built / download.removeprefix(address)).read_bytes() == (root / "nbs" / name).read_bytes()
        faults += [f"{name}: {fault}" for fault in faults_of(page)]

    for url, anchor in (urldefrag(link) for link in links if link.startswith(address)):
        target = built / url.removeprefix(address)
        if not target.exists() or (anchor and f'id="{anchor}"' not in target.read_text()):
            faults.append(f"a link to {url}#{anchor} leads nowhere")
    assert not faults, "\n".join(faults)


def test_search_finds_betti(page):
    page.goto("search.html?q=Betti")
    page.wait_for_selector("ul.search a[href*='01_skeleton']")


def test_solutions_are_folded_with_their_outputs(page):
    page.goto("tutorials/03_mapper.html")
    solution = page.locator("details", has_text="Solution").first
    for part in ("pre", "img"):
        expect(solution.locator(part).first).to_be_hidden()
    solution.locator("summary").click()
    for part in ("pre", "img"):
        expect(solution.locator(part).first).to_be_visible()


def test_exported_code_is_shown(page):
    page.goto("phases/06_fit.html")
    assert "def fit_margin(" in page.locator("article").inner_text()


def test_a_lesson_downloads_without_its_solutions(page):
    page.goto("tutorials/03_mapper.html")
    with page.expect_download() as download:
        page.get_by_role("link", name="without solutions").click()
    assert download.value.suggested_filename == "03_mapper.ipynb"
    text = "\n".join(cell.source for cell in nbformat.read(download.value.path(), 4).cells)
    assert "# Your answer" in text
    assert "Solution" not in text


def test_a_wide_figure_stays_legible_on_a_phone(page):
    resize(page, PHONE)
    page.goto("index.html")
    figure = page.locator(".picture.scrolls").first
    image = figure.locator("img")
    assert image.bounding_box()["width"] > 0.6 * image.evaluate("image => image.naturalWidth")
    figure.evaluate("figure => figure.scrollBy(1000, 0)")
    box = image.bounding_box()
    assert box["x"] < 0 < box["x"] + box["width"] <= PHONE  # its right edge has come into view


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_every_try_it_has_sliders_that_change_the_picture(page, root, notebooks, width):
    lessons = [name for name in notebooks if "## Try it" in (root / "nbs" / name).read_text()]
    assert len(lessons) >= 3
    resize(page, width)
    for name in lessons:
        page.goto(name.replace(".ipynb", ".html"))
        image = page.locator("#try-it .sliders img")
        sliders = page.locator("#try-it .sliders input").all()
        assert sliders, name
        for slider in sliders:
            labels = json.loads(slider.get_attribute("data-labels"))
            start = slider.input_value()
            slider.evaluate("slider => slider.scrollIntoView({block: 'center', behavior: 'instant'})")
            slider.press("Home")
            lowest = image.get_attribute("src")

            box = slider.bounding_box()
            middle = box["y"] + box["height"] / 2
            page.mouse.move(box["x"] + 5, middle)
            page.mouse.down()
            page.mouse.move(box["x"] + box["width"], middle, steps=3)
            page.mouse.up()
            expect(slider.locator("+ output")).to_have_text(labels[-1])
            assert image.get_attribute("src") != lowest, name  # a picture is named by its content
            image.evaluate("image => image.decode()")
            slider.fill(start)


def test_the_sliders_show_the_picture_for_their_values(page, root, built, tmp_path):
    page.goto("tutorials/03_mapper.html")
    settings = {}
    for position, slider in zip((1, 0, 2), page.locator(".sliders input").all()):
        slider.fill(str(position))
        settings[slider.get_attribute("name")] = slider.locator("+ output").text_content()
    shown = built / "tutorials" / page.locator(".sliders img").get_attribute("src")

    cells = nbformat.read(root / "nbs/tutorials/03_mapper.ipynb", 4).cells
    last = next(k for k, cell in enumerate(cells) if "site-sliders" in cell.source)
    lines = [cell.source for cell in cells[: last + 1] if cell.cell_type == "code"]
    arguments = ", ".join(f"{name}={value}" for name, value in settings.items())
    lines += [f"show({arguments})", "plt.savefig('drawn.png')"]
    environment = os.environ | {"MPLBACKEND": "agg"}
    subprocess.run([sys.executable, "-c", "\n".join(lines)], cwd=tmp_path, env=environment, check=True)
    assert shown.read_bytes() == (tmp_path / "drawn.png").read_bytes()


@pytest.mark.parametrize("name", ["index", "tutorials/07_shapes", "tutorials/08_any_classifier"])
def test_an_embedded_explorer_is_live(page, name):
    page.goto(f"{name}.html")
    frame = page.locator("iframe.explorer").first
    frame.scroll_into_view_if_needed()
    explorer = frame.content_frame
    explorer.locator("body[data-ready]").wait_for()

    before = explorer.locator("#point").inner_html()
    explorer.locator("#along").press("End")
    explorer.locator("#along").press("PageDown")
    assert explorer.locator("#point").inner_html() != before

    colours = explorer.locator("#map").screenshot()
    explorer.locator("#colouring").select_option(index=2)
    page.wait_for_timeout(200)  # Bokeh paints in a later frame
    assert explorer.locator("#map").screenshot() != colours

"""A handful of pages that cover the site's features, built by `nbdev-docs` and used in a browser.

`make crawl` checks every page.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path, PurePosixPath

import crawl
import nbformat
import pytest
import yaml
from crawl import DESKTOP, PHONE, resize
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect, sync_playwright
from test_nbdev import copy_settings, require_quarto, run

from nbs._site.sidebar import expand_sidebar

pytestmark = pytest.mark.xdist_group("site")

PAGES = ["index.ipynb", "tutorials/*_mapper.ipynb", "phases/*_fit.ipynb", "guide/*_reference.ipynb"]
SCRIPT = 'const markup = `<script src="${address}"></script>`;'


def sample_notebook(animation):
    """A page with each kind of cell and output that the others may lack."""
    listing = new_output("display_data", {"text/markdown": f"```js\n{SCRIPT}\n```", "text/plain": "Markdown"})
    table = new_output(
        "display_data", {"text/html": "<table><tr><td><pre>\n```\n</pre></td><td>last</td></tr></table>"}
    )
    cells = [
        new_markdown_cell("# A sample\n\n> Its description.\n\nWords below the title."),
        new_code_cell("#| default_exp sample"),
        new_code_cell("#| export\nimport fractions"),
        new_code_cell("#| export\nmarked_export = 1"),
        new_code_cell("#| exporti\nmarked_exporti = 1"),
        new_code_cell("#| exports\nmarked_exports = 1"),
        new_code_cell("#| hide\nhidden = 1", outputs=[new_output("stream", text="hidden output")]),
        new_code_cell("print('shown')  # a comment", outputs=[new_output("stream", text="shown")]),
        new_code_cell("listing", outputs=[listing]),
        new_code_cell("#| echo: false\nunechoed", outputs=[table]),
        new_markdown_cell("<details><summary>Solution</summary>\n\nIt is $x^2$.\n\n</details>"),
        animation,
    ]
    return new_notebook(cells=cells)


def faulty_notebook():
    """A page with one of each fault that the crawler looks for."""
    texts = [
        "# Faults",
        r"$\nonesuch$ and $\left( x$ and a bare \\alpha",
        "[A page](missing.html) and [an anchor](../phases/fit.html#missing) and ![](missing.png)",
        '<div style="width: 500px; position: absolute">Wide.</div>',
        '<script>new Image().src = `${location.origin}/outside.png`; throw new Error("broken")</script>',
    ]
    return new_notebook(cells=[new_markdown_cell(text) for text in texts])


@pytest.fixture(scope="module")
def notebooks(root):
    return crawl.notebooks_in(root / "nbs")


@pytest.fixture(scope="module")
def sidebar(root, notebooks):
    contents = yaml.safe_load((root / "_quarto.yml").read_text())["website"]["sidebar"]["contents"]
    return expand_sidebar(contents, [PurePosixPath(path.as_posix()) for path in notebooks])


@pytest.fixture(scope="module")
def project(root, tmp_path_factory):
    require_quarto()
    project = tmp_path_factory.mktemp("site")
    copy_settings(root, project)
    shutil.copytree(root / "nbs/images", project / "nbs/images")
    for pattern in PAGES:
        (source,) = (root / "nbs").glob(pattern)
        (project / source.parent.relative_to(root)).mkdir(exist_ok=True)
        shutil.copy(source, project / source.relative_to(root))

    lessons = [nbformat.read(path, 4) for path in sorted(root.glob("nbs/tutorials/*.ipynb"))]
    cells = [cell for lesson in lessons for cell in lesson.cells if cell.cell_type == "code"]
    animated = [
        cell for cell in cells if any("image/gif" in output.get("data", {}) for output in cell.outputs)
    ]
    (project / "nbs/fast/jit").mkdir(parents=True)
    nbformat.write(sample_notebook(animated[0]), project / "nbs/fast/jit/01_sample.ipynb")
    (project / "nbs/unlisted").mkdir()
    nbformat.write(faulty_notebook(), project / "nbs/unlisted/faults.ipynb")
    run(project, "nbdev-docs", "--n-workers", "2")
    return project


@pytest.fixture(scope="module")
def address(project):
    with crawl.serve(project / "_docs") as address:
        yield address


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=crawl.OFFLINE)


@pytest.fixture
def page(address, browser):
    """A tab on the site. The test fails if it meets an error, or asks for anything from outside."""
    errors = []
    with crawl.open_tab(browser, address, errors) as tab:
        yield tab
    assert errors == []


@pytest.fixture(scope="module")
def faults(project, browser, notebooks):
    return list(crawl.crawl(browser, project / "_docs", project / "nbs", left_out=notebooks))


def listed(entries):
    for entry in entries:
        if isinstance(entry, str):
            yield entry
        else:
            yield from listed(entry.get("contents") or [entry["href"]])


def test_the_navigation_lists_every_notebook_once(sidebar, notebooks):
    assert sorted(listed(sidebar)) == sorted(path.as_posix() for path in notebooks)


def test_the_implementation_is_under_one_heading_after_the_readers_pages(sidebar):
    _, *sections = sidebar
    titles = [section["section"] for section in sections]
    assert titles == ["Course", "The phases", "Guide", "Results", "Implementation"]
    course = sections[0]["contents"]
    assert course == sorted(course)


def test_no_two_notebooks_share_an_address(notebooks):
    first = {}
    for notebook in notebooks:
        assert first.setdefault(crawl.page_of(notebook), notebook) == notebook


def test_links_between_notebooks_lead_somewhere(root, notebooks):
    broken = []
    for notebook in notebooks:
        path = root / "nbs" / notebook
        prose = "\n".join(
            cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"
        )
        links = re.findall(r"\]\(([^):#]+\.ipynb)[)#]", prose)
        broken += [f"{notebook}: {link}" for link in links if not (path.parent / link).exists()]
    assert not broken, "\n".join(broken)


def test_the_pages_have_no_faults(faults):
    assert [fault for fault in faults if not fault.startswith("unlisted/")] == []


def test_the_crawler_finds_each_kind_of_fault(faults):
    report = "\n".join(fault for fault in faults if fault.startswith("unlisted/faults.ipynb: "))
    assert report.count("a formula is not typeset") == 2
    expected = [
        "TeX shows in the text",
        "a link leads nowhere: unlisted/missing.html",
        "a link's anchor is missing: phases/fit.html#missing",
        "an image is broken",
        "an image has no alt text",
        "it scrolls sideways at 360 px",
        "a script error: broken",
        "a request outside the site",
        "it is not in the sidebar",
    ]
    assert [words for words in expected if words not in report] == []


def test_the_sidebar_opens_on_the_implementation_only_when_asked(page):
    page.goto("index.html")
    sidebar = page.locator("#quarto-sidebar")
    expect(sidebar.get_by_text("The compiled engine")).to_be_hidden()
    for text in ("Implementation", "The compiled engine", "Compilation", "A sample"):
        sidebar.get_by_text(text, exact=True).click()
    expect(page.locator("h1.title")).to_have_text("A sample")


def test_search_finds_a_section_and_leads_to_it(page):
    page.goto("fast/jit/sample.html")
    page.locator("#quarto-search input").fill("sigmoid")
    page.locator(".search-result-link[href*='phases/fit.html']").first.click()
    page.wait_for_url("**/phases/fit.html*")


def test_the_colours_follow_the_readers_preference(page):
    def brightness(scheme):
        page.emulate_media(color_scheme=scheme)
        page.goto("phases/fit.html")
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(re.search(r"\d+", colour).group())

    assert brightness("dark") < 50 < 200 < brightness("light")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_code_and_its_output_stand_out_from_the_background(page, scheme):
    def luminance(colour):
        red, green, blue = (int(part) / 255 for part in re.findall(r"\d+", colour)[:3])
        return 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2

    page.emulate_media(color_scheme=scheme)
    page.goto("fast/jit/sample.html")
    background = luminance(page.evaluate("getComputedStyle(document.body).backgroundColor"))
    texts = page.locator("main :is(p, td, summary, code, code span[class])")
    for colour in set(texts.evaluate_all("texts => texts.map(text => getComputedStyle(text).color)")):
        darker, lighter = sorted([background, luminance(colour)])
        assert (lighter + 0.05) / (darker + 0.05) > 3, colour  # WCAG's contrast ratio


def test_formulas_are_typeset_in_the_renderers_own_font(page):
    page.goto("phases/fit.html")
    assert page.locator(".math.display .katex").count() > 5
    page.wait_for_function("[...document.fonts].some(f => f.family == 'KaTeX_Math' && f.status == 'loaded')")


@pytest.mark.parametrize(
    "name, parts", [("tutorials/mapper", ["pre", "img"]), ("fast/jit/sample", [".katex"])]
)
def test_solutions_are_folded_with_their_outputs(page, name, parts):
    page.goto(f"{name}.html")
    solution = page.locator("details", has_text="Solution").filter(has=page.locator(parts[-1])).first
    for part in parts:
        expect(solution.locator(part).first).to_be_hidden()
    solution.locator("summary").press("Enter")
    for part in parts:
        expect(solution.locator(part).first).to_be_visible()


def test_exported_code_is_shown_however_it_is_marked(page):
    page.goto("fast/jit/sample.html")
    shown = page.locator("main").inner_text()
    for words in ("Words below the title", "marked_export =", "marked_exporti =", "marked_exports ="):
        assert words in shown
    for words in ("hidden", "default_exp", "unechoed"):
        assert words not in page.locator("main").text_content()
    page.get_by_text("Imports").click()
    expect(page.get_by_text("import fractions")).to_be_visible()


def test_outputs_of_markdown_html_and_animations_are_shown(page):
    page.goto("fast/jit/sample.html")
    expect(page.locator(".cell-output pre.sourceCode")).to_have_text(SCRIPT)
    expect(page.locator(".html-output td")).to_have_text(["```", "last"])
    expect(page.locator(".picture img[src$='.gif']")).to_be_visible()


def test_the_reference_has_its_tables(page):
    page.goto("guide/reference.html")
    expect(page.locator("#spineclassifier table").first).to_contain_text("budget=")


def test_a_lesson_downloads_with_and_without_its_solutions(page, project):
    (lesson,) = project.glob("nbs/tutorials/*_mapper.ipynb")
    page.goto("tutorials/mapper.html")

    def download(link):
        with page.expect_download() as saved:
            page.get_by_role("link", name=link).click()
        assert saved.value.suggested_filename == lesson.name
        return Path(saved.value.path())

    assert download("Download this notebook").read_bytes() == lesson.read_bytes()
    text = "\n".join(cell.source for cell in nbformat.read(download("without solutions"), 4).cells)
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


def test_every_try_it_has_sliders(root):
    lessons = [path for path in root.glob("nbs/tutorials/*.ipynb") if "## Try it" in path.read_text()]
    assert len(lessons) >= 3
    assert [path.name for path in lessons if "#| site-sliders" not in path.read_text()] == []


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_dragging_a_slider_changes_the_picture(page, width):
    resize(page, width)
    page.goto("tutorials/mapper.html")
    image = page.locator(".sliders img").first
    slider = page.locator(".sliders input").first
    slider.evaluate("slider => slider.scrollIntoView({block: 'center', behavior: 'instant'})")
    slider.press("Home")
    lowest = image.get_attribute("src")

    box = slider.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 5, middle)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"], middle, steps=3)
    page.mouse.up()
    expect(slider.locator("+ output")).to_have_text(json.loads(slider.get_attribute("data-labels"))[-1])
    assert image.get_attribute("src") != lowest  # a picture is named by its content


def test_the_sliders_show_the_picture_for_their_values(page, project, tmp_path):
    page.goto("tutorials/mapper.html")
    sliders = page.locator(".sliders").first
    settings = {}
    for position, slider in zip((1, 0, 2), sliders.locator("input").all()):
        slider.fill(str(position))
        settings[slider.get_attribute("name")] = slider.locator("+ output").text_content()
    shown = project / "_docs/tutorials" / sliders.locator("img").get_attribute("src")

    cells = nbformat.read(next(project.glob("nbs/tutorials/*_mapper.ipynb")), 4).cells
    last = next(k for k, cell in enumerate(cells) if "site-sliders" in cell.source)
    lines = [cell.source for cell in cells[: last + 1] if cell.cell_type == "code"]
    arguments = ", ".join(f"{name}={value}" for name, value in settings.items())
    lines += [f"show({arguments})", "plt.savefig('drawn.png')"]
    environment = os.environ | {"MPLBACKEND": "agg"}
    subprocess.run([sys.executable, "-c", "\n".join(lines)], cwd=tmp_path, env=environment, check=True)
    assert shown.read_bytes() == (tmp_path / "drawn.png").read_bytes()


def test_an_embedded_explorer_is_live(page):
    page.goto("index.html")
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

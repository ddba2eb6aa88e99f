"""Opens every page of a built site in Chromium, and lists its faults. `make crawl` runs this.

The site is served under a subpath, as GitHub Pages serves it, to a browser that can reach no other host.
"""

import argparse
import os
import re
import shutil
import sys
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urldefrag

from nbdev.config import nbpath2html
from playwright.sync_api import TimeoutError, sync_playwright

NBS = Path(__file__).resolve().parents[1] / "nbs"
SUBPATH = "/some/project/"
PHONE = 360
DESKTOP = 1440
WIDTHS = [PHONE, 768, 992, 1200, DESKTOP, 1920]  # Quarto's columns change at 768 and 992
OFFLINE = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
BROWSERS = ["chromium", "chromium-browser", "google-chrome"]


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path.startswith(SUBPATH):
            self.path = "/" + self.path.removeprefix(SUBPATH)
            super().do_GET()
        else:
            self.send_error(404)

    def log_message(self, *words):
        pass


@contextmanager
def serve(site):
    """Serves a folder, and gives its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{SUBPATH}"
        finally:
            server.shutdown()


def notebooks_in(nbs):
    """The notebooks that nbdev makes pages of, relative to their folder."""
    paths = [path.relative_to(nbs) for path in nbs.rglob("*.ipynb")]
    return sorted(path for path in paths if not any(part.startswith((".", "_")) for part in path.parts))


def page_of(notebook):
    return nbpath2html(notebook).as_posix()


def resize(tab, width):
    tab.set_viewport_size({"width": width, "height": 900})


def open_tab(browser, address, errors, **settings):
    """A tab that appends to `errors` each script error, missing file and request to another host."""

    def on_console(message):
        if message.type == "error":
            errors.append(f"an error in the console: {message.text} {message.location['url']}")

    def on_request(request):
        if not request.url.startswith((address, "data:", "blob:")):
            errors.append(f"a request outside the site: {request.url}")

    tab = browser.new_page(base_url=address, viewport={"width": DESKTOP, "height": 900}, **settings)
    tab.on("console", on_console)
    tab.on("request", on_request)
    tab.on("pageerror", lambda error: errors.append(f"a script error: {error}"))
    return tab


def content_faults(tab):
    """The faults of the open page's formulas, images and text."""
    # KaTeX leaves a malformed formula as it is, and sets an unknown command in red.
    failed = ".math:not(:has(.katex)), .math:has([mathcolor='#cc0000'])"
    for formula in tab.locator(failed).all_text_contents():
        yield f"a formula is not typeset: {formula[:80]}"
    for image in tab.evaluate(
        "[...document.images].map(i => ({src: i.src, alt: i.alt, width: i.naturalWidth}))"
    ):
        if not image["width"]:
            yield f"an image is broken: {image['src'][:120]}"
        if " " not in image["alt"]:
            yield f"an image has no alt text: {image['src'][:120]}"
    if option := re.search(r"(?m)^\s*# ?\|.*", "\n".join(tab.locator("main pre").all_text_contents())):
        yield f"a cell's option shows: {option.group()}"

    prose = tab.locator("main").evaluate("""main => {
        const copy = main.cloneNode(true);
        copy.querySelectorAll("pre, code, .math, math, script, style").forEach(node => node.remove());
        return copy.textContent;
    }""")
    if raw := re.search(r".{0,30}(\$|\\[a-z]{2,}|:::|```|\]\().{0,30}", prose):
        yield f"Markdown or TeX shows in the text: {raw.group()}"


def slider_faults(tab):
    for box in tab.locator(".sliders").all():
        image = box.locator("img")
        for slider in box.locator("input").all():
            start = slider.input_value()
            pictures = set()
            for key in ("Home", "End"):
                slider.press(key)
                pictures.add(image.get_attribute("src"))  # a picture is named by its content
                if not image.evaluate("image => image.decode().then(() => true, () => false)"):
                    yield f"a slider's picture is broken: {image.get_attribute('src')}"
            if len(pictures) == 1:
                yield f"the slider {slider.get_attribute('name')} changes nothing"
            slider.fill(start)


def explorer_faults(tab):
    for frame in tab.locator("iframe.explorer").all():
        frame.scroll_into_view_if_needed()
        try:
            frame.content_frame.locator("body[data-ready]").wait_for()
        except TimeoutError:
            yield f"an explorer does not start: {frame.get_attribute('src')}"


def layout_faults(tab):
    tab.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    tab.evaluate("document.querySelectorAll('main details').forEach(fold => fold.open = true)")
    for width in WIDTHS:
        resize(tab, width)
        if tab.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth"):
            yield f"it scrolls sideways at {width} px"


def file_at(link, address, site):
    path = site / unquote(urldefrag(link).url.removeprefix(address))
    return path / "index.html" if path.is_dir() else path


def links_in(tab, selector):
    return tab.locator(selector).evaluate_all("links => links.map(link => link.href)")


def link_faults(tab, address, site, left_out):
    """The open page's links that lead nowhere, except those to the notebooks in `left_out`."""
    server = address.removesuffix(SUBPATH)
    for link in sorted({link for link in links_in(tab, "a[href]") if link.startswith(server)}):
        target = file_at(link, address, site)
        anchor = unquote(urldefrag(link).fragment)
        if target in {site / notebook for notebook in left_out}:
            continue
        if not link.startswith(address) or not target.exists():
            yield f"a link leads nowhere: {link.removeprefix(address)}"
        elif anchor and f'id="{anchor}"' not in target.read_text(encoding="utf-8"):
            yield f"a link's anchor is missing: {link.removeprefix(address)}"


def crawl(browser, site, nbs, left_out=()):
    """Yields each fault as "notebook: fault". The notebooks in `left_out` need have no page."""
    built = []
    for notebook in notebooks_in(nbs):
        if (site / page_of(notebook)).exists():
            built.append(notebook)
        elif notebook not in left_out:
            yield f"{notebook}: it has no page"

    errors = []
    with serve(site) as address, open_tab(browser, address, errors) as tab:
        for notebook in built:
            resize(tab, DESKTOP)
            tab.goto(page_of(notebook))
            faults = [*content_faults(tab), *link_faults(tab, address, site, left_out)]
            faults += [*slider_faults(tab), *explorer_faults(tab), *layout_faults(tab)]
            sidebar = [file_at(link, address, site) for link in links_in(tab, "a.sidebar-link[href]")]
            if site / page_of(notebook) not in sidebar:
                faults.append("it is not in the sidebar")
            downloads = [file_at(link, address, site) for link in links_in(tab, "a[download]")]
            if not downloads or downloads[0].read_bytes() != (nbs / notebook).read_bytes():
                faults.append("its download is not the notebook")
            yield from (f"{notebook}: {fault}" for fault in faults + errors)
            errors.clear()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="the folder of the built site")
    parser.add_argument("--partial", action="store_true", help="the build left some notebooks out on purpose")
    args = parser.parse_args()
    found = filter(None, map(shutil.which, [os.environ.get("CHROMIUM", ""), *BROWSERS]))
    chromium = next(found, None) or parser.error("install Chromium, or set CHROMIUM to a browser")

    left_out = notebooks_in(NBS) if args.partial else []
    count = 0
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=OFFLINE)
        for fault in crawl(browser, args.site.resolve(), NBS, left_out):
            print(fault, flush=True)
            count += 1
    pages = sum((args.site / page_of(notebook)).exists() for notebook in notebooks_in(NBS))
    print(f"Pages crawled: {pages}. Faults: {count}.")
    sys.exit(1 if count or not pages else 0)


if __name__ == "__main__":
    main()

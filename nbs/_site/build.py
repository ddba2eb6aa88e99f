"""Builds the site into _docs."""

import argparse
import contextlib
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

import nbformat
import with_quarto
import with_sphinx
from assets import Assets
from contents import NBS, PAGES, ROOT
from page import make_page

OUTPUT = ROOT / "_docs"


def build(pages: list[str], renderer: ModuleType) -> None:
    # nbdev finds its settings from the working folder.
    with TemporaryDirectory() as folder, contextlib.chdir(ROOT):
        source = Path(folder, "source")
        linked = Path(folder, "assets")
        shutil.copytree(NBS / "images", source / "images")
        for page in pages:
            try:
                notebook = make_page(Assets(linked, page), source / page)
            except Exception as error:
                error.add_note(f"while making a page of nbs/{page}")
                raise
            renderer.adapt(notebook)
            nbformat.write(notebook, source / page)
        built = renderer.render(source, pages)
        shutil.copytree(linked, built, dirs_exist_ok=True)
        shutil.rmtree(OUTPUT, ignore_errors=True)
        shutil.move(built, OUTPUT)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="build just the pages whose paths hold one of these words")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--sphinx", action="store_true", help="render with Sphinx (the default)")
    choice.add_argument("--quarto", action="store_true", help="render with Quarto")
    args = parser.parse_args()

    if args.quarto and not shutil.which("quarto"):
        parser.error("Quarto is not on the PATH: install it, or use `make docs`, which needs none")
    for word in args.only:
        if not any(word in f"nbs/{page}" for page in PAGES):
            parser.error(f"_quarto.yml lists no page with {word!r} in its path")
    chosen = [page for page in PAGES if any(word in f"nbs/{page}" for word in args.only)] or PAGES
    build(chosen, with_quarto if args.quarto else with_sphinx)
    print(f"Built {len(chosen)} of {len(PAGES)} pages: open {OUTPUT / 'index.html'}")

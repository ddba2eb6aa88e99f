"""Completes the Quarto project in _proc: its navigation, its style sheets and its maths renderer."""

import shutil
import subprocess
import tarfile
import warnings
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import yaml
from filelock import FileLock

from nbs._site.assets import DOWNLOAD_SUFFIX, write_if_changed
from nbs._site.sidebar import expand_sidebar

STATIC = Path(__file__).with_name("static")
KATEX = "katex@>=0.16"
# The script comes last, because its presence marks a complete copy.
KATEX_FILES = ["package/LICENSE", "package/dist/katex.min.css", "package/dist/katex.min.js"]

# This replaces the `project` of the root _quarto.yml, which stops Quarto from rendering raw notebooks.
PROJECT = {"type": "website", "output-dir": "_docs", "resources": ["assets/**"]}


def install_katex(folder: Path) -> None:
    """Takes KaTeX's script, style sheet, fonts and licence from its npm package."""
    with TemporaryDirectory() as download:
        command = ["npm", "pack", "--prefer-offline", "--loglevel=error", KATEX]
        done = subprocess.run(command, cwd=download, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"npm could not fetch KaTeX, which typesets the formulas:\n{done.stderr}")
        with tarfile.open(next(Path(download).glob("*.tgz"))) as package:
            fonts = [name for name in package.getnames() if name.endswith(".woff2")]
            for name in fonts + KATEX_FILES:
                member = package.extractfile(name)
                assert member is not None
                home = folder / "fonts" if name in fonts else folder
                write_if_changed(home / Path(name).name, member.read())


def math_method(project: Path) -> str | dict[str, str]:
    """A local copy of KaTeX. Without npm to fetch one, the browser's own MathML, which is plainer."""
    katex = project / "assets" / "katex"
    if not (katex / "katex.min.js").exists():
        if not shutil.which("npm"):
            warnings.warn("npm is not on the PATH, so formulas are set in MathML, not by KaTeX", stacklevel=1)
            return "mathml"
        install_katex(katex)
    return {"method": "katex", "url": "/assets/katex/"}  # Quarto makes this relative to each page


def pages_so_far(project: Path, nbs: Path) -> list[PurePosixPath]:
    """The notebooks that have been made into pages, as their downloads show. A build may leave some out."""
    folder = project / "assets" / "notebooks"
    downloads = folder.rglob(f"*{DOWNLOAD_SUFFIX}")
    pages = [download.relative_to(folder).with_suffix(".ipynb") for download in downloads]
    return [PurePosixPath(page.as_posix()) for page in pages if (nbs / page).exists()]


def complete_project(project: Path, nbs: Path) -> None:
    """Writes what all pages share. nbdev has no step for this, so it follows each page."""
    with FileLock(project / ".lock"):
        for path in STATIC.iterdir():
            write_if_changed(project / "assets" / path.name, path.read_bytes())
        config = yaml.safe_load((nbs / "_quarto.yml").read_text(encoding="utf-8"))
        config["project"] = PROJECT
        config["format"]["html"]["html-math-method"] = math_method(project)
        sidebar = config["website"]["sidebar"]
        sidebar["contents"] = expand_sidebar(sidebar["contents"], pages_so_far(project, nbs))
        write_if_changed(project / "_quarto.yml", yaml.safe_dump(config, sort_keys=False).encode())

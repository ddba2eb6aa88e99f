"""The project's folders, and the site's pages as _quarto.yml lists them."""

from pathlib import Path

import yaml

HERE = Path(__file__).resolve().parent
NBS = HERE.parent
ROOT = NBS.parent

CONFIG = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
FRONT, *SECTIONS = CONFIG["website"]["sidebar"]["contents"]
PAGES = [FRONT] + [page for section in SECTIONS for page in section["contents"]]

"""A cell's outputs as HTML: pictures that have alt text and stay legible on a phone, and tables."""

import re
from base64 import b64decode
from hashlib import sha256
from html import escape
from io import BytesIO

from nbformat import NotebookNode
from nbformat.v4 import new_output
from PIL import Image

from nbs._site.assets import Assets
from nbs._site.cells import options

# At this scale 10-point text is 8 pixels high. A figure scrolls sideways sooner than shrink further.
LEAST_PIXELS_PER_INCH = 57
WIDEST_UNSCROLLED = 6.3  # inches: such a figure nearly fits the narrowest phone, and is better seen whole
USUAL_DPI = 90  # for a picture that does not say


def raw_html(html: str) -> str:
    """Markdown that Quarto passes to the page unchanged."""
    longest = max(map(len, re.findall("`+", html)), default=0)
    fence = "`" * max(3, longest + 1)
    return f"{fence}{{=html}}\n{html}\n{fence}"


def html_output(html: str) -> NotebookNode:
    # One output of type text/html would make Quarto load jQuery and RequireJS from another host.
    return new_output("display_data", {"text/markdown": raw_html(html)})


def store(picture: bytes, assets: Assets) -> str:
    """Stores a picture under a hash of its content, and returns its address."""
    suffix = str(Image.open(BytesIO(picture)).format).lower()
    return assets.add(f"figures/{sha256(picture).hexdigest()[:16]}.{suffix}", picture)


def figure_html(picture: bytes, alt: str, assets: Assets) -> str:
    image = Image.open(BytesIO(picture))
    dpi, _ = image.info.get("dpi", (USUAL_DPI, USUAL_DPI))
    inches = image.width / dpi
    least = round(inches * LEAST_PIXELS_PER_INCH) if inches > WIDEST_UNSCROLLED else 0
    return (
        f'<div class="picture"><img src="{store(picture, assets)}" alt="{escape(alt)}" '
        f'width="{image.width}" height="{image.height}" style="min-width: {least}px"></div>'
    )


def convert_outputs(cell: NotebookNode, assets: Assets) -> None:
    """Replaces a cell's pictures and HTML. `fig-alt` is one text for all pictures, or a list of texts."""
    alt = options(cell).get("fig-alt", "")
    texts = list(alt) if isinstance(alt, list) else [alt] * len(cell.outputs)
    for k, output in enumerate(cell.outputs):
        data = output.get("data", {})
        data.pop("application/vnd.jupyter.widget-view+json", None)  # a widget needs a kernel
        if picture := data.get("image/png") or data.get("image/gif") or data.get("image/jpeg"):
            text = texts.pop(0) if texts else ""
            cell.outputs[k] = html_output(figure_html(b64decode(picture), text, assets))
        elif html := data.get("text/html"):
            cell.outputs[k] = html_output(f'<div class="html-output">{html}</div>')

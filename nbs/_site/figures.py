"""Turns pictures into HTML that has alt text and stays legible on a phone.

Quarto does not display GIF outputs, but both it and Sphinx display HTML.
"""

from base64 import b64decode
from hashlib import sha256
from html import escape
from io import BytesIO

from assets import Assets
from cells import options
from nbformat import NotebookNode
from nbformat.v4 import new_output
from PIL import Image

# At this scale 10-point text is 8 pixels high. A figure scrolls sideways sooner than shrink further.
LEAST_PIXELS_PER_INCH = 57
WIDEST_UNSCROLLED = 6.3  # inches: such a figure nearly fits the narrowest phone, and is better seen whole
USUAL_DPI = 90  # for a picture that does not say


def html_output(html: str) -> NotebookNode:
    return new_output("display_data", {"text/html": html})


def store(picture: bytes, assets: Assets) -> str:
    """Writes a picture under the name of its content, and returns its address."""
    suffix = Image.open(BytesIO(picture)).format.lower()
    name = f"figures/{sha256(picture).hexdigest()[:16]}.{suffix}"
    assets.path(name).write_bytes(picture)
    return assets.address(name)


def figure_html(picture: bytes, alt: str, assets: Assets) -> str:
    image = Image.open(BytesIO(picture))
    dpi, _ = image.info.get("dpi", (USUAL_DPI, USUAL_DPI))
    inches = image.width / dpi
    least = round(inches * LEAST_PIXELS_PER_INCH) if inches > WIDEST_UNSCROLLED else 0
    return (
        f'<div class="picture"><img src="{store(picture, assets)}" alt="{escape(alt)}" '
        f'width="{image.width}" height="{image.height}" style="min-width: {least}px"></div>'
    )


def show_figures(cell: NotebookNode, assets: Assets) -> None:
    """Replaces a cell's pictures. Its `fig-alt` is one text for all of them, or a list with one for each."""
    alt = options(cell).get("fig-alt", "")
    texts = list(alt) if isinstance(alt, list) else [alt] * len(cell.outputs)
    for k, output in enumerate(cell.outputs):
        data = output.get("data", {})
        picture = data.get("image/png") or data.get("image/gif") or data.get("image/jpeg")
        if picture:
            text = texts.pop(0) if texts else ""
            cell.outputs[k] = html_output(figure_html(b64decode(picture), text, assets))

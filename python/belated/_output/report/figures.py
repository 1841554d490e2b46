"""Plots as images inside the page.

Each panel is an image of its own, so that a phone can stack them at a size that can be read.
"""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..._base.errors import BelatedWarning
from ..plots.panels import Sheet

_NARROW, _WIDE = (4.6, 2.9), (9.4, 3.7)


@dataclass(frozen=True)
class Image:
    description: str
    narrow: str
    wide: str | None


def image(
    description: str, plot: Callable[..., object], *, wide: bool = False, **options: Any
) -> Image:
    """`wide` adds a version that spans a desktop's page."""

    def address(size: tuple[float, float]) -> str:
        sheet, svg = Sheet(size), io.BytesIO()
        with warnings.catch_warnings():
            # The browser draws the text, in whichever font has the glyphs.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            # The report has already told of whatever a plot of the same result would.
            warnings.simplefilter("ignore", BelatedWarning)
            plot(ax=sheet, **options)
            sheet.write(svg, "svg", live_text=True)
        return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"

    return Image(description, address(_NARROW), address(_WIDE) if wide else None)

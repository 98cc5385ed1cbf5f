"""Charts as image files."""

from __future__ import annotations

from io import BytesIO

from longevity.results import Result

_DOTS_PER_INCH = 130


def png(result: Result) -> bytes:
    """Return a result's chart as a PNG image."""
    image = BytesIO()
    result.plot().savefig(image, format="png", dpi=_DOTS_PER_INCH)
    return image.getvalue()

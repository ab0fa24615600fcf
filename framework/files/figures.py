"""Figures as bytes, drawn without pyplot and its global state."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

# Tried for letters that the default font lacks, such as Chinese names.
_FALLBACK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "WenQuanYi Zen Hei",
    "Microsoft YaHei",
    "PingFang SC",
    "Arial Unicode MS",
)


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


@contextmanager
def _style() -> Iterator[None]:
    style: Any = {
        "font.family": _fonts(),
        "font.size": 9,
        "text.parse_math": False,  # A dollar sign in a user's name is only a dollar sign.
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "pdf.fonttype": 42,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def render(draw: Callable[[Figure], None], formats: Sequence[str] = ("png",)) -> dict[str, bytes]:
    """Let `draw` fill a new figure, and return it in each format."""
    files = {}
    with _style():
        figure = Figure(figsize=(9, 5), layout="constrained")
        draw(figure)
        for name in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=name, dpi=120)
            files[name] = buffer.getvalue()
            figure.set_layout_engine("none")  # The layout is settled; finding it is slow.
    return files

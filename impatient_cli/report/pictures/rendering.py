"""From a figure to the bytes of a file, the same on every run and with any `matplotlibrc`."""

import io
import logging
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

_DPI = 150
_STYLE = {
    "pdf.fonttype": 42,  # TrueType, which an editor can change and a journal accepts
    "svg.fonttype": "none",  # text, not outlines
    "svg.hashsalt": "impatient",
}
_UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}


def render(draw: Callable[[], Any], formats: Sequence[str]) -> dict[str, bytes]:
    """`draw` gives the figure."""
    for name in ("matplotlib", "fontTools"):  # of a user's settings, which are not used here
        logging.getLogger(name).setLevel(logging.ERROR)
    import matplotlib as mpl

    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    settings: Any = defaults | _STYLE
    files = {}
    with mpl.rc_context(settings), np.errstate(all="ignore"):  # curves leave the axes by far
        for ending in formats:
            # Each is drawn anew: a computed layout would start from that of the last.
            stream = io.BytesIO()
            draw().savefig(stream, format=ending, dpi=_DPI, metadata=_UNDATED[ending])
            files[ending] = stream.getvalue()
    return files

"""Charts that can show Japanese names on any machine."""

from contextlib import AbstractContextManager
from functools import cache
from importlib.metadata import distribution

import matplotlib as mpl
from matplotlib import font_manager


@cache
def _families() -> list[str]:
    # Only its font is wanted: importing the package would change the user's matplotlib settings.
    path = distribution("matplotlib-fontja").locate_file("matplotlib_fontja/fonts/ipaexg.ttf")
    font_manager.fontManager.addfont(str(path))
    return ["DejaVu Sans", "IPAexGothic"]


def lettering() -> AbstractContextManager[None]:
    """Give the text made inside the block a Japanese fallback, and keep a `$` a dollar sign."""
    return mpl.rc_context({"font.family": _families(), "text.parse_math": False})

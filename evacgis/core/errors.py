"""The one error and the one warning that evacgis raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class EvacgisError(Exception):
    """Input that evacgis cannot use. The message gives the cause and the remedy."""


class EvacgisWarning(UserWarning):
    """Input that was repaired, dropped or doubted, or a value that was assumed."""


def suggest(wrong: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest of `known`, or else lists them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(wrong.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_folded.values())}." if by_folded else "It has none."

"""The language in which users are addressed. A language is one file, `locale/CODE.po`."""

import gettext
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

ENGLISH = "en"
CATALOGUES = Path(__file__).parent.parent / "locale"
_chosen: ContextVar[str | None] = ContextVar("language", default=None)


def languages() -> list[str]:
    """Return the codes of the languages that evacgis can speak."""
    return [ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po"))]


def language() -> str:
    """Return the code of the present language."""
    if chosen := _chosen.get():
        return chosen
    preferred = os.environ.get("EVACGIS_LANGUAGE", ENGLISH)
    return preferred if preferred == ENGLISH or preferred in languages() else ENGLISH


@contextmanager
def speaking(code: str | None) -> Iterator[None]:
    """Use a language inside the block. None keeps the present one."""
    token = _chosen.set(code or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def catalogue() -> gettext.NullTranslations:
    """Return the translations of the present language."""
    return _catalogue(language())


@cache
def _catalogue(code: str) -> gettext.NullTranslations:
    if code == ENGLISH:
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile  # English has no need of it

    # Compiled here, so that no binary copy can fall behind the catalogue.
    compiled = io.BytesIO()
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        mofile.write_mo(compiled, pofile.read_po(file))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)

"""What GeoJSON and its kin need before GDAL sees them."""

import json
import re

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.formats.faults import cut_short
from evacgis.readers.labels import FileLabel

# A member called "crs" whose value may be an object, in every spelling that GDAL accepts.
_CRS_MEMBER = re.compile(
    r"""["'](?:c|\\u00[46]3)(?:r|\\u00[57]2)(?:s|\\u00[57]3)(?:\\u0000.*?)?["']"""
    r"\s*(?::\s*(?=[{/])|(?=/[*/]))",
    re.IGNORECASE,
)
_LINK_TYPES = ("link", "url")
_EPSG_IN_ADDRESS = re.compile(r"epsg(?:\.io/|/0/|/|::?)(\d{4,6})\b", re.IGNORECASE)
_MORE_ON_SERVER = re.compile(r'"exceededTransferLimit"\s*:\s*true')


def self_contained(text: str, label: FileLabel, crs: str | None, journal: Journal) -> str:
    """Return the text with no CRS that GDAL would fetch. `crs` is the user's setting."""
    _check_whole(text, label)
    pieces = []
    done = 0
    names: dict[str, str] = {}
    for member in _CRS_MEMBER.finditer(text):
        if member.start() < done:
            continue
        value, end = _object_at(text, member.end(), label)
        if _is_link(value):
            link = json.dumps(value)
            if link not in names:
                names[link] = _name_for(link, label, crs, journal)
            named = {"type": "name", "properties": {"name": names[link]}}
            pieces += [text[done : member.end()], json.dumps(named)]
            done = end
    return "".join([*pieces, text[done:]])


def _check_whole(text: str, label: FileLabel) -> None:
    """GDAL refuses one object that is cut short, but skips the last of a sequence."""
    if _MORE_ON_SERVER.search(text):
        raise EvacgisError(
            Text(
                "{file} is cut short: the server that made it sent only some of the features "
                "(exceededTransferLimit). Download the whole layer.",
                file=label.name,
            )
        )
    body = text.strip()  # of record marks too
    first, *later = body.split("\n", 1)
    is_sequence = bool(later) and _is_json(first)
    if not body.endswith("}") or (is_sequence and not _is_json(body[body.rfind("\n") :])):
        raise cut_short(label.name)


def _is_json(line: str) -> bool:
    try:
        json.loads(line.strip(), strict=False)
    except (ValueError, RecursionError):
        return False
    return True


def _object_at(text: str, start: int, label: FileLabel) -> tuple[list[tuple[str, object]], int]:
    """Return an object's members as pairs, which keeps any that are repeated, and its end."""
    try:
        return json.JSONDecoder(object_pairs_hook=list, strict=False).raw_decode(text, start)
    except (ValueError, RecursionError):
        raise EvacgisError(
            Text(
                '{file} cannot be read: its "crs" is not valid JSON. Correct or remove it.',
                file=label.name,
            )
        ) from None


def _is_link(members: list[tuple[str, object]]) -> bool:
    return any(
        key.lower().startswith("type") and str(value).lower().startswith(_LINK_TYPES)
        for key, value in members
    )


def _name_for(link: str, label: FileLabel, crs: str | None, journal: Journal) -> str:
    """Return the CRS that an address names, or else the one that the user has."""
    if code := _EPSG_IN_ADDRESS.search(link):
        name = f"EPSG:{code[1]}"
    elif crs:
        name = crs
    else:
        raise EvacgisError(
            Text(
                "{file} gives its CRS only as a link, which evacgis does not follow. "
                'Set {section}.crs, such as "EPSG:4326" for longitude and latitude.',
                file=label.name,
                section=label.section,
            )
        )
    message = Text(
        "{file} gives its CRS as a link, which was not followed. It was taken to be {crs}.",
        file=label.name,
        crs=name,
    )
    journal.report("crs_assumed", message)
    return name

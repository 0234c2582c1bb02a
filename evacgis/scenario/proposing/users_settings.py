"""The settings that a user gave to `init`, sorted by the role of the file that they are for."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evacgis.scenario.overrides import with_overrides
from evacgis.settings import Layer
from evacgis.settings.blockage import ESTIMATE_KEYS

_IMPLY_AN_ESTIMATE = {"estimate", "intensity", "damage_rate", "collapsed_column"}


def by_role(
    given: Mapping[str, Any], buildings: str | None, intensity: str | None
) -> dict[str, dict[str, Any]]:
    """Split [blockage] among probabilities, buildings and intensity, which all have keys in it."""
    settings = {role: dict(given.get(role, {})) for role in ("roads", "refuges", "evacuees")}
    joined = dict(given.get("blockage", {}))
    if intensity is not None:
        joined["intensity"] = _with_intensity(joined.get("intensity"), intensity)
    # Keys such as `layer` are for the file of --blockage, whose role is not yet known, if any.
    names_buildings = "path" not in joined and (buildings or _IMPLY_AN_ESTIMATE & set(joined))
    keys = (*ESTIMATE_KEYS, *(Layer.model_fields if names_buildings else ()))
    estimated = {key: joined.pop(key) for key in keys if key in joined}
    if buildings:
        estimated["path"] = Path(buildings).expanduser().absolute()
    shaking = {}
    if isinstance(estimated.get("intensity"), Path):
        shaking = {"path": estimated.pop("intensity")}
    elif isinstance(estimated.get("intensity"), Mapping):
        shaking = dict(estimated.pop("intensity"))
    return settings | {"blockage": joined, "buildings": estimated, "intensity": shaking}


def _with_intensity(earlier: object, text: str) -> object:
    """Read --intensity, and keep any keys that --set has given its layer."""
    value = with_overrides({}, {"blockage.intensity": text})["blockage"]["intensity"]
    if isinstance(value, Path) and isinstance(earlier, Mapping):
        return {**earlier, "path": value}
    return float(text) if re.fullmatch(r"\d+\.\d+", text) else value

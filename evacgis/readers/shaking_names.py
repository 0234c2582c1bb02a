"""What the name of a column or file says about the shaking that it holds."""

import re

from evacgis.readers.table import fold
from evacgis.settings.intensity import ScaleName

SURELY_BLOCKAGE = re.compile(r"^p$|^pblock|blockage|block(ing|ed)?p(rob|$)|prob.*block|閉塞")
# J-SHIS's T30_I60_PS is the chance that the ground shakes so hard within 30 years.
_JSHIS_CHANCE = re.compile(r"^t\d\di\d\dps$")
_CHANCE = re.compile("確率|prob")
_OF_SHAKING = re.compile(r"震度|超過|発生確率|\d0年|exceed|shak|shindo")
_SCALE_WORDS: dict[ScaleName, str] = {
    "jma": r"(?<![a-z])(i?jma|shindo)(?![a-z])|震度",
    "mmi": r"(?<![a-z])(mmi|mercalli)(?![a-z])",
    "pga": r"(?<![a-z])pga(?![a-z])|加速度",
    "pgv": r"(?<![a-z])pgv(?![a-z])|(?<!加)速度",
}


def scale_named_in(name: str) -> ScaleName | None:
    """Return the scale that a name mentions, if it mentions just one."""
    named = [scale for scale, words in _SCALE_WORDS.items() if re.search(words, name.casefold())]
    return named[0] if len(named) == 1 else None


def is_about_shaking(column: str) -> bool:
    """Tell whether a column is named after an earthquake, and not after its effects."""
    name = fold(column)
    is_named_so = _JSHIS_CHANCE.match(name) or _OF_SHAKING.search(name)
    return bool(is_named_so) and not SURELY_BLOCKAGE.search(name)


def is_chance_of_shaking(column: str) -> bool:
    """Tell whether a column is named like the chance of an earthquake."""
    name = fold(column)
    return is_about_shaking(column) and bool(_JSHIS_CHANCE.match(name) or _CHANCE.search(name))

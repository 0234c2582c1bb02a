"""The classes of building. But for Hazus's, they collapse with P = Phi((I - lambda) / zeta)."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from evacgis.blockage.estimate import hazus
from evacgis.blockage.estimate.labels import JAPANESE_STRUCTURES, UNKNOWN_STRUCTURE
from evacgis.core.arrays import Flags, Floats
from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.journal import Journal
from evacgis.core.text import Text, sentences
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import read_table
from evacgis.readers.table import Table, plain
from evacgis.readers.unused import COORDINATE_KEYS, report_unused
from evacgis.settings import Blockage, Layer

_SECTION = "blockage.fragility"
_CURVES = ["total_lambda", "total_zeta", "half_lambda", "half_zeta"]
# A curve's figure that is as high as this is in other units, such as an acceleration.
_OFF_SCALE = 12
# The curves are from the worksheet of Project PLATEAU's disaster-waste QGIS plugin, after the
# Cabinet Office (2005) and Tokyo (2012). The shares are evacgis's own assumption.
_JAPAN = pd.DataFrame(
    [
        ("wood_to_1960", "wood", -np.inf, 1960, 6.25, 0.27, 5.91, 0.33, 0.10),
        ("wood_1961_80", "wood", 1961, 1980, 6.40, 0.32, 6.01, 0.33, 0.20),
        ("wood_from_1981", "wood", 1981, np.inf, 6.95, 0.44, 6.57, 0.44, 0.40),
        ("other_to_1970", "other", -np.inf, 1970, 6.93, 0.50, 6.58, 0.53, 0.03),
        ("other_1971_80", "other", 1971, 1980, 7.05, 0.54, 6.67, 0.54, 0.07),
        ("other_from_1981", "other", 1981, np.inf, 7.50, 0.60, 7.10, 0.58, 0.20),
    ],
    columns=["class", "structure", "from_year", "to_year", *_CURVES, "share"],
)


class Collapse(NamedTuple):
    """The chances of two degrees of damage."""

    total: Floats
    half_or_worse: Floats


@dataclass(frozen=True)
class Fragility:
    """The classes of building, with their curves and their shares among those of unknown kind."""

    classes: pd.DataFrame
    is_hazus: bool = False  # its curves are then in `hazus`, since they depend on the height too

    @property
    def words(self) -> dict[str, re.Pattern[str]]:
        """The usual labels of each structure."""
        return hazus.WORDS if self.is_hazus else JAPANESE_STRUCTURES

    @property
    def is_wood(self) -> Flags:
        """Flag the classes of wood."""
        wood = JAPANESE_STRUCTURES["wood"]
        names = self.classes["structure"]
        return np.array([bool(wood.fullmatch(name)) or "wood" in name for name in names])

    @property
    def structures(self) -> list[str]:
        """The kinds of structure that the classes tell apart."""
        return list(self.classes["structure"].unique())

    def weights(self, structure: np.ndarray, year: Floats) -> Floats:
        """Return each building's chance of being in each class, given what is known of it.

        A row is all NaN where no class fits.
        """
        fits = self._fits(structure[:, None], year[:, None])
        share = self.classes["share"].to_numpy()
        class_structure = self.classes["structure"].to_numpy(str)
        kin = class_structure[:, None] == class_structure  # `x @ kin` sums x over each structure
        # The classes that a known year leaves to a structure divide its whole share among them.
        claim = np.where((fits * share) @ kin > 0, fits * share, fits)
        claims_of_kin = claim @ kin
        weights = claim / np.where(claims_of_kin > 0, claims_of_kin, 1) * (share @ kin)
        weights = np.where(weights.any(axis=1)[:, None], weights, fits)  # a kind that the mix lacks
        with np.errstate(invalid="ignore"):
            return np.asarray(weights / weights.sum(axis=1)[:, None])

    def collapse(self, weights: Floats, intensity: Floats) -> Collapse:
        """Return the chances of collapse for each row of `weights`, at its own intensity."""
        total = self.total_by_class(intensity)
        half_mean, half_sd = self.classes[["half_lambda", "half_zeta"]].to_numpy(float).T
        half = ndtr((intensity[:, None] - half_mean) / half_sd)
        half_or_worse = np.maximum(total, half)  # the two curves can cross in their tails
        return Collapse((weights * total).sum(axis=1), (weights * half_or_worse).sum(axis=1))

    def total_by_class(self, intensity: Floats) -> Floats:
        """Return the chance of total collapse, by JMA intensity and class."""
        mean, sd = self.classes[["total_lambda", "total_zeta"]].to_numpy(float).T
        return np.asarray(ndtr((intensity[:, None] - mean) / sd))

    def _fits(self, structure: np.ndarray, year: Floats) -> Flags:
        """Flag, by building and class, the classes that nothing known of it rules out."""
        classes = self.classes
        of_structure = structure == classes["structure"].to_numpy(str)
        of_age = (year >= classes["from_year"].to_numpy()) & (year <= classes["to_year"].to_numpy())
        of_structure |= structure == UNKNOWN_STRUCTURE
        of_age |= np.isnan(year)
        return np.asarray(of_structure & of_age)


def read_fragility(spec: Blockage, journal: Journal) -> Fragility:
    """Return Hazus's classes, Japan's or the user's, with the shares of `mix` if that is given."""
    if spec.curves == "hazus":
        classes = _hazus_classes(spec)
    elif isinstance(spec.fragility, Layer):
        own = _read_classes(spec.fragility, journal, needs_half=spec.estimate == "width")
        classes = _with_mix(own, spec.mix)
    else:
        classes = _with_mix(_JAPAN, spec.mix)
    if not classes["share"].sum() > 0:
        raise EvacgisError(Text("No class of building has a share. Give some in blockage.mix."))
    classes = classes.assign(share=classes["share"] / classes["share"].sum())
    return Fragility(classes, is_hazus=spec.curves == "hazus")


def _hazus_classes(spec: Blockage) -> pd.DataFrame:
    mix = hazus.USUAL_MIX if spec.mix is None else spec.mix
    names = [hazus.class_name(name, level) for name in hazus.STRUCTURES for level in hazus.LEVELS]
    _check_mix(mix, [*hazus.STRUCTURES, *names])
    code_years = hazus.USUAL_CODE_YEARS if spec.code_years is None else spec.code_years
    return hazus.hazus_classes(code_years, mix)


def _with_mix(classes: pd.DataFrame, mix: dict[str, float] | None) -> pd.DataFrame:
    if mix is None:
        return classes
    _check_mix(mix, list(classes["class"]))
    return classes.assign(share=classes["class"].map(mix).fillna(0.0))


def _check_mix(mix: dict[str, float], names: list[str]) -> None:
    for name in mix:
        if name not in names:
            problem = Text("blockage.mix: there is no class '{name}'.", name=name)
            raise EvacgisError(sentences(problem, suggest(name, names)))


def _read_classes(spec: Layer, journal: Journal, *, needs_half: bool) -> pd.DataFrame:
    table = read_table(spec, _SECTION, [], journal)
    reason = Text("The classes of building have no location.")
    report_unused(spec, _SECTION, ("crs", *COORDINATE_KEYS), reason, journal)
    names = table.column("class", _SECTION).map(plain)
    problem = Text("{column} = '{value}' is empty or repeated. Name each class once.")
    table.refuse(names, names.duplicated() | (names == ""), problem)
    structures = names
    if table.find(["structure"]):
        structures = table.column("structure", _SECTION).map(plain)

    classes = pd.DataFrame({"class": names, "structure": structures.str.casefold()})
    classes["from_year"] = _optional_numbers(table, "from_year", if_blank=-np.inf)
    classes["to_year"] = _optional_numbers(table, "to_year", if_blank=np.inf)
    if table.find(["share"]):
        classes["share"] = _optional_numbers(table, "share", if_blank=0.0)
    else:
        classes["share"] = 1.0
    problem = Text("{column} = '{value}' is below 0. Correct it.")
    table.refuse(classes["share"], classes["share"] < 0, problem)
    for name in _CURVES:
        column = name if needs_half else name.replace("half", "total")
        classes[name] = _curve_figures(table, column)
    return classes.reset_index(drop=True)


def _optional_numbers(table: Table, column: str, if_blank: float) -> Floats:
    if not table.find([column]):
        return np.full(len(table.frame), if_blank)
    numbers = to_numbers(table, table.column(column, _SECTION))
    return np.where(np.isnan(numbers), if_blank, numbers)


def _curve_figures(table: Table, column: str) -> Floats:
    values = table.column(column, _SECTION)
    numbers = to_numbers(table, values)
    on_scale = (numbers > 0) & (numbers < _OFF_SCALE)
    problem = Text("{column} = '{value}' is not on the JMA's scale of intensity. Correct it.")
    table.refuse(values, ~on_scale, problem)
    return numbers

"""How likely a building is to collapse: P = Phi((I - lambda) / zeta), by its class."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.journal import Journal
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import read_table
from evacgis.readers.table import plain
from evacgis.settings import Blockage

_CURVES = ["total_lambda", "total_zeta", "half_lambda", "half_zeta"]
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


@dataclass(frozen=True)
class Fragility:
    """The classes of building, with their curves and their shares among those of unknown kind."""

    classes: pd.DataFrame

    @property
    def structures(self) -> list[str]:
        """The kinds of structure that the classes tell apart."""
        return list(self.classes["structure"].unique())

    def weights(self, structure: np.ndarray, year: Floats) -> Floats:
        """Return each building's chance of being in each class, given what is known of it.

        A row is all NaN where no class fits.
        """
        classes, years = self.classes, year[:, None]
        of_kind = (structure[:, None] == "") | (
            structure[:, None] == classes["structure"].to_numpy(str)
        )
        of_age = (years >= classes["from_year"].to_numpy()) & (
            years <= classes["to_year"].to_numpy()
        )
        fits, share = of_kind & (of_age | np.isnan(years)), classes["share"].to_numpy()
        # The classes that a known year leaves to a structure divide its whole share among them.
        kin = classes["structure"].to_numpy(str)[:, None] == classes["structure"].to_numpy(str)
        own = np.where((fits * share) @ kin > 0, fits * share, fits)
        weights = own / np.where(own @ kin > 0, own @ kin, 1) * (share @ kin)
        weights = np.where(weights.any(axis=1)[:, None], weights, fits)  # a kind that the mix lacks
        with np.errstate(invalid="ignore"):
            return np.asarray(weights / weights.sum(axis=1)[:, None])

    def collapse(self, weights: Floats, intensity: Floats) -> tuple[Floats, Floats]:
        """Return the chances of total collapse, and of total or half collapse."""
        total_mean, total_sd, half_mean, half_sd = self.classes[_CURVES].to_numpy(float).T
        total = ndtr((intensity[:, None] - total_mean) / total_sd)
        # The two curves of a class can cross in their tails.
        either = np.maximum(total, ndtr((intensity[:, None] - half_mean) / half_sd))
        return (weights * total).sum(axis=1), (weights * either).sum(axis=1)


def read_fragility(spec: Blockage, journal: Journal) -> Fragility:
    """Return the user's table or else Japan's, with the shares of `mix` if that is given."""
    classes = _JAPAN if spec.fragility is None else _read_table(spec, journal)
    if spec.mix is not None:
        for name in spec.mix:
            if name not in set(classes["class"]):
                raise EvacgisError(
                    f"blockage.mix: there is no class '{name}'. {suggest(name, classes['class'])}"
                )
        classes = classes.assign(share=classes["class"].map(spec.mix).fillna(0.0))
    if not classes["share"].sum() > 0:
        raise EvacgisError("No class of building has a share. Give some in blockage.mix.")
    return Fragility(classes.assign(share=classes["share"] / classes["share"].sum()))


def _read_table(spec: Blockage, journal: Journal) -> pd.DataFrame:
    assert spec.fragility is not None
    table, setting = (
        read_table(spec.fragility, "blockage.fragility", [], journal),
        "a fragility table",
    )
    names = table.column("class", setting).map(plain)
    table.refuse(
        names, names.duplicated() | (names == ""), "is empty or repeated. Name each class once."
    )
    kinds = table.column("structure", setting).map(plain) if table.find(["structure"]) else names
    classes = pd.DataFrame({"class": names, "structure": kinds.str.casefold()})
    for name, blank in (("from_year", -np.inf), ("to_year", np.inf), ("share", 1.0)):
        numbers = (
            to_numbers(table, table.column(name, setting))
            if table.find([name])
            else np.array(blank)
        )
        classes[name] = np.where(np.isnan(numbers), 0 if name == "share" else blank, numbers)
    table.refuse(classes["share"], classes["share"] < 0, "is below 0. Correct it.")
    for name in _CURVES:
        # Only the width method counts half collapses.
        values = table.column(
            name if spec.estimate == "width" else name.replace("half", "total"), setting
        )
        classes[name] = to_numbers(table, values)
        table.refuse(
            values,
            ~classes[name].between(0, 12, "neither"),
            "is not on the JMA's scale of intensity. Correct it.",
        )
    return classes.reset_index(drop=True)

"""How each method has fared against a real earthquake, and what it takes on trust.

The figures are those of docs/trust.md, which the benchmark `observed` measures.
"""

import geopandas as gpd
import numpy as np

from evacgis.blockage.estimate import hazus
from evacgis.blockage.estimate.fragility import Fragility
from evacgis.blockage.estimate.japan import is_in_japan
from evacgis.blockage.estimate.stock import Stock
from evacgis.core.journal import Journal
from evacgis.core.text import Text, sentences
from evacgis.settings import Blockage

_WIDTH = Text(
    "The width method is for Japanese districts of wooden houses. In Kahramanmaraş in 2023 it "
    "ranked roads worse than chance (AUC 0.33), and expected 4 to 9 times the closures seen."
)
_WOOD = Text(
    "The debris is that of Japanese wooden houses. Told which concrete buildings fell in "
    "Kahramanmaraş in 2023, it expected 25 to 69 blocked edges, where 80 to 294 were seen "
    "(AUC 0.6 to 0.7)."
)
_RUBBLE = Text(
    "Told which buildings fell in Kahramanmaraş in 2023, the rubble model expected 81 to 151 "
    "blocked edges, where 80 to 294 were seen. It ranked roads less well than their distance from "
    "a collapse does (AUC 0.86 against 0.98)."
)


def record_of(spec: Blockage) -> Text:
    """Say in a line how far the method can be trusted."""
    if spec.estimate == "width":
        return _WIDTH
    untested = Text("Its forecast of which buildings fall is untested.")
    return sentences(
        _RUBBLE if spec.has_rubble else _WOOD, None if spec.intensity is None else untested
    )


def report_abroad(edges: gpd.GeoDataFrame, spec: Blockage, journal: Journal) -> None:
    """Warn where a town outside Japan is given Japanese buildings."""
    is_japanese = spec.estimate == "width" or (
        spec.curves == "japan" and spec.intensity is not None
    )
    if is_japanese and not is_in_japan(edges.geometry):
        message = Text(
            "This town is not in Japan, but the estimate takes its buildings to be Japanese. For "
            'masonry and concrete, use estimate = "buildings" with fragility = "hazus".'
        )
        journal.report("other_country", message)


def report_classes(stock: Stock, fragility: Fragility, spec: Blockage, journal: Journal) -> None:
    """Say which of Hazus's types the buildings were taken for, and on what assumptions."""
    parts = []
    names, counts = np.unique(stock.structure[~stock.assumed["structure"]], return_counts=True)
    if len(names):
        types = [
            Text("{n:,} as {name} ({code})", n=n, name=name, code=hazus.STRUCTURES[name].code)
            for name, n in zip(names.tolist(), counts.tolist(), strict=True)
        ]
        parts.append(Text("By their labels, buildings are taken so: {types}.", types=types))
    if stock.assumed["structure"].any():
        parts.append(_mix(stock, fragility))
    if stock.assumed["height"].any():
        heights = Text(
            "With no height, {n:,} of {all:,} buildings are given {storeys:g} storeys "
            "(blockage.default_storeys).",
            n=stock.assumed["height"].sum(),
            all=len(stock.outlines),
            storeys=spec.default_storeys,
        )
        parts.append(heights)
    if spec.intensity is not None:
        parts.append(_design_levels(stock, spec))
        parts.append(
            Text(
                "Hazus describes buildings in the United States, and lets at most 15% collapse. "
                "Adobe, rubble stone and poorly built frames do worse."
            )
        )
    is_users_own = spec.mix is not None and (spec.code_years is not None or spec.intensity is None)
    journal.report("value_assumed", sentences(*parts), minor=is_users_own)


def _mix(stock: Stock, fragility: Fragility) -> Text:
    shares = fragility.classes.groupby("structure", sort=False)["share"].sum()
    return Text(
        "With no structure, {n:,} of {all:,} buildings are taken as {mix} (blockage.mix), as far "
        "as their heights allow.",
        n=stock.assumed["structure"].sum(),
        all=len(stock.outlines),
        mix=[
            Text("{share:.0%} {name}", share=share, name=name)
            for name, share in shares[shares > 0].items()
        ],
    )


def _design_levels(stock: Stock, spec: Blockage) -> Text:
    years = hazus.USUAL_CODE_YEARS if spec.code_years is None else spec.code_years
    if not years:
        return Text("No year is taken to have had a seismic code (blockage.code_years).")
    levels = Text(
        "Seismic design is taken to be {levels}, and absent before (blockage.code_years).",
        levels=[
            Text("{level} from {year}", level=level, year=str(years[level])) for level in years
        ],
    )
    blended = Text(
        "With no year, {n:,} of {all:,} buildings are a blend of those levels.",
        n=stock.assumed["year"].sum(),
        all=len(stock.outlines),
    )
    return sentences(levels, blended if stock.assumed["year"].any() else None)

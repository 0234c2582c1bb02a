"""Refuges and the hazard: the ground that it never strikes, and the refuges that it does."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.hazard.reading import Strikes
from evacgis.hazard.stretches import stretches_of
from evacgis.network.along import Courses
from evacgis.network.entrances import Frontage
from evacgis.network.model import Network
from evacgis.network.sites import Sites, read_sites
from evacgis.settings import Refuges

# The columns hold the English words, whatever the language.
SAFE_GROUND = Text("Safe ground")
# A shorter stretch is a crack between two zones or two cells, and no place to stand.
_LEAST_SAFE_M = 2.0


def sites_with_hazard(
    network: Network, spec: Refuges, strikes: Strikes | None, journal: Journal
) -> Sites:
    """Read the refuges. With `beyond_hazard`, the last is all the road that is never struck."""
    if strikes is None:
        if spec.beyond_hazard:
            raise EvacgisError(
                Text("refuges.beyond_hazard needs a hazard. Add a [hazard] section, or remove it.")
            )
        return read_sites(network, spec, journal)
    if spec.path is None:
        sites = _no_sites(network)
    else:
        sites = read_sites(network, spec, journal)
        _report_struck(sites, strikes, journal)
    return _with_safe_ground(network, sites, strikes, journal) if spec.beyond_hazard else sites


def _no_sites(network: Network) -> Sites:
    columns = {"name": np.zeros(0, object), "distance_to_road_m": np.zeros(0)}
    refuges = gpd.GeoDataFrame(columns, geometry=[], crs=network.edges.crs)
    return Sites(SAFE_GROUND, refuges, np.zeros(0, object), [], [])


def _with_safe_ground(network: Network, sites: Sites, strikes: Strikes, journal: Journal) -> Sites:
    lines = network.edges.geometry.to_numpy()
    stretches = stretches_of(lines, strikes.struck_s)
    safe = stretches.only(np.isinf(stretches.struck_s))
    is_whole = (safe.start == 0) & (safe.end == 1)
    safe_m = (safe.end - safe.start) * network.edges["length_m"].to_numpy()[safe.line]
    is_kept = is_whole | (safe_m >= _LEAST_SAFE_M)
    if not is_kept.any():
        problem = Text(
            "The hazard strikes every road, so refuges.beyond_hazard adds no refuge. Use roads "
            "that reach beyond it, or give refuges in refuges.path."
        )
        if sites.refuges.empty:
            raise EvacgisError(problem)
        journal.report("no_safe_ground", problem)
        return sites
    safe = safe.only(is_kept)
    # It is shown where the roads leave the hazard.
    edge = np.tile(safe.line, 2)
    share = np.r_[safe.start, safe.end]
    is_border = (share > 0) & (share < 1)
    shown = is_border if is_border.any() else np.arange(1)
    border = shapely.multipoints(Courses.of(lines).xy(edge[shown], share[shown]))
    row = gpd.GeoDataFrame(
        {"name": [SAFE_GROUND.template], "distance_to_road_m": 0.0},
        geometry=[border],
        crs=network.edges.crs,
    )
    refuges = pd.concat([sites.refuges, row], ignore_index=True) if len(sites.refuges) else row
    if "capacity" in refuges:
        refuges["capacity"] = refuges["capacity"].astype("Int64")
    return sites._replace(
        refuges=refuges,
        grounds=np.append(sites.grounds, shapely.Polygon()),
        frontages=[*sites.frontages, Frontage(safe.line, safe.start, safe.end)],
        is_safe_at=lambda xy: np.isinf(strikes.struck_s(xy)),
    )


def first_struck_s(sites: Sites, strikes: Strikes) -> Floats:
    """Return when the hazard first reaches each refuge, or infinity."""
    shapes = sites.refuges.geometry.to_numpy()
    outlines = shapely.segmentize(shapes, _LEAST_SAFE_M)
    xy, refuge = shapely.get_coordinates(
        np.r_[shapely.point_on_surface(shapes), outlines], return_index=True
    )
    struck_s = np.full(len(shapes), np.inf)
    np.minimum.at(struck_s, refuge % len(shapes), strikes.struck_s(xy))
    return struck_s


def _report_struck(sites: Sites, strikes: Strikes, journal: Journal) -> None:
    struck_s = first_struck_s(sites, strikes)
    struck = sites.refuges[np.isfinite(struck_s)]
    if len(struck):
        message = plural(
            "{file}: the hazard strikes {n:,} refuge, after {first_s:,.0f} s ({names}). Those "
            "inside count as safe, as on a tower. If they would not be, leave it out.",
            "{file}: the hazard strikes {n:,} refuges, the first after {first_s:,.0f} s "
            "({names}). Those inside count as safe, as on a tower. If they would not be, leave "
            "those refuges out.",
            len(struck),
            file=sites.file,
            first_s=struck_s.min(),
            names=some(struck["name"]),
        )
        journal.report("refuge_struck", message, struck.geometry)

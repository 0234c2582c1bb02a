"""Who gains and loses, by hexagon."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats, Ints
from evacgis.core.journal import WGS84
from evacgis.results.hexagons import hexagons
from evacgis.results.places import areas_of, door_points
from evacgis.simulation.setup import Setup
from evacgis.studies.shared.place_sums import PlaceSums
from evacgis.studies.shared.side_by_side import VersionFigures

_CELL_WIDTH_M = 200.0  # as in `areas_of`


def changed_areas(
    setups: Mapping[str, Setup], figures: Mapping[str, VersionFigures]
) -> gpd.GeoDataFrame:
    """Return each later scenario's changes: person by person, or else place by place."""
    first_name, *later = setups
    first = setups[first_name]
    runs = first.scenario.simulation.runs
    areas = []
    for name in later:
        found = figures[name]
        if found.has_same_people:
            cells, used, cell_of = areas_of(first)
            sums = _by_cell(found.changes_by_place, used, cell_of, len(cells))
            changes = {"people": sums.people / runs, **_for_each(sums)}
            changed = cells.assign(scenario=name, **changes)[sums.people > 0]
        else:
            cells, before, now = _both_by_cell(first, setups[name], figures[first_name], found)
            changed = cells.assign(scenario=name, **_of_places(before, now, runs))
        areas.append(changed.drop(columns=_not_compared(found.row), errors="ignore"))
    return pd.concat(areas, ignore_index=True).to_crs(WGS84)


def _by_cell(sums: PlaceSums, spots: Ints, cell_of: Ints, cells: int) -> PlaceSums:
    return PlaceSums._make(np.bincount(cell_of, own[spots], cells) for own in sums)


def _both_by_cell(
    first: Setup, setup: Setup, before: VersionFigures, now: VersionFigures
) -> tuple[gpd.GeoDataFrame, PlaceSums, PlaceSums]:
    """Return the cells in which either has people, and each one's own sums."""
    their_spots = np.flatnonzero(before.own_by_place.people)
    our_spots = np.flatnonzero(now.own_by_place.people)
    theirs = door_points(first, their_spots)
    ours = door_points(setup, our_spots).to_crs(theirs.crs)
    cells, cell_of = hexagons(pd.concat([theirs, ours]), _CELL_WIDTH_M)
    their_cells, our_cells = np.split(cell_of, [len(theirs)])
    return (
        cells,
        _by_cell(before.own_by_place, their_spots, their_cells, len(cells)),
        _by_cell(now.own_by_place, our_spots, our_cells, len(cells)),
    )


def _for_each(sums: PlaceSums) -> dict[str, Floats]:
    with np.errstate(invalid="ignore"):
        return {
            "time_change_s": sums.time_s / sums.timed,
            "encounters_change": sums.encounters / sums.people,
            "arrived_change": sums.arrived / sums.people,
            "caught_change": sums.caught / sums.people,
            "in_time_change": sums.in_time / sums.people,
        }


def _of_places(before: PlaceSums, now: PlaceSums, runs: int) -> dict[str, Floats]:
    """Compare each cell's own means, which it has only where both scenarios have people."""
    theirs = _for_each(before)
    return {
        "people": now.people / runs,
        **{name: ours - theirs[name] for name, ours in _for_each(now).items()},
        "people_change": (now.people - before.people) / runs,
        "people_caught_change": (now.caught - before.caught) / runs,
    }


def _not_compared(row: Mapping[str, float]) -> list[str]:
    """Return the columns for a hazard or a deadline that the two do not both have."""
    columns = {
        "caught_change": "caught_share_change",
        "people_caught_change": "caught_share_change",
        "in_time_change": "in_time_share_change",
    }
    return [column for column, figure in columns.items() if np.isnan(row.get(figure, np.nan))]

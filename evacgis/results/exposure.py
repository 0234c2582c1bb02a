"""How each group and each place fares, from what became of every person in every run."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Floats, Ints
from evacgis.core.journal import WGS84
from evacgis.kernels.evacuation.state import ARRIVED, NO_ROOM, TIMED_OUT
from evacgis.results.hexagons import hexagons
from evacgis.simulation.figures import estimate
from evacgis.simulation.setup import Setup
from evacgis.simulation.trials import Persons

TIME_BANDS_MIN = (10, 20, 30, 45)
TIME_BANDS = (
    "under 10 min",
    "10 to 20 min",
    "20 to 30 min",
    "30 to 45 min",
    "45 min or more",
    "not arrived",
)
AREA_WIDTH_M = 200.0


def exposure(setup: Setup, runs: Sequence[Persons], cut_off_runs: Ints) -> dict[str, Any]:
    """Return those parts of a `Result` that the scenario has switched on, by name."""
    parts: dict[str, Any] = {"groups": group_table(setup, runs)}
    if "capacity" in setup.streets.refuges:
        parts["unsheltered"] = unsheltered_layer(setup, runs)
        if left := parts["unsheltered"]["left"].sum():
            setup.journal.report(
                "no_room",
                f"{left:,.2f} people a run find no refuge with room, or none in time. The layer "
                "`unsheltered` shows where they start.",
            )
    return parts | (
        risk_layers(setup, runs, cut_off_runs) if setup.scenario.simulation.at_risk else {}
    )


def group_table(setup: Setup, runs: Sequence[Persons]) -> pd.DataFrame | None:
    """Return the results of each group, and of those with and without the app."""
    spec = setup.scenario.evacuees
    members: dict[str, Any] = {
        group.name: lambda p, n=n: p.group == n for n, group in enumerate(spec.groups or ())
    }
    if spec.no_app_share:
        members |= {"with the app": lambda p: p.has_app, "without the app": lambda p: ~p.has_app}
    rows = []
    for name, belongs in members.items():
        by_run = [
            (p.encounters[belongs(p)], p.status[belongs(p)] == ARRIVED, p.time_s[belongs(p)])
            for p in runs
        ]
        figures = {
            "encounters_each": [_mean(met) for met, _, _ in by_run],
            "mean_time_s": [_mean(time_s[arrived]) for _, arrived, time_s in by_run],
            "arrived_share": [_mean(arrived) for _, arrived, _ in by_run],
        }
        row: dict[str, Any] = {"group": name, "people": np.mean([len(met) for met, _, _ in by_run])}
        for figure, values in figures.items():
            found = estimate(np.array(values), 0.0, 1.0 if figure == "arrived_share" else np.inf)
            low, high = found["ci95"] or (np.nan, np.nan)
            row |= {
                figure: np.nan if found["mean"] is None else found["mean"],
                f"{figure}_low": low,
                f"{figure}_high": high,
            }
        rows.append(row)
    return pd.DataFrame(rows) if rows else None


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


def origin_points(setup: Setup) -> gpd.GeoDataFrame:
    """Return every place that anyone may start from, indexed by its position among the origins."""
    origins = setup.draws.origins
    used = np.flatnonzero(origins.weight > 0)
    # A bare number would join to the numbered people of `routes`.
    ids = (
        [f"junction {n}" for n in origins.node[used]] if origins.ids is None else origins.ids[used]
    )
    columns = {
        "origin_id": ids,
        "people": origins.people * origins.weight[used] / origins.weight.sum(),
    }
    places = shapely.points(setup.streets.node_xy[origins.node[used]])
    return gpd.GeoDataFrame(columns, index=used, geometry=places, crs=setup.network.edges.crs)


def unsheltered_layer(setup: Setup, runs: Sequence[Persons]) -> gpd.GeoDataFrame:
    """Return the origins of those left with no place.

    In a city most of them are still going from one full refuge to the next when time is up.
    """
    places = origin_points(setup)
    for name, status in (("timed_out", TIMED_OUT), ("no_room", NO_ROOM)):
        left = np.concatenate([run.place[run.status == status] for run in runs])
        tally = np.bincount(left, minlength=len(setup.draws.origins.weight))
        places.insert(2, name, tally[places.index] / len(runs))
    places.insert(2, "left", places["no_room"] + places["timed_out"])
    return places[places["left"] > 0].reset_index(drop=True).to_crs(WGS84)


def risk_layers(
    setup: Setup, runs: Sequence[Persons], cut_off_runs: Ints
) -> dict[str, gpd.GeoDataFrame]:
    """Return the chance of being cut off and the times, by origin and by area."""
    places = origin_points(setup)
    places["cut_off"] = cut_off_runs[places.index] / len(runs)
    place = places.index.get_indexer(np.concatenate([run.place for run in runs]))
    time_s = np.concatenate([np.where(run.status == ARRIVED, run.time_s, np.inf) for run in runs])
    cells, cell_of = hexagons(places, AREA_WIDTH_M)
    cells["people"] = np.bincount(cell_of, places["people"])
    cells["cut_off"] = np.bincount(cell_of, places["people"] * places["cut_off"]) / cells["people"]
    layers = {
        "at_risk": (places.reset_index(drop=True), place),
        "at_risk_areas": (cells, cell_of[place]),
    }
    return {
        name: layer.assign(**_times(owner, time_s, len(layer))).to_crs(WGS84)
        for name, (layer, owner) in layers.items()
    }


def _times(owner: Ints, time_s: Floats, owners: int) -> dict[str, Any]:
    """Take percentiles over everyone: those who never arrive count as the slowest."""
    samples, ordered = np.bincount(owner, minlength=owners), time_s[np.lexsort((time_s, owner))]
    columns: dict[str, Any] = {"samples": samples}
    for name, percent in (("median", 50), ("p90", 90)):
        at = np.cumsum(samples) - samples + (samples * percent + 99) // 100 - 1
        found_s = np.where(samples > 0, ordered[at.clip(0)], np.nan)
        band = np.array(TIME_BANDS)[
            np.digitize(found_s / 60, [*TIME_BANDS_MIN, np.inf]).clip(0, len(TIME_BANDS) - 1)
        ]
        columns[f"{name}_time_s"] = np.where(np.isfinite(found_s), found_s, np.nan)
        columns[f"{name}_band"] = np.where(samples > 0, band, "no one drawn")
    return columns

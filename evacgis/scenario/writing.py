"""The scenario file that reproduces a result."""

import os
from pathlib import Path
from typing import Any

import geopandas as gpd
import networkx as nx
import tomli_w

from evacgis.blockage.estimate.widths import road_widths
from evacgis.core.journal import Journal
from evacgis.network.model import Network, covered_share, edited_p, provenance, road_names
from evacgis.outputs.files.geojson import plain_value
from evacgis.outputs.files.geopackage import write_layer
from evacgis.settings import Blockage, Roads, Scenario, Section
from evacgis.simulation.setup import replayed_edges

_HEADER = "# Every setting behind these results. Paths are relative to this file.\n"


def scenario_text(scenario: Scenario, network: Network, out: Path, saved: Path) -> str:
    """Return the scenario for the folder `out`. Layers that have no file go into `saved`."""
    if isinstance(scenario.roads.path, nx.Graph) or edited_p(network).any():
        scenario = _with_joined_roads(scenario, network)
    return _HEADER + tomli_w.dumps(_table(scenario, "", out, saved))


def _with_joined_roads(scenario: Scenario, network: Network) -> Scenario:
    """Make the edges as they stand, probabilities and all, the scenario's road layer."""
    source, edges = provenance(network), network.edges
    columns = {"edge_source": edges["source_id"].to_numpy(), "level": source.edge_level}
    columns["name"] = road_names(network).to_numpy()
    blockage: tuple[Blockage, ...] = ()
    simulation = scenario.simulation
    if edges["p_block"].notna().any():
        columns["probability"] = edges["p_block"].where(covered_share(network) > 0).to_numpy()
        column = "probability" if covered_share(network).any() else None
        blockage = (Blockage(column=column, default=source.default_p, note=source.note),)
    if simulation.blocked_column:
        columns["blocked"] = replayed_edges(network, simulation.blocked_column)
        simulation = simulation.model_copy(update={"blocked_column": "blocked"})
    if simulation.crowding:
        columns["width"] = road_widths(network, Journal())[0]
    levels = source.roads.level_column and "level"
    frame = gpd.GeoDataFrame(columns, geometry=edges.geometry.array)
    roads = Roads(
        path=frame,
        id_column="edge_source",
        credit=source.credit,
        snap_m=0,
        level_column=levels,
        width_column="width" if simulation.crowding else None,
    )
    return scenario.model_copy(
        update={"roads": roads, "blockage": blockage, "simulation": simulation}
    )


def _table(section: Section, name: str, out: Path, saved: Path) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in section:
        if isinstance(section, Blockage) and key in section.unused_keys:
            continue
        if isinstance(value, Section):
            table[key] = _table(value, f"{name}_{key}".lstrip("_"), out, saved)
        elif key == "blockage":
            layers = [_table(layer, f"{key}_{n}", out, saved) for n, layer in enumerate(value, 1)]
            table |= {key: layers if len(layers) > 1 else layers[0]} if layers else {}
        elif key == "groups" and value:
            table[key] = [_table(group, key, out, saved) for group in value]
        elif key == "path" and value is not None:
            table[key] = (
                relative_path(value, out) if isinstance(value, Path) else _save(value, name, saved)
            )
        elif key == "where" and value:
            table[key] = {column: _wanted(wanted) for column, wanted in value.items()}
        elif value is not None:
            table[key] = value
    return table


def _wanted(wanted: Any) -> Any:
    if isinstance(wanted, list | tuple | set):
        return [_wanted(option) for option in wanted]
    return "" if plain_value(wanted) is None else plain_value(wanted)


def relative_path(path: Path, out: Path) -> str:
    """Return a path as a scenario file in the folder `out` should hold it."""
    try:
        return Path(os.path.relpath(path.resolve(), out.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def _save(frame: Any, name: str, saved: Path) -> str:
    saved.mkdir(exist_ok=True)
    if isinstance(frame, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=frame)
    write_layer(frame.rename(columns=str), saved / f"{name}.gpkg", name)
    return f"{saved.name}/{name}.gpkg"

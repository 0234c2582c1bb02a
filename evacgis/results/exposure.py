"""How much each block is in people's way."""

import geopandas as gpd
import numpy as np
import pandas as pd

from evacgis.blockage.risk import probability_of, risk_of


def block_exposure(roads: gpd.GeoDataFrame, *, is_replay: bool) -> pd.DataFrame:
    """Sum a result's roads up by block. The index is that of each block's longest edge.

    `exposed` is the traffic times the chance of a blockage. Unlike the encounters that happened,
    it does not hang on whether a rare blockage came up in these runs.
    """
    roads = roads.sort_values("length_m", ascending=False, kind="stable")
    # Release 6e2b931 knew no blocks.
    block = roads.get("street_block", roads["edge_id"])
    is_side = roads.get("street_part", pd.Series("", roads.index)) == "side"
    p_block = roads["p_block"].fillna(0).to_numpy(float)
    risk = risk_of(p_block)
    edges = pd.DataFrame(
        {
            "edge": roads.index.where(~is_side),
            "length_m": roads["length_m"].mask(is_side, 0),
            "risk": np.where(is_side, 0, risk),
            "has_data": (roads["p_source"] != "default") & roads["p_block"].notna(),
            "encounters": roads["encounters"],
            "exposed": p_block * (roads["walkers"] + roads["encounters"]),
        }
    )
    by_block = edges.groupby(block)
    blocks = by_block.sum().assign(has_data=by_block["has_data"].any())
    blocks["p_block"] = probability_of(blocks.pop("risk").to_numpy())
    if is_replay:
        blocks["exposed"] = blocks["encounters"]
    return blocks.drop(columns="edge").set_axis(by_block["edge"].first().astype(int))

"""What a walker sees at once: a block, or the part of one up to a refuge's gate."""

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.evacuation.state import IN_VIEW, Sight
from evacgis.network.attach import Streets
from evacgis.network.blocks.finding import DRIVEWAY_M
from evacgis.network.blocks.model import LINK, STREET
from evacgis.network.blocks.side_ways import JUNCTION_M
from evacgis.network.groups import least_of_each


def street_sight(streets: Streets) -> Sight:
    """Give each piece its view."""
    blocks = streets.blocks
    u_m = blocks.u_m[streets.beside]
    run_m = blocks.v_m[streets.beside] - u_m
    block = streets.block
    block_m = np.zeros(blocks.block.max() + 1)
    np.maximum.at(block_m, block, np.maximum(u_m, u_m + run_m))
    ends_m = u_m[:, None] + np.column_stack([streets.beside_u, streets.beside_v]) * run_m[:, None]
    middle_m = ends_m.mean(axis=1)

    # All blocks are laid end to end on one line, with a gap between them.
    offset_m = np.cumsum(block_m + 1) - block_m - 1
    in_line_m = offset_m[block, None] + ends_m
    is_gate = np.isin(np.column_stack([streets.u, streets.v]), np.concatenate(streets.refuge_nodes))
    borders_m = np.sort(np.r_[offset_m - 0.5, in_line_m[is_gate & ~streets.is_drive[:, None]]])
    view = np.searchsorted(borders_m, in_line_m.mean(axis=1))
    view[streets.is_drive] = -1 - np.arange(streets.is_drive.sum())
    view = np.unique(view, return_inverse=True)[1]

    role = blocks.role[streets.parent]
    to_junction_m = np.minimum(middle_m, block_m[block] - middle_m)
    is_mid_block = to_junction_m > np.minimum(JUNCTION_M, block_m[block] / 3)
    is_long = block_m[block] > DRIVEWAY_M
    is_telling = np.select([role == STREET, role == LINK], [True, is_long], is_mid_block)
    return sight_of(view, _across_the_middle(view, in_line_m), is_telling & ~streets.is_drive)


def _across_the_middle(view: Ints, ends_m: Floats) -> Flags:
    """Flag the pieces that a line across the middle of their view cuts."""
    low_m = ends_m.min(axis=1)
    high_m = ends_m.max(axis=1)
    first_m = low_m[least_of_each(view, low_m)]
    last_m = high_m[least_of_each(view, -high_m)]
    middle_m = ((first_m + last_m) / 2)[view]
    is_across = (low_m <= middle_m) & (middle_m < high_m)
    is_across[least_of_each(view, np.maximum(low_m - middle_m, middle_m - high_m))] = True
    return np.asarray(is_across)


def sight_of(view: Ints, is_middle: Flags, is_telling: Flags) -> Sight:
    """Return the kernels' arrays. Views are numbered from 0, with no gaps."""
    pieces = np.zeros(len(view), IN_VIEW)
    pieces["view_id"] = view
    pieces["is_middle"] = is_middle
    pieces["is_telling"] = is_telling
    in_order = np.argsort(view, kind="stable").astype(np.int64)
    first = np.searchsorted(view[in_order], np.arange(view.max() + 2)).astype(np.int64)
    return Sight(pieces, first, in_order)

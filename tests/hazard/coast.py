"""A synthetic coast whose every figure can be worked out by hand.

A road of 1,000 m leads east to a hill, and a way round it takes 1,400 m. After 300 s the hazard
strikes the road from 400 to 600 m. Four people walk at 1 m/s, after 250 s:

- "west", at 0 m, is caught at 400 m on the shortest path, and guided round in 1,650 s
- "middle", at 500 m, is caught at 550 m whatever they do
- "east", at 900 m, arrives after 350 s
- "island" has no road to the hill, and is never struck
"""

import evacgis as eg
from tests.hazard.layers import zones
from tests.towns import lines, points

HILL = points((1000, 0), name=["Hill"])
HAZARD = {"path": zones((400, -50, 600, 50)), "arrival_s": 300}
HOMES = points((0, 0), (500, 0), (900, 0), (100, -400), who=["west", "middle", "east", "island"])


def roads():
    return lines(
        [(0, 0), (1000, 0)],
        [(0, 0), (0, 200), (1000, 200), (1000, 0)],
        [(0, -400), (200, -400)],
        name=["Shore Road", "Top Road", None],
        p=0.0,
        closed=[0, 1, 0],
    )


def network():
    return eg.join_blockage(eg.read_network(roads()), column="p")


def people(**settings):
    return {"path": HOMES, "id_column": "who", "speed_kmh": 3.6, "delay_s": 250} | settings


def simulate(refuges=HILL, **options):
    options = {"evacuees": people(), "hazard": HAZARD, "runs": 1} | options
    return eg.simulate(network(), refuges, progress=False, jobs=1, **options)


def xy(layer):
    """Where a layer's points are on the test plane."""
    return layer.to_crs(HILL.crs).get_coordinates().to_numpy().round(1).tolist()

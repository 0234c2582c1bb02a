"""What OpenStreetMap's tags close to walkers, and which closures an owner could lift."""

import pytest

from evacgis.readers.access import Closure, node_closure, way_closure


def tags_of(text):
    return dict(pair.split("=", 1) for pair in text.split("|"))


def firm(tag):
    return Closure(tag, private=False)


def private(tag):
    return Closure(tag, private=True)


@pytest.mark.parametrize(
    ("tags", "closure"),
    [
        ("highway=primary|sidewalk=separate|foot=use_sidepath", None),
        ("highway=motorway|foot=use_sidepath", firm("highway=motorway")),
        ("highway=service|access=destination", None),
        ("highway=service|access=customers", private("access=customers")),
        ("highway=service|access=yes|foot=permit", private("foot=permit")),
        ("highway=service|access=private|foot=no", firm("foot=no")),
        ("highway=motorway|access=private", firm("highway=motorway")),
        ("highway=track|access=military", firm("access=military")),
        ("highway=track|access=forestry|foot=yes", None),
        ("highway=track|access=agricultural;forestry", firm("access=agricultural")),
        ("highway=Footway|access=PRIVATE", private("access=private")),
        ("highway=['footway', 'via_ferrata']|foot=yes", firm("highway=via_ferrata")),
        ("highway=path|foot=yes;no", firm("foot=no")),
        ("highway=path|sac_scale=mountain_hiking", None),
        ("highway=path|sac_scale=alpine_hiking|foot=yes", firm("sac_scale=alpine_hiking")),
        ("highway=path|via_ferrata_scale=2+", firm("via_ferrata_scale=2")),
        ("highway=path|ladder=yes|access=private", firm("ladder=yes")),
        ("highway=path|foot:conditional=no @ (22:00-06:00)", firm("foot:conditional=no")),
        ("highway=path|access:conditional=no @ (Sa; Su)", firm("access:conditional=no")),
        ("highway=path|access:conditional=no @ (Su)|foot=yes", None),
        ("highway=path|access=no|foot:conditional=yes @ (Su)", firm("access=no")),
        ("highway=service|access:conditional=no @ (weight>7.5)", None),
        ("highway=residential|access:conditional=no @ (Su 09:00-18:00)", None),
        ("highway=disused", firm("highway=disused")),
        ("highway=path|abandoned=yes", firm("abandoned=yes")),
        ("highway=path|demolished:highway=path", firm("demolished:highway=path")),
        ("highway=path|abandoned:highway=primary", None),
        ("highway=residential|construction=minor", None),
        ("highway=path|impassable=yes", firm("impassable=yes")),
        ("highway=pedestrian|area=yes", None),
        ("highway=traffic_island|area=yes", firm("area=yes")),
    ],
)
def test_ways(tags, closure):
    assert way_closure(tags_of(tags)) == closure


def test_one_ways_foot_tag_does_not_open_those_merged_with_it():
    tags = {"highway": "service", "access": "private", "foot": "yes"}
    assert way_closure(tags) is None
    assert way_closure(tags, merged=True) == private("access=private")


@pytest.mark.parametrize(
    ("tags", "closure"),
    [
        ("barrier=bollard", None),
        ("barrier=bollard|locked=yes", None),
        ("barrier=gate", None),
        ("barrier=gate|locked=no|opening_hours=24/7", None),
        ("barrier=gate|access=private|foot=yes", None),
        ("barrier=fence|foot=yes", None),
        ("highway=crossing|foot=no", None),
        ("barrier=wall", firm("barrier=wall")),
        ("barrier=Fence|access=private", firm("barrier=fence")),
        ("barrier=bollard;wall", firm("barrier=wall")),
        ("barrier=gate|foot=no|access=yes", firm("foot=no")),
        ("barrier=gate|access=military|locked=yes", firm("access=military")),
        ("barrier=gate|locked=yes|access=permissive", private("locked=yes")),
        ("barrier=gate|locked:conditional=yes @ (night)", private("locked:conditional=yes")),
        ("barrier=gate|opening_hours=08:00-17:00", private("opening_hours=*")),
        ("entrance=yes|access=private", private("access=private")),
        ("highway=elevator|foot=yes", firm("highway=elevator")),
    ],
)
def test_nodes(tags, closure):
    assert node_closure(tags_of(tags)) == closure

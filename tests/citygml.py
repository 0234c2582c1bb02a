"""Synthetic CityGML, laid out as PLATEAU's is."""

from itertools import pairwise

JGD2011 = "http://www.opengis.net/def/crs/EPSG/0/6697"
URO = {
    1: "http://www.kantei.go.jp/jp/singi/tiiki/toshisaisei/itoshisaisei/iur/uro/1.4",
    2: "https://www.geospatial.jp/iur/uro/2.0",
    3: "https://www.geospatial.jp/iur/uro/3.1",
}
END = "</core:CityModel>\n"


def square(lat, lon, side=1e-4):
    return [(lat, lon), (lat, lon + side), (lat + side, lon + side), (lat + side, lon)]


def _ring(kind, corners):
    numbers = " ".join(str(number) for corner in [*corners, corners[0]] for number in corner)
    ring = f"<gml:LinearRing><gml:posList>{numbers}</gml:posList></gml:LinearRing>"
    return f"<gml:{kind}>{ring}</gml:{kind}>"


def face(outer, *holes):
    rings = _ring("exterior", outer) + "".join(_ring("interior", hole) for hole in holes)
    return f"<gml:surfaceMember><gml:Polygon>{rings}</gml:Polygon></gml:surfaceMember>\n"


def at(level, corners):
    return [(*corner, level) for corner in corners]


def flat(corners, *holes, kind="lod0FootPrint"):
    surface = face(at(0, corners), *(at(0, hole) for hole in holes))
    return f"<bldg:{kind}><gml:MultiSurface>{surface}</gml:MultiSurface></bldg:{kind}>"


def solid(corners, height, ground=10.5, kind="lod1Solid"):
    top = ground + height
    walls = [
        face([(*a, ground), (*b, ground), (*b, top), (*a, top)])
        for a, b in pairwise([*corners, corners[0]])
    ]
    faces = "".join([*walls, face(at(ground, corners[::-1])), face(at(top, corners))])
    shell = f"<gml:exterior><gml:CompositeSurface>{faces}</gml:CompositeSurface></gml:exterior>"
    return f"<bldg:{kind}><gml:Solid>{shell}</gml:Solid></bldg:{kind}>"


def cells(prefix="bldg", **values):
    return "".join(f"<{prefix}:{key}>{value}</{prefix}:{key}>" for key, value in values.items())


def details(version=2, **values):
    name = "Details" if version == 1 else "DetailAttribute"
    inner = f"<uro:Building{name}>{cells('uro', **values)}</uro:Building{name}>"
    return f"<uro:building{name}>{inner}</uro:building{name}>"


def part(*content):
    inner = f"<bldg:BuildingPart>{''.join(content)}</bldg:BuildingPart>"
    return f"<bldg:consistsOfBuildingPart>{inner}</bldg:consistsOfBuildingPart>"


def building(*content, gml_id=None):
    named = f' gml:id="{gml_id}"' if gml_id else ""
    inner = f"<bldg:Building{named}>{''.join(content)}</bldg:Building>"
    return f"<core:cityObjectMember>{inner}</core:cityObjectMember>\n"


def start(lower="35 136 0", upper="36 137 99", srs_name=JGD2011, version=2):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<core:CityModel xmlns:core="http://www.opengis.net/citygml/2.0" '
        'xmlns:bldg="http://www.opengis.net/citygml/building/2.0" '
        'xmlns:app="http://www.opengis.net/citygml/appearance/2.0" '
        'xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'xmlns:gml="http://www.opengis.net/gml" xmlns:uro="{URO[version]}">\n'
        f'<gml:boundedBy><gml:Envelope srsName="{srs_name}" srsDimension="3">'
        f"{cells('gml', lowerCorner=lower, upperCorner=upper)}</gml:Envelope></gml:boundedBy>\n"
    )


def model(*members, **options):
    return start(**options) + "".join(members) + END

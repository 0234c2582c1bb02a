"""A project in QGIS's XML."""

from xml.etree.ElementTree import Element, SubElement

from pyproj import CRS

from evacgis.outputs.qgis.qml import QGIS_VERSION, add_style, document
from evacgis.presentation.files import QgisProject

_MARGIN_SHARE = 0.04


def project_xml(project: QgisProject) -> str:
    """Return a project that opens on the town, in its UTM zone."""
    crs = project.extent.estimate_utm_crs()
    west, south, east, north = project.extent.to_crs(crs).total_bounds
    margin_m = _MARGIN_SHARE * max(east - west, north - south)
    corners = {
        "xmin": str(west - margin_m),
        "ymin": str(south - margin_m),
        "xmax": str(east + margin_m),
        "ymax": str(north + margin_m),
    }
    root = Element("qgis", version=QGIS_VERSION, projectname=project.title)
    SubElement(root, "title").text = project.title
    _add_crs(SubElement(root, "projectCrs"), crs)
    tree = SubElement(root, "layer-tree-group")
    canvas = SubElement(root, "mapcanvas", name="theMapCanvas")
    SubElement(canvas, "units").text = "meters"
    _add_texts(SubElement(canvas, "extent"), corners)
    _add_crs(SubElement(canvas, "destinationsrs"), crs)
    _add_layers(project, tree, SubElement(root, "projectlayers"))
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    about = {"title": project.title, "abstract": project.abstract}
    _add_texts(SubElement(root, "projectMetadata"), about)
    _add_crs(SubElement(SubElement(root, "ProjectViewSettings"), "DefaultViewExtent", corners), crs)
    clock = SubElement(root, "ProjectTimeSettings", timeStepUnit="s", timeStep="10", frameRate="10")
    span = {"start": project.start.isoformat(), "end": project.end.isoformat(timespec="seconds")}
    _add_texts(SubElement(clock, "TemporalRange"), span)
    return document(root)


def _add_layers(project: QgisProject, tree: Element, listed: Element) -> None:
    groups = {"": tree}
    for number, layer in enumerate(project.layers):
        if layer.group not in groups:
            folded = {"name": layer.group, "checked": "Qt::Unchecked", "expanded": "0"}
            groups[layer.group] = SubElement(tree, "layer-tree-group", folded)
        key = f"evacgis_{number}_{layer.table}"
        address = f"./{project.geopackage}|layername={layer.table}"
        SubElement(
            groups[layer.group],
            "layer-tree-layer",
            id=key,
            name=layer.title,
            source=address,
            providerKey="ogr",
            checked="Qt::Checked" if layer.visible else "Qt::Unchecked",
            expanded=str(int(layer.visible)),
        )
        node = SubElement(listed, "maplayer", type="vector")
        _add_texts(node, {"id": key, "datasource": address, "layername": layer.title})
        _add_crs(SubElement(node, "srs"), layer.frame.crs)
        SubElement(node, "provider", encoding="UTF-8").text = "ogr"
        add_style(node, layer)


def _add_texts(parent: Element, texts: dict[str, str]) -> None:
    for tag, text in texts.items():
        SubElement(parent, tag).text = text


def _add_crs(parent: Element, crs: CRS) -> None:
    names = {"wkt": crs.to_wkt(), "authid": ":".join(crs.to_authority())}
    _add_texts(SubElement(parent, "spatialrefsys"), names)

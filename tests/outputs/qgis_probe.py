"""Open an output folder in real QGIS and print what it sees. Run by the system's Python."""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QDateTime, QSize, Qt


def render(layers, extent, crs, path=None, period=None):
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(1200, 800))
    settings.setExtent(extent)
    if period:
        settings.setIsTemporal(True)
        settings.setTemporalRange(period)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    if path:
        image.save(str(path))
    pixels = memoryview(image.constBits().asstring(image.byteCount())).cast("I")
    return sum(pixel != 0xFFFFFFFF for pixel in pixels[::3])


def describe(layer, extent, crs):
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    context.expressionContext().appendScope(core.QgsExpressionContextUtils.layerScope(layer))
    renderer.startRender(context, layer.fields())
    colours = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        colours.append([s.color().name() for s in renderer.symbolsForFeature(feature, context)])
    renderer.stopRender(context)
    box = layer.extent()
    return {
        "name": layer.name(),
        "valid": layer.isValid(),
        "source": layer.source(),
        "renderer": layer.renderer().type(),
        "colours": colours,
        "bounds": [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()],
        "painted": render([layer], extent, crs),
        "label": layer.labeling().settings().fieldName if layer.labelsEnabled() else None,
        "texts": {
            field.name(): value
            for feature in list(layer.getFeatures())[:1]
            for field, value in zip(layer.fields(), feature.attributes(), strict=True)
            if isinstance(value, str)
        },
    }


def probe(folder, picture):
    project = core.QgsProject.instance()
    assert project.read(str(folder / "evacuation.qgz"))
    root, crs = project.layerTreeRoot(), project.crs()
    extent = core.QgsRectangle(project.viewSettings().defaultViewExtent())
    shown = [node.layer() for node in root.findLayers() if node.isVisible()]
    tables = sorted({layer.source().split("=")[-1] for layer in root.layerOrder()})
    (people,) = project.mapLayersByName("Evacuees")

    def present(second):
        begin = QDateTime.fromString("2000-01-01T00:00:00", Qt.ISODate).addSecs(second)
        period = core.QgsDateTimeRange(begin, begin.addSecs(1), True, False)
        context = core.QgsVectorLayerTemporalContext()
        context.setLayer(people)
        rule = people.temporalProperties().createFilterString(context, period)
        return sorted(f["evacuee"] for f in people.getFeatures(rule) if f["status"] == "walking")

    def alone(source):
        return describe(core.QgsVectorLayer(source, "alone", "ogr"), extent, crs)

    degrees = core.QgsCoordinateTransform(crs, shown[0].crs(), project).transformBoundingBox(extent)
    return {
        "crs": crs.authid(),
        "view": [degrees.xMinimum(), degrees.yMinimum(), degrees.xMaximum(), degrees.yMaximum()],
        "abstract": project.metadata().abstract(),
        "shown": [layer.name() for layer in shown],
        "painted": render(shown, extent, crs, picture),
        "layers": [describe(layer, extent, crs) for layer in root.layerOrder()],
        "tables": {
            name: alone(f"{folder / 'evacuation.gpkg'}|layername={name}") for name in tables
        },
        "geojson": {
            qml.stem: alone(str(qml.with_suffix(".geojson"))) for qml in folder.glob("*.qml")
        },
        "walking_at_55_s": present(55),
    }


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    print(json.dumps(probe(Path(sys.argv[1]), sys.argv[2])))
    core.QgsProject.instance().clear()
    application.exitQgis()

// Draws what webmap.py describes. Text goes in through textContent only, never as HTML.
var evacgis = (function () {
  "use strict";

  function element(tag, className, parent, text) {
    var node = L.DomUtil.create(tag, className, parent);
    if (text) node.textContent = text;
    return node;
  }

  function tooltip(lines) {
    var box = element("div", "evacgis-tip");
    lines.forEach(function (line, index) {
      element(index ? "div" : "strong", "", box, line);
    });
    return box;
  }

  function overlays(map) {
    return (map.evacgisOverlays = map.evacgisOverlays || []);
  }

  // data: {title, classes: [{label, swatch, style}], shapes: [[geometry, class, tooltip]]}
  function overlay(map, data) {
    var group = L.featureGroup();
    data.shapes.forEach(function (shape) {
      var style = data.classes[shape[1]].style;
      var layer = L.GeoJSON.geometryToLayer(shape[0], Object.assign({
        pointToLayer: function (_, place) { return L.circleMarker(place, style); }
      }, style));
      layer.evacgisLines = shape[2];
      layer.bindTooltip(function () { return tooltip(shape[2]); }, { sticky: true });
      group.addLayer(layer);
    });
    overlays(map).push({ group: group, title: data.title, classes: data.classes });
    return group;
  }

  function panel(map, position, tag, className) {
    var control = L.control({ position: position });
    var box = element(tag, "evacgis-panel " + className);
    control.onAdd = function () { return box; };
    control.addTo(map);
    L.DomEvent.disableClickPropagation(box).disableScrollPropagation(box);
    return box;
  }

  function drawLegend(map, box) {
    box.replaceChildren(element("summary", "", null, "Legend"));
    overlays(map).forEach(function (entry) {
      if (!map.hasLayer(entry.group)) return;
      if (entry.title) element("h2", "", box, entry.title);
      entry.classes.forEach(function (kind, index) {
        var row = element("div", entry.title || index ? "" : "evacgis-apart", box);
        var swatch = element("span", "evacgis-" + kind.swatch, row).style;
        swatch.borderColor = kind.style.color;
        if (kind.swatch === "line") {
          swatch.borderTopWidth = Math.max(2, kind.style.weight) + "px";
          swatch.borderTopStyle = kind.style.dashArray ? "dotted" : "solid";
        } else {
          swatch.background = kind.style.fillColor;
          swatch.opacity = kind.style.fillOpacity;
        }
        element("span", "", row, kind.label);
      });
    });
  }

  // data: {heading, lines, note, credit}
  function panels(map, data) {
    var heading = panel(map, "topleft", "div", "evacgis-heading");
    heading.parentNode.prepend(heading);
    element("h1", "", heading, data.heading);
    data.lines.forEach(function (line) { element("p", "", heading, line); });
    if (data.note) element("p", "evacgis-note", heading, data.note);

    L.control.scale({ imperial: false }).addTo(map);
    if (data.credit) {
      map.attributionControl.addAttribution(element("span", "", null, data.credit).innerHTML);
    }

    var narrow = map.getSize().x < 700;
    var legend = panel(map, "bottomright", "details", "evacgis-legend");
    legend.open = !narrow;
    drawLegend(map, legend);
    map.on("overlayadd overlayremove", function () {
      // A layer that is switched on would otherwise cover those that belong above it.
      overlays(map).forEach(function (entry) { entry.group.bringToFront(); });
      drawLegend(map, legend);
    });
  }

  return { overlay: overlay, panels: panels };
})();

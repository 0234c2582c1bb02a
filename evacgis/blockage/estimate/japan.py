"""Whether a town is in Japan, whose buildings the default curves and formulas describe."""

import geopandas as gpd
import shapely

from evacgis.core.journal import WGS84

# Longitudes and latitudes of a line through the sea, clockwise from the Yaeyama Islands.
_AROUND_JAPAN = shapely.Polygon(
    [
        *((122.6, 23.8), (122.6, 25.0), (126.5, 30.0), (128.2, 33.3), (129.05, 34.4)),
        *((129.35, 34.85), (133.0, 37.0), (139.0, 42.5), (140.6, 45.7), (142.5, 45.7)),
        *((145.5, 44.45), (145.3, 43.75), (146.0, 43.35), (143.0, 24.0), (131.0, 23.8)),
    ]
)


def is_in_japan(shapes: gpd.GeoSeries) -> bool:
    """Tell whether the middle of some shapes is in Japan."""
    middle = gpd.GeoSeries([shapely.box(*shapes.total_bounds).centroid], crs=shapes.crs)
    return bool(_AROUND_JAPAN.contains(middle.to_crs(WGS84).iloc[0]))

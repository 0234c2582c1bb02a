"""A raster's errors name the section that it was given in."""

import numpy as np
import pytest
from pyproj import CRS

from evacgis import EvacgisError
from evacgis.core.journal import Journal
from evacgis.readers.formats.raster import sample_raster
from evacgis.settings import Blockage, Intensity

rasterio = pytest.importorskip("rasterio")


@pytest.mark.parametrize(
    ("kind", "section"), [(Blockage, "blockage"), (Intensity, "blockage.intensity")]
)
@pytest.mark.parametrize(
    ("crs", "remedy"), [(None, "Set {}.crs"), ("EPSG:4326", "Set `band` under [{}]")]
)
def test_a_remedy_names_the_rasters_own_section(tmp_path, kind, section, crs, remedy):
    path = tmp_path / "cells.tif"
    transform = rasterio.Affine(0.1, 0, 136.9, 0, -0.1, 35.2)
    layout = {"width": 1, "height": 1, "count": 2, "dtype": "float32"}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **layout) as raster:
        raster.write(np.zeros((2, 1, 1), "float32"))
    with pytest.raises(EvacgisError) as caught:
        sample_raster(kind(path=path), np.array([[136.95, 35.15]]), CRS(4326), Journal())
    assert remedy.format(section) in str(caught.value)

"""Rasters: their errors, and what they may touch. All are synthetic."""

import os
import sys

import numpy as np
import pytest
from pyproj import CRS

from evacgis import EvacgisError
from evacgis.core.journal import Journal
from evacgis.readers.formats.raster import sample_raster
from evacgis.settings import Blockage, Intensity
from tests.conftest import contents
from tests.readers import test_confinement

rasterio = pytest.importorskip("rasterio")
listener = test_confinement.listener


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


def write(path, driver="GTiff", **options):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.01, 0, 136.9, 0, -0.01, 35.2)}
    layout = {"width": 90, "height": 90, "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", driver=driver, **layout, **place | options) as raster:
        raster.write(np.full((1, 90, 90), 0.25, "float32"))
    return path


def sample(path):
    values, _ = sample_raster(
        Blockage(path=path), np.array([[136.905, 35.195]]), CRS(4326), Journal()
    )
    return values.item()


def vrt(source):
    return (
        '<VRTDataset rasterXSize="90" rasterYSize="90"><SRS>EPSG:4326</SRS>'
        '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        "<GeoTransform>136.9, 0.01, 0, 35.2, 0, -0.01</GeoTransform>"
        f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>{source}'
        "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )


FORMATS = [("GTiff", ".tif"), ("AAIGrid", ".asc"), ("HFA", ".img"), ("ENVI", ".img")]


@pytest.mark.parametrize(("driver", "suffix"), FORMATS)
def test_a_raster_is_read_from_any_path_and_leaves_no_trace(tmp_path, driver, suffix):
    write(tmp_path / f"r{suffix}", driver)
    names = ["!a;b%20 #[震度]"]
    if sys.platform == "linux":
        names += ["a?b", os.fsdecode("震度".encode("cp932"))]
    for name in names:
        for file in list(tmp_path.iterdir()):
            file.rename(tmp_path / f"{name}.{file.name.split('.', 1)[1]}")
        before = contents(tmp_path)
        assert sample(tmp_path / f"{name}{suffix}") == 0.25
        assert contents(tmp_path) == before


@pytest.mark.parametrize(("driver", "suffix"), FORMATS)
def test_a_raster_that_is_cut_short_is_refused(tmp_path, driver, suffix):
    path = write(tmp_path / f"r{suffix}", driver)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(EvacgisError, match=r"cut short|damaged"):
        sample(path)


@pytest.mark.parametrize("name", ["r.tif", "r.asc", "r.img"])
def test_a_vrt_is_refused_under_any_name(tmp_path, listener, name):
    for source in (write(tmp_path / "other.tif"), f"{listener.url}/other.tif"):
        (tmp_path / name).write_text(vrt(source), "utf-8")
        with pytest.raises(EvacgisError, match="refers to other files"):
            sample(tmp_path / name)
    assert listener.calls() == 0


@pytest.mark.parametrize("part", ["r.tif.msk", "R.TIF.MSK", "r.tif.ovr", "r.aux"])
def test_a_vrt_is_refused_as_a_mask_or_an_overview(tmp_path, listener, part):
    path = write(tmp_path / "r.tif")
    (tmp_path / part).write_text(vrt(f"{listener.url}/other.tif"), "utf-8")
    with pytest.raises(EvacgisError, match=f"{part} would be read with r.tif"):
        sample(path)
    assert listener.calls() == 0


def test_a_real_mask_and_a_real_aux_xml_count(tmp_path):
    path = write(tmp_path / "r.tif", crs=None)
    band = '<PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand>'
    aux = f"<PAMDataset><SRS>EPSG:4326</SRS>{band}</PAMDataset>"
    (tmp_path / "r.tif.aux.xml").write_text(aux, "utf-8")
    assert sample(path) == 0.5
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as raster:
        raster.write_mask(False)
    assert (tmp_path / "r.tif.msk").exists()
    assert np.isnan(sample(path))


@pytest.mark.parametrize(("driver", "suffix"), FORMATS)
def test_an_aux_xml_leads_nowhere(tmp_path, listener, driver, suffix):
    path = write(tmp_path / f"r{suffix}", driver)
    overview = f'<MDI key="OVERVIEW_FILE">{listener.url}/o.tif</MDI>'
    aux = f'<SRS>{listener.url}/crs</SRS><Metadata domain="OVERVIEWS">{overview}</Metadata>'
    (tmp_path / f"{path.name}.aux.xml").write_text(f"<PAMDataset>{aux}</PAMDataset>", "utf-8")
    with pytest.raises(EvacgisError, match="refers to other files"):
        sample(path)
    assert listener.calls() == 0

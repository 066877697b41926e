"""Writes rasters of many kinds into a folder with GDAL, and beside each what GDAL reads from it."""
import json
import os
import sys

import numpy as np
from osgeo import gdal, gdal_array, osr

gdal.UseExceptions()
os.chdir(sys.argv[1])
random = np.random.default_rng(1)
NORTH_UP = (500000.5, 2, 0, 4000000.25, 0, -2)
TILES = 'TILED=YES BLOCKXSIZE=16 BLOCKYSIZE=32'
cases = {}


def make(name, dtype='float32', options='', nodata=None, bands=1, shape=(70, 83), transform=NORTH_UP, top=None,
         crs='EPSG:32633', hole=None, driver='GTiff', before=None, after=None, config=None):
    rows, columns = shape
    memory = gdal.GetDriverByName('MEM').Create('', columns, rows, bands, gdal_array.NumericTypeCodeToGDALTypeCode(np.dtype(dtype)))
    if transform:
        memory.SetGeoTransform(transform)
        system = osr.SpatialReference()
        system.SetFromUserInput(crs)
        memory.SetSpatialRef(system)
    for band in range(1, bands + 1):
        if dtype.startswith('float'):
            values = random.normal(100, 300, shape).astype(dtype)
        else:
            values = random.integers(np.iinfo(dtype).min, top or np.iinfo(dtype).max, shape, dtype, endpoint=True)
        values[40:44] = values[40, 0]
        if (hole if hole is not None else nodata) is not None:
            values[:33, 10:50] = values[64:] = hole if hole is not None else nodata
        memory.GetRasterBand(band).WriteArray(values)
        if nodata is not None:
            memory.GetRasterBand(band).SetNoDataValue(nodata)
    if before:
        before(memory)
    path = name + {'AAIGrid': '.asc'}.get(driver, '.tif')
    for key, value in (config or {}).items():
        gdal.SetConfigOption(key, value)
    gdal.GetDriverByName(driver).CreateCopy(path, memory, options=options.split())
    if after:
        after(path)
    for key in config or {}:
        gdal.SetConfigOption(key, None)
    describe(name, path)


def describe(name, path):
    raster = gdal.Open(path)
    full = raster.GetRasterBand(1)
    transform = raster.GetGeoTransform(can_return_null=True) or (0, 1, 0, raster.RasterYSize, 0, -1)
    levels = []
    with open(name + '.expected', 'wb') as expected:
        for band in [full] + [full.GetOverview(i) for i in range(full.GetOverviewCount())]:
            values = band.ReadAsArray().astype('float64') * (full.GetScale() or 1) + (full.GetOffset() or 0)
            values[band.GetMaskBand().ReadAsArray() == 0] = np.nan
            expected.write((values[::-1] if transform[5] > 0 else values).tobytes())
            levels.append([band.XSize, band.YSize])
    north = max(transform[3], transform[3] + transform[5] * raster.RasterYSize)
    cases[name] = {'path': path, 'levels': levels, 'place': [transform[0], north, transform[1], abs(transform[5])]}


def scaled(raster):
    raster.GetRasterBand(1).SetScale(0.1)
    raster.GetRasterBand(1).SetOffset(-250)


def masked(raster):
    raster.CreateMaskBand(gdal.GMF_PER_DATASET)
    mask = (random.random((raster.RasterYSize, raster.RasterXSize)) > 0.3) * 255
    mask[:40] = 0
    raster.GetRasterBand(1).GetMaskBand().WriteArray(mask)


def with_alpha(raster):
    raster.GetRasterBand(2).WriteArray((random.random((raster.RasterYSize, raster.RasterXSize)) > 0.3) * 255)


def overviews(mode):
    return lambda path: gdal.Open(path, mode).BuildOverviews('NEAREST', [2, 4])


for order in ['LITTLE', 'BIG']:
    endian = f'ENDIANNESS={order}'
    for dtype in ['uint8', 'int16', 'uint16', 'int32', 'uint32', 'int64', 'uint64', 'float32', 'float64']:
        make(f'{dtype}-plain-{order}', dtype, endian, nodata=7)
        make(f'{dtype}-differences-{order}', dtype, f'{endian} {TILES} COMPRESS=LZW PREDICTOR=2', bands=2)
    for bits in [1, 4, 12, 24]:
        dtype = 'uint8' if bits <= 8 else 'uint16' if bits <= 16 else 'uint32'
        make(f'bits{bits}-{order}', dtype, f'{endian} NBITS={bits}', top=2**bits - 1, shape=(45, 1101))
    make(f'half-{order}', options=f'{endian} NBITS=16 COMPRESS=DEFLATE', hole=1e-6)
    make(f'many-tiles-{order}', 'uint8', f'{endian} {TILES} BIGTIFF=YES', shape=(500, 600))
for dtype in ['float32', 'float64']:
    for bands in [1, 3]:
        make(f'{dtype}-float-predictor-{bands}', dtype, f'{TILES} COMPRESS=DEFLATE PREDICTOR=3', -9999, bands)
for codec in ['NONE', 'LZW', 'DEFLATE', 'ZSTD', 'PACKBITS', 'LERC', 'LERC_DEFLATE', 'LERC_ZSTD']:
    make(f'{codec}-strips', options=f'COMPRESS={codec}', nodata=-9999)
    make(f'{codec}-one-strip', 'int16', f'COMPRESS={codec} BLOCKYSIZE=200', shape=(200, 190))
    make(f'{codec}-sparse', options=f'COMPRESS={codec} {TILES} SPARSE_OK=YES BIGTIFF=YES', nodata=float('nan'))
    make(f'{codec}-bands', 'uint16', f'COMPRESS={codec} {TILES}', bands=3)
    make(f'{codec}-planes', 'float64', f'COMPRESS={codec} INTERLEAVE=BAND', bands=3)
make('lerc-lossy', options='COMPRESS=LERC MAX_Z_ERROR=0.125', hole=float('nan'))
make('lerc-alpha', 'uint8', 'COMPRESS=LERC ALPHA=YES', bands=2, before=with_alpha)
make('alpha', 'uint8', 'ALPHA=YES', bands=2, before=with_alpha)
make('signed-bytes', 'uint8', 'PIXELTYPE=SIGNEDBYTE', top=127)
make('sparse-zeros', 'uint8', f'{TILES} SPARSE_OK=YES', hole=0)
make('sparse-strips', options='SPARSE_OK=YES BLOCKYSIZE=2', nodata=-9999)
make('large-plain-tiles', 'int16', 'TILED=YES BLOCKXSIZE=1200 BLOCKYSIZE=240', shape=(250, 1300))
make('inexact-nodata', nodata=-9999.9)
make('lowest-nodata', nodata=float(np.finfo('float32').min))
make('lowest-double-nodata', 'float64', nodata=float(np.finfo('float64').min))
make('scaled', 'int16', nodata=-32768, before=scaled)
make('scaled-heights', 'int16', nodata=-32768, before=scaled, crs='EPSG:32633+5773')
make('south-up', options=TILES, transform=(100, 2, 0, 50, 0, 2), nodata=-9999, after=overviews(gdal.GA_Update))
make('oblong', transform=(100, 2, 0, 50, 0, -3))
make('points', before=lambda raster: raster.SetMetadataItem('AREA_OR_POINT', 'Point'))
make('bare', transform=None)
make('auxiliary', 'int16', 'PROFILE=BASELINE', nodata=5, before=scaled)
make('world-file', options='PROFILE=BASELINE TFW=YES', config={'GDAL_PAM_ENABLED': 'NO'})
make('cog', driver='COG', options='BLOCKSIZE=128 PREDICTOR=YES', shape=(300, 400), nodata=-9999)
make('cog-mask', driver='COG', options='BLOCKSIZE=128 SPARSE_OK=YES', shape=(300, 400), before=masked)
make('inner-mask', options=TILES, before=masked, config={'GDAL_TIFF_INTERNAL_MASK': 'YES'})
make('outer-mask', before=masked, config={'GDAL_TIFF_INTERNAL_MASK': 'NO'}, after=overviews(gdal.GA_ReadOnly))
make('outer-overviews', nodata=-9999, after=overviews(gdal.GA_ReadOnly))
make('esri', driver='AAIGrid', nodata=-9999.9, shape=(300, 400))
make('esri-integers', 'int16', driver='AAIGrid', nodata=-9999, transform=(100, 2, 0, 50, 0, -3))
json.dump(cases, sys.stdout)

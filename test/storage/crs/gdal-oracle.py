"""GDAL as the judge of coordinate systems. Reads a JSON list on standard input and answers with another.

spell: for each definition, the ways in which GDAL writes it.
judge: for each case, what GDAL makes of a minimal TIFF with the keys and of an ASCII grid with the .prj.
"""
import json
import re
import struct
import sys

from osgeo import gdal, osr

gdal.UseExceptions()
osr.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")
FORMATS = {2: "B", 3: "H", 12: "d"}


def system(definition):
    srs = osr.SpatialReference()
    srs.SetFromUserInput(definition)
    return srs


def tiff(keys):
    tags = [(256, 3, [1]), (257, 3, [1]), (258, 3, [8]), (262, 3, [1]), (273, 3, [8]), (279, 3, [1])]
    tags += [(34735, 3, keys["directory"]), (34736, 12, keys["doubles"])]
    tags += [(34737, 2, keys["ascii"] and keys["ascii"].encode("ascii") + b"\0")]
    body, entries = b"\0\0", []
    for tag, kind, values in (entry for entry in tags if entry[2]):
        data = struct.pack(f"<{len(values)}{FORMATS[kind]}", *values)
        inline = data.ljust(4, b"\0") if len(data) <= 4 else struct.pack("<I", 8 + len(body))
        entries.append(struct.pack("<HHI", tag, kind, len(values)) + inline)
        body += data + b"\0" * (len(data) % 2)
    return b"II*\0" + struct.pack("<I", 8 + len(body)) + body + struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)


def gdal_keys(srs):
    raster = gdal.GetDriverByName("GTiff").Create("/vsimem/own.tif", 1, 1)
    raster.SetSpatialRef(srs)
    raster = None
    if gdal.VSIStatL("/vsimem/own.tif.aux.xml"):
        gdal.Unlink("/vsimem/own.tif.aux.xml")
        return None
    data = bytes(gdal.VSIGetMemFileBuffer_unsafe("/vsimem/own.tif"))
    (start,) = struct.unpack_from("<I", data, 4)
    found = {}
    for index in range(struct.unpack_from("<H", data, start)[0]):
        at = start + 2 + 12 * index
        tag, kind, count, offset = struct.unpack_from("<HHII", data, at)
        if tag in (34735, 34736, 34737):
            layout = f"<{count}{FORMATS[kind]}"
            found[tag] = struct.unpack_from(layout, data, offset if struct.calcsize(layout) > 4 else at + 8)
    return {"directory": found.get(34735, []), "doubles": found.get(34736, []), "ascii": bytes(found.get(34737, [])).decode()}


def spell(definition):
    srs = system(definition)
    spellings = {}
    for name in ("WKT1_GDAL", "WKT1_ESRI", "WKT2_2015", "WKT2_2019"):
        try:
            spellings[name] = {"wkt": srs.ExportToWkt([f"FORMAT={name}"])}
        except RuntimeError:
            pass
    for name in {"WKT1_GDAL", "WKT2_2019"} & set(spellings):
        spellings[f"{name} without codes"] = {"wkt": re.sub(r',(AUTHORITY|ID)\["EPSG",[^\]]*\]', "", spellings[name]["wkt"])}
    for name, source in (("keys", srs), ("keys without a code", without_code(srs))):
        keys = source and gdal_keys(source)
        if keys:
            spellings[name] = {"geoKeys": keys}
    return spellings


def without_code(srs):
    if not srs.IsProjected() or srs.IsCompound():
        return None
    description = json.loads(srs.ExportToPROJJSON())
    description.pop("id", None)
    description["name"] = "Survey grid"
    return system(json.dumps(description))


def opened(path, files):
    for name, content in files.items():
        gdal.FileFromMemBuffer(name, content)
    return gdal.Open(path).GetSpatialRef()


def in_map_order(srs):
    """Rasters are east by north whatever order a definition lists its axes in, and WKT 1 has no datum ensembles."""
    try:
        return system(re.sub(r',AXIS\["[^"]*",(NORTH|EAST)\]|,AUTHORITY\[[^\]]*\]', "", srs.ExportToWkt(["FORMAT=WKT1_GDAL"])))
    except RuntimeError:
        return srs


def verdict(found, expected):
    if found is None:
        return "nothing"
    options = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS"]
    same = any(found.IsSame(srs, options) or in_map_order(found).IsSame(in_map_order(srs), options) for srs in expected)
    return "same" if same else found.ExportToWkt(["FORMAT=WKT2"])


def judge(case):
    expected = [system(definition) for definition in case["expected"]]
    grid = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"
    keys, prj = case.get("keys"), case.get("prj")
    return {
        "keys": verdict(keys and opened("/vsimem/a.tif", {"/vsimem/a.tif": tiff(keys)}), expected),
        "prj": verdict(prj and opened("/vsimem/b.asc", {"/vsimem/b.asc": grid, "/vsimem/b.prj": prj}), expected),
    }


task = {"spell": spell, "judge": judge}[sys.argv[1]]
json.dump([task(item) for item in json.load(sys.stdin)], sys.stdout)

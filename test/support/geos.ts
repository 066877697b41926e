import { run } from './environment.js';

/** For each case, GEOS's own result for every piece, through GDAL's Python bindings. */
const SCRIPT = `
import json, sys, functools
from osgeo import ogr
def layer(path):
    return [ogr.CreateGeometryFromJson(json.dumps(f['geometry'])) for f in json.load(open(path))['features']]
def unite(shapes):
    return functools.reduce(ogr.Geometry.Union, shapes, ogr.Geometry(ogr.wkbPolygon))
def area(shape):
    parts = [shape.GetGeometryRef(i) for i in range(shape.GetGeometryCount())] if 'COLLECTION' in shape.GetGeometryName() else [shape]
    return sum(part.GetArea() for part in parts if 'POLYGON' in part.GetGeometryName())
METHODS = {'intersection': 'Intersection', 'union': 'Union', 'difference': 'Difference', 'symmetric-difference': 'SymDifference'}
answers = []
for case in json.load(sys.stdin):
    layers = [layer(path) for path in case['layers']]
    ours = layer(case['output'])
    if case['dissolve']:
        expected = [area(functools.reduce(getattr(ogr.Geometry, METHODS[case['op']]), map(unite, layers)))]
    else:
        expected = [area(layers[0][a].Intersection(layers[1][b])) for a, b in case['pairs']]
    answers.append({'valid': all(shape.IsValid() for shape in ours), 'drawn': [area(shape) for shape in ours], 'expected': expected})
print(json.dumps(answers))
`;

export const askGeos = (cases) => JSON.parse(run('/usr/bin/python3', ['-c', SCRIPT], { input: JSON.stringify(cases) }));

// Map projections under their OGC, Esri, EPSG and GeoTIFF names.
import { type Projection, plain } from './system.js';

/** Each role's GeoKeys and plain WKT names. */
const ROLES = {
  latitude: {
    keys: [3081, 3085, 3089],
    names: /^latitudeof(origin|center|naturalorigin|falseorigin|projectioncent(re|er))$/,
  },
  longitude: {
    keys: [3080, 3084, 3088, 3095],
    names: /^(centralmeridian|longitudeof(origin|center|naturalorigin|falseorigin|projectioncent(re|er)))$/,
  },
  parallel1: { keys: [3078], names: /^((pseudo)?standardparallel1|latitudeof(1st|pseudo)?standardparallel)$/ },
  parallel2: { keys: [3079], names: /^(standardparallel2|latitudeof2ndstandardparallel)$/ },
  azimuth: { keys: [3094], names: /^(azimuth.*|colatitudeofconeaxis)$/ },
  skew: { keys: [3096], names: /^(rectifiedgridangle|anglefromrectifiedtoskewgrid|xyplanerotation)$/ },
  scale: { keys: [3092, 3093], names: /^scalefactor/ },
  easting: { keys: [3082, 3086, 3090], names: /^(falseeasting|eastingat(falseorigin|projectioncent(re|er)))$/ },
  northing: { keys: [3083, 3087, 3091], names: /^(falsenorthing|northingat(falseorigin|projectioncent(re|er)))$/ },
};
type Role = keyof typeof ROLES;
type Parameter = [role: Role, wktName: string, geoKey: number];

interface Method {
  /** As in OGC WKT 1. */
  name: string;
  /** GeoTIFF's ProjCoordTransGeoKey, where it has one. */
  transform?: number;
  parameters: Parameter[];
  aliases: string[];
}

const LATITUDE: Parameter = ['latitude', 'latitude_of_origin', 3081];
const LONGITUDE: Parameter = ['longitude', 'central_meridian', 3080];
const SCALE: Parameter = ['scale', 'scale_factor', 3092];
const PARALLEL_1: Parameter = ['parallel1', 'standard_parallel_1', 3078];
const PARALLELS: Parameter[] = [PARALLEL_1, ['parallel2', 'standard_parallel_2', 3079]];
const AZIMUTH: Parameter = ['azimuth', 'azimuth', 3094];
const ORIGIN = [LATITUDE, LONGITUDE];
const CENTRE: Parameter[] = [
  ['latitude', 'latitude_of_center', 3089],
  ['longitude', 'longitude_of_center', 3088],
];
const CENTRAL_ORIGIN: Parameter[] = [
  ['latitude', 'latitude_of_origin', 3089],
  ['longitude', 'central_meridian', 3088],
];
const CONIC_CENTRE: Parameter[] = [
  ['latitude', 'latitude_of_center', 3081],
  ['longitude', 'longitude_of_center', 3080],
  ...PARALLELS,
];
const FALSE_ORIGIN: Parameter[] = [
  ['latitude', 'latitude_of_origin', 3085],
  ['longitude', 'central_meridian', 3084],
  ...PARALLELS,
];
const OBLIQUE: Parameter[] = [
  ...CENTRE,
  AZIMUTH,
  ['skew', 'rectified_grid_angle', 3096],
  ['scale', 'scale_factor', 3093],
];

function method(name: string, transform: number | undefined, own: Parameter[], ...aliases: string[]): Method {
  const atFalseOrigin = own === FALSE_ORIGIN;
  const parameters: Parameter[] = [
    ...own,
    ['easting', 'false_easting', atFalseOrigin ? 3086 : 3082],
    ['northing', 'false_northing', atFalseOrigin ? 3087 : 3083],
  ];
  return { name, transform, parameters, aliases: [name, ...aliases].map(plain) };
}

const METHODS = [
  method('Transverse_Mercator', 1, [...ORIGIN, SCALE], 'Gauss Kruger'),
  method('Transverse_Mercator_South_Orientated', 27, [...ORIGIN, SCALE]),
  method(
    'Hotine_Oblique_Mercator',
    3,
    OBLIQUE,
    'Hotine Oblique Mercator (variant A)',
    'Hotine Oblique Mercator Azimuth Natural Origin',
    'Rectified Skew Orthomorphic Natural Origin',
  ),
  method(
    'Hotine_Oblique_Mercator_Azimuth_Center',
    9815,
    OBLIQUE,
    'Hotine Oblique Mercator (variant B)',
    'Oblique Mercator',
    'Rectified Skew Orthomorphic Center',
  ),
  method('Laborde_Oblique_Mercator', 4, [...CENTRE, AZIMUTH, ['scale', 'scale_factor', 3093]]),
  method('Popular Visualisation Pseudo Mercator', undefined, ORIGIN),
  method('Mercator_1SP', 7, [...ORIGIN, SCALE], 'Mercator (variant A)', 'Mercator'),
  method('Mercator_2SP', 7, [PARALLEL_1, LONGITUDE], 'Mercator (variant B)'),
  method('Lambert_Conformal_Conic_2SP', 8, FALSE_ORIGIN, 'Lambert Conic Conformal (2SP)', 'Lambert Conformal Conic'),
  method('Lambert_Conformal_Conic_1SP', 9, [...ORIGIN, SCALE], 'Lambert Conic Conformal (1SP)'),
  method('Lambert_Azimuthal_Equal_Area', 10, CENTRE),
  method('Albers_Conic_Equal_Area', 11, CONIC_CENTRE, 'Albers', 'Albers Equal Area'),
  method('Azimuthal_Equidistant', 12, CENTRE, 'Modified Azimuthal Equidistant'),
  method('Equidistant_Conic', 13, CONIC_CENTRE),
  method('Stereographic', 14, [...CENTRAL_ORIGIN, SCALE]),
  method(
    'Polar_Stereographic',
    15,
    [LATITUDE, ['longitude', 'central_meridian', 3095], SCALE],
    'Polar Stereographic (variant A)',
    'Polar Stereographic (variant B)',
    'Stereographic North Pole',
    'Stereographic South Pole',
  ),
  method('Oblique_Stereographic', 16, [...ORIGIN, SCALE], 'Double Stereographic'),
  method('Equirectangular', 17, [...CENTRAL_ORIGIN, PARALLEL_1], 'Equidistant Cylindrical'),
  method('Cassini_Soldner', 18, ORIGIN, 'Cassini'),
  method('Gnomonic', 19, CENTRAL_ORIGIN),
  method('Miller_Cylindrical', 20, CENTRE),
  method('Orthographic', 21, CENTRAL_ORIGIN),
  method('Polyconic', 22, ORIGIN, 'American Polyconic'),
  method('Robinson', 23, [CENTRE[1]]),
  method('Sinusoidal', 24, [CENTRE[1]]),
  method('VanDerGrinten', 25, [CENTRAL_ORIGIN[1]]),
  method('New_Zealand_Map_Grid', 26, ORIGIN),
  method('Cylindrical_Equal_Area', 28, [PARALLEL_1, LONGITUDE], 'Lambert Cylindrical Equal Area', 'Behrmann'),
  method(
    'Krovak',
    undefined,
    [...CENTRE, AZIMUTH, ['parallel1', 'pseudo_standard_parallel_1', 3078], SCALE],
    'Krovak (North Orientated)',
  ),
];

export function findMethod(name: string): Method | undefined {
  const key = plain(name);
  return METHODS.find((entry) => entry.aliases.includes(key));
}

/** What a parameter measures, judged by its role or name. */
export function quantity(name: string): 'length' | 'angle' | 'ratio' {
  if (/easting|northing|height|semi_?m/i.test(name)) return 'length';
  return /latitude|longitude|meridian|^parallel|standard.parallel|azimuth|skew|angle|rotation/i.test(name) &&
    !/^scale/i.test(name)
    ? 'angle'
    : 'ratio';
}

type Values = Partial<Record<Role, number>>;

/** Esri and GeoTIFF give several methods one name, and let the parameters tell them apart. */
function variant(name: string, values: Values): [string, Values] {
  const { latitude, parallel1, parallel2, scale = 1 } = values;
  if (name === 'Transverse_Mercator' && scale < 0) return [`${name}_South_Orientated`, { ...values, scale: -scale }];
  if (name === 'Mercator_1SP' && parallel1) return ['Mercator_2SP', values];
  if (name === 'Stereographic' && Math.abs(latitude ?? 0) === 90) return ['Polar_Stereographic', values];
  if (name === 'Polar_Stereographic') return [name, { ...values, latitude: parallel1 ?? latitude, parallel1: 0 }];
  if (name.startsWith('Hotine')) return [name, { skew: values.azimuth, ...values }];
  if (name.startsWith('Lambert_Conformal') && parallel2 === undefined && (parallel1 ?? latitude) === latitude) {
    return ['Lambert_Conformal_Conic_1SP', { ...values, parallel1: 0 }];
  }
  if (name === 'Lambert_Conformal_Conic_2SP') return [name, { parallel2: parallel1, ...values }];
  return [name, values];
}

const neutral = (role: string): number => (role === 'scale' ? 1 : 0);

function complete(name: string, values: Values): Projection {
  const roles = findMethod(name)?.parameters.map(([role]) => role) ?? [];
  return { method: name, parameters: Object.fromEntries(roles.map((role) => [role, values[role] ?? neutral(role)])) };
}

/** Whether the parameters are held by role, and so can be written in any dialect. */
export function isStandard(projection: Projection): boolean {
  return 'easting' in projection.parameters && findMethod(projection.method) !== undefined;
}

/** Keeps the stated names when the method, or a parameter that matters, is not one of the table's. */
export function projectionFromNames(methodName: string, stated: [name: string, value: number][]): Projection {
  const asStated = { method: methodName, parameters: Object.fromEntries(stated) };
  const known = findMethod(methodName);
  if (!known) return asStated;
  const values: Values = {};
  for (const [name, value] of stated) {
    const role = (Object.keys(ROLES) as Role[]).find((candidate) => ROLES[candidate].names.test(plain(name)));
    if (!role) return asStated;
    values[role] = value;
  }
  const [name, adjusted] = variant(known.name, values);
  const projection = complete(name, adjusted);
  const losesOne = Object.entries(adjusted).some(
    ([role, value]) => !(role in projection.parameters) && value !== neutral(role),
  );
  return losesOne ? asStated : projection;
}

/** `read` gives a key's value in degrees or metres. As in libgeotiff, a role may sit under any of its keys. */
export function projectionFromKeys(
  transform: number,
  read: (key: number, role: string) => number | undefined,
): Projection | undefined {
  const known = METHODS.find((entry) => entry.transform === transform);
  if (!known) return undefined;
  const values: Values = {};
  for (const role of Object.keys(ROLES) as Role[]) {
    const own = known.parameters.filter((parameter) => parameter[0] === role).map((parameter) => parameter[2]);
    const value = [...own, ...ROLES[role].keys].map((key) => read(key, role)).find((found) => found !== undefined);
    if (value !== undefined) values[role] = value;
  }
  return complete(...variant(known.name, values));
}

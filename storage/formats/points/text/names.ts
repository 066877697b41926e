/** The names that people give to columns. */

const NAMES = {
  x: 'x',
  y: 'y',
  z: 'z',
  easting: 'e|east|easting|eastings|rechtswert|rechts|ost|ostwert|este|est',
  northing: 'n|north|northing|northings|hochwert|hoch|nord|nordwert|norte',
  longitude: 'lon|long|lng|longitude|longitud',
  latitude: 'lat|latitude|latitud',
  height: 'h|el|elev|elevation|height|ht|alt|altitude|level|rl|hohe|hoehe|cota|altura|hoogte',
  intensity: 'i|intensity|scalarintensity',
  classification: 'class|classification|classcode|rawclassification|scalarclassification',
  returnNumber: 'returnnumber|returnnum|scalarreturnnumber',
  returnCount: 'numberofreturns|numreturns|scalarnumberofreturns',
  withheld: 'withheld|withheldflag',
  id: 'id|fid|oid|objectid|pointid|point|pt|pnt|p|no|nr|num|number|index|name',
};

export type Meaning = keyof typeof NAMES;

const MEANINGS = new Map(
  Object.entries(NAMES).flatMap(([meaning, names]) => names.split('|').map((name) => [name, meaning as Meaning])),
);
const FILLERS =
  'coordinates?|coords?|koordinate|position|pos|point|utm|value|m|met(?:er|re)s?|ft|usft|feet|deg|degrees|dd';
const FILLED = new RegExp(`^(?:${FILLERS})?(.+?)(?:${FILLERS}){0,2}$`);
const LONGEST_NAME = 100;

/** Pairs of horizontal axes, the preferred first. */
export const AXIS_PAIRS: [Meaning, Meaning][] = [
  ['x', 'y'],
  ['easting', 'northing'],
  ['longitude', 'latitude'],
];

/** Without letter case, accents, punctuation and a unit in brackets. */
export function simplify(name: string): string {
  const plain = name.slice(0, LONGEST_NAME).normalize('NFKD').toLowerCase();
  return plain.replace(/[([].*/, '').replace(/[^\p{L}\p{N}]/gu, '');
}

export function meaningOf(name: string): Meaning | undefined {
  const simple = simplify(name);
  return MEANINGS.get(simple) ?? MEANINGS.get(FILLED.exec(simple)?.[1] ?? '');
}

export function namesAxes(names: string[]): boolean {
  const meanings = names.map(meaningOf);
  return AXIS_PAIRS.some((pair) => pair.every((axis) => meanings.includes(axis)));
}

import { isStandard, quantity } from './projections.js';
import {
  datumKey,
  type Geodetic,
  type Horizontal,
  type Projection,
  plain,
  type System,
  sameUnit,
  type Vertical,
} from './system.js';

/** About a centimetre on the ground: files round their parameters. */
const TOLERANCES = { length: 0.01, angle: 1e-7, ratio: 2e-9 };

/** Whether the ellipsoids and prime meridians agree, as far as they are known. */
export function sameFigure(a: Geodetic, b: Geodetic): boolean {
  if (Math.abs(a.meridian - b.meridian) > TOLERANCES.angle) return false;
  if (!a.ellipsoid || !b.ellipsoid) return true;
  return (
    Math.abs(a.ellipsoid.semiMajor - b.ellipsoid.semiMajor) < TOLERANCES.length &&
    Math.abs(a.ellipsoid.inverseFlattening - b.ellipsoid.inverseFlattening) < 1e-4
  );
}

function sameDatum(a: Geodetic | Vertical, b: Geodetic | Vertical): boolean {
  if (a.code && a.code === b.code) return true;
  if (a.datumCode && b.datumCode) return a.datumCode === b.datumCode;
  const [first, second] = [datumKey(a.datumName), datumKey(b.datumName)];
  // A datum without a name or a code contradicts none.
  if (!(first || a.code) || !(second || b.code)) return true;
  return first !== '' && first === second;
}

function comparable({ parameters }: Projection): Map<string, number> {
  const values = new Map(Object.entries(parameters).map(([name, value]) => [plain(name), value]));
  if ('parallel2' in parameters) {
    values.set('parallel1', Math.min(parameters.parallel1, parameters.parallel2));
    values.set('parallel2', Math.max(parameters.parallel1, parameters.parallel2));
  }
  return values;
}

function sameProjection(a: Projection, b: Projection): boolean {
  const [first, second] = [comparable(a), comparable(b)];
  if (plain(a.method) !== plain(b.method) || first.size !== second.size) return false;
  return [...first].every(([name, value]) => {
    const kind = quantity(name);
    const difference = Math.abs(value - (second.get(name) ?? Number.NaN));
    return (kind === 'angle' ? Math.min(difference, Math.abs(difference - 360)) : difference) <= TOLERANCES[kind];
  });
}

/** Whether a definition plainly is not the registry's. Methods that cannot be compared get the benefit of the doubt. */
export function contradicts(stated: Horizontal, registered: Horizontal): boolean {
  if (!sameUnit(stated.metresPerUnit, registered.metresPerUnit)) return true;
  if (stated.geodetic && registered.geodetic && !sameFigure(stated.geodetic, registered.geodetic)) return true;
  const [a, b] = [stated.projection, registered.projection];
  return a !== undefined && b !== undefined && isStandard(a) && isStandard(b) && !sameProjection(a, b);
}

export function sameHorizontal(a: Horizontal, b: Horizontal): boolean {
  if (a.kind !== b.kind) return false;
  if (a.code && a.code === b.code)
    return sameUnit(a.metresPerUnit ?? b.metresPerUnit, b.metresPerUnit ?? a.metresPerUnit);
  if (!sameUnit(a.metresPerUnit, b.metresPerUnit)) return false;
  if (a.kind === 'local') return plain(a.name) === plain(b.name);
  if (a.geodetic && b.geodetic && !(sameFigure(a.geodetic, b.geodetic) && sameDatum(a.geodetic, b.geodetic)))
    return false;
  if (a.kind !== 'projected') return sameUnit(a.geodetic?.degreesPerUnit, b.geodetic?.degreesPerUnit);
  if (!a.projection || !b.projection || !sameProjection(a.projection, b.projection)) return false;
  return a.projection.method.endsWith('South_Orientated') || String(a.axes) === String(b.axes);
}

/** Heights are compared only as far as both systems state them. */
export function sameSystem(a: System, b: System): boolean {
  if (!a.horizontal || !b.horizontal) return a.horizontal === b.horizontal;
  if (a.heightUnit && b.heightUnit && !sameUnit(a.heightUnit, b.heightUnit)) return false;
  if (a.vertical && b.vertical && (a.vertical.down !== b.vertical.down || !sameDatum(a.vertical, b.vertical))) {
    return false;
  }
  return sameHorizontal(a.horizontal, b.horizontal);
}

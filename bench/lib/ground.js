import { scramble } from '../../dist/operators/random.js';
import { plantedValleys } from './valleys.js';

const OCTAVES = 9;
const LONGEST = 1024;

/** Fractal value noise over columns and rows, with depressions of every size. */
function fractal(seed, relief) {
  const corner = (octave, x, y) =>
    scramble(Math.imul(x, 0x1f1f1f1f) ^ Math.imul(y, 0x2c1b3c6d) ^ (seed * OCTAVES + octave)) / 2 ** 32;
  return (x, y) => {
    let height = 0;
    for (let octave = 0, size = LONGEST; octave < OCTAVES; octave++, size /= 2) {
      const u = x / size + 0.37 * octave;
      const v = y / size + 0.61 * octave;
      const column = u | 0;
      const row = v | 0;
      const s = u - column;
      const south = corner(octave, column, row) * (1 - s) + corner(octave, column + 1, row) * s;
      const north = corner(octave, column, row + 1) * (1 - s) + corner(octave, column + 1, row + 1) * s;
      height += (south + (v - row) * (north - south)) * size;
    }
    return (height * relief) / LONGEST;
  };
}

/** An interpolator that ignores the points, so that `grid` writes synthetic ground of any size. */
export default function ground(_, { kind, seed, side, cellSize, relief }) {
  const valleys = kind === 'valleys' && plantedValleys(seed, side * cellSize, side * cellSize).heightAt;
  const rough = fractal(seed, relief);
  return {
    fill({ column, row, columns, wanted, layers: [heights] }) {
      for (let cell = 0; cell < wanted.length; cell++) {
        const x = column + (cell % columns) + 0.5;
        const y = side - (row + Math.floor(cell / columns) + 0.5);
        heights[cell] = valleys ? valleys(x * cellSize, y * cellSize) : rough(x, y);
      }
    },
  };
}

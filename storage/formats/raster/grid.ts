/** A north-up lattice of square cells. Row 0 is the northernmost, and a cell's value belongs to its centre. */
export interface Grid {
  west: number;
  north: number;
  cellSize: number;
  columns: number;
  rows: number;
}

/** A rectangle of cells. */
export interface Window {
  column: number;
  row: number;
  columns: number;
  rows: number;
}

/** Cells along a side of an output tile. Tiles count from the north-west corner. */
export const TILE_SIZE = 256;

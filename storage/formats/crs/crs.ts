/** GeoTIFF's three key arrays, which LAS stores too. */
export interface GeoKeys {
  directory: number[];
  doubles: number[];
  ascii: string;
}

/** A coordinate reference system as a file states it. Plain JSON, so that it crosses threads and runs. */
export interface Crs {
  wkt?: string;
  geoKeys?: GeoKeys;
}

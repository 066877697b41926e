import type { Command } from 'commander';
import { number } from './parsers.js';

/** Starts a command that reads a DEM. */
export function demCommand(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument('<dem>', 'a GeoTIFF or an ASCII grid with square cells')
    .option('--crs <EPSG:n>', "assign a coordinate system, which gives the units (default: the DEM's, or else metres)");
}

/** The flags of `SightOptions`. */
export function addSightFlags(command: Command): Command {
  return command
    .option('--height <h>', "the observer's height above the ground (default: 1.75 m)", number)
    .option('--target-height <h>', 'the height above the ground of what is to be seen (default: 0)', number)
    .option('--max-distance <d>', 'how far the observer sees (default: no limit)', number)
    .option('--no-curvature', 'take the Earth to be flat')
    .option('--refraction <k>', 'how much the air bends light back down; 0.13 is usual (default: 0)', number);
}

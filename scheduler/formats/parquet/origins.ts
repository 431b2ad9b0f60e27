// Which columns of a batch are still exactly what a Parquet file holds. The writer copies those without decoding them.

import type { Program } from '../../../workers/core/projection.js';
import type { ParquetColumn } from '../../../workers/formats/parquet/column-types.js';
import type { RowGroup } from '../../../workers/formats/parquet/metadata.js';
import type { ChunkPages } from '../../../workers/formats/parquet/pages.js';
import type { Recipe } from '../../../workers/columns/protocol.js';
import type { InputFile } from '../interface/format.js';

/** The columns that a scan wants of one row group. */
export interface GroupRead {
  readonly file: InputFile;
  readonly columns: readonly ParquetColumn[];
  readonly group: RowGroup;
}

/** A batch that is rows `start` up to `end` of a row group. */
export interface Origin {
  readonly read: GroupRead;
  readonly pages: ReadonlyArray<readonly ChunkPages[]>;
  readonly start: number;
  readonly end: number;
}

/** A column of the origin, or else one that is computed from its row's position alone, or from anything. */
export type Lineage = number | 'generated' | 'computed';

const origins = new WeakMap<Recipe, Origin>();

export function noteOrigin(recipe: Recipe, origin: Origin): void {
  origins.set(recipe, origin);
}

interface StepArguments {
  readonly input: Recipe;
  readonly columns: readonly unknown[];
  readonly program: Program;
}

/** The routines that keep every row in its place, and where each of their columns comes from. Any other ends a trace. */
const STEPS: Readonly<Record<string, (args: StepArguments, column: number) => Lineage>> = {
  'rows.pick': ({ columns }, column) => columns[column] as number,
  'files.withConstants': ({ columns }, column) => (typeof columns[column] === 'number' ? columns[column] : 'generated'),
  'expressions.project'({ program: { width, computed, columns } }, column) {
    if (columns[column] < width) return columns[column];
    const expression = computed[columns[column] - width];
    return expression.kind === 'id' || expression.kind === 'literal' ? 'generated' : 'computed';
  },
};

/** Follows a recipe of `width` columns back to a row group, if it has that group's rows. */
export function traceOrigin(recipe: Recipe, width: number): { origin: Origin; lineages: Lineage[] } | undefined {
  let lineages: Lineage[] = Array.from({ length: width }, (_, column) => column);
  for (let at = recipe; ; at = (at.args as StepArguments).input) {
    const origin = origins.get(at);
    if (origin) return { origin, lineages };
    const step = STEPS[`${at.area}.${at.routine}`];
    if (step === undefined) return undefined;
    lineages = lineages.map((from) => (typeof from === 'number' ? step(at.args as StepArguments, from) : from));
  }
}

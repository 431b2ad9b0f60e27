// Decides which batches make up each row group of an output, and which of its columns are copied.

import { sameType } from '../../../workers/core/type-traits.js';
import { type Schema, widthOf } from '../../../workers/core/types.js';
import { CODECS, type Codec, PHYSICAL, type SchemaNode } from '../../../workers/formats/parquet/metadata.js';
import type { Copy, OutputSchema } from '../../../workers/formats/parquet/parquet.js';
import { rowCalls } from '../../runtime/calls.js';
import type { PlannedBatch } from '../../runtime/dataset.js';
import type { Budget } from '../../runtime/memory/budget.js';
import type { Lineage } from '../../runtime/source.js';
import type { Origin } from './read.js';

export interface PlannedGroup extends PlannedBatch {
  /** By column. */
  readonly copies?: ReadonlyArray<Copy | undefined>;
}

export interface Output extends OutputSchema {
  readonly schema: Schema;
  readonly lineages: readonly Lineage[];
  /** Set if the user chose one. Chunks in another are then not copied. */
  readonly codec?: Codec;
  readonly budget: Budget;
}

/** In full batches: the most that a worker decodes and encodes for a row group whose other columns it copies. */
const MAX_ENCODED_WEIGHT = 4;
/** A guess for a generated string, such as a UUID. */
const TEXT_BYTES = 40;

export function planRowGroups(batches: readonly PlannedBatch[], output: Output): PlannedGroup[] {
  const groups: PlannedGroup[] = [];
  for (let start = 0; start < batches.length; ) {
    const copied = copiedGroup(batches, start, output);
    const end = copied?.end ?? endOfLightRun(batches, start);
    groups.push({ ...joined(batches.slice(start, end)), copies: copied?.copies });
    start = end;
  }
  return groups;
}

/** Small row groups compress badly and swell the footer, so light batches share one. */
function endOfLightRun(batches: readonly PlannedBatch[], start: number): number {
  let end = start + 1;
  for (let weight = batches[start].weight; end < batches.length && weight + batches[end].weight <= 1; end++) {
    weight += batches[end].weight;
  }
  return end;
}

function joined(batches: readonly PlannedBatch[]): PlannedBatch {
  if (batches.length === 1) return batches[0];
  const weight = batches.reduce((sum, batch) => sum + batch.weight, 0);
  return {
    partition: batches[0].partition,
    weight,
    recipe: rowCalls.concat({ inputs: batches.map((batch) => batch.recipe) }),
  };
}

/** If the batches from `start` on are a whole row group of an input, where they end and what can be copied. */
function copiedGroup(batches: readonly PlannedBatch[], start: number, output: Output) {
  const origin = batches[start].origin as Origin | undefined;
  if (origin === undefined || origin.start > 0) return undefined;
  const { rows } = origin.read.group;

  let end = start + 1;
  for (let row = origin.end; row < rows; end++) {
    const next = batches[end]?.origin as Origin | undefined;
    if (next?.read !== origin.read || next.start !== row) return undefined;
    row = next.end;
  }

  const sources = output.lineages.map((lineage) => sourceIn(origin, lineage));
  const copies = sources.map((from, column) =>
    typeof from === 'number' ? copyOf(origin, from, column, output) : undefined,
  );
  const encoded = output.schema.filter((_, column) => copies[column] === undefined);
  const weight = copies.every((copy, column) => copy || sources[column] === 'generated')
    ? (rows * encoded.reduce((sum, { type }) => sum + (widthOf(type) || TEXT_BYTES), 0)) / output.budget.batchBytes
    : batches.slice(start, end).reduce((sum, batch) => sum + batch.weight, 0);
  return copies.some(Boolean) && weight <= MAX_ENCODED_WEIGHT ? { end, copies } : undefined;
}

/**
 * Which of the columns read from a row group an output column is. A batch does not say by which side of a union it
 * came, so every side that it might have come by must agree. A column that the files lack is from their folders' names.
 */
function sourceIn({ files, tableColumns }: Origin, { origins }: Lineage): number | 'generated' | 'computed' {
  const possible = origins.flatMap<number | 'generated' | 'computed'>((each) =>
    typeof each === 'string' ? [each] : each.source.files === files ? [each.column] : [],
  );
  const [only = 'computed'] = possible;
  if (possible.some((each) => each !== only)) return 'computed';
  if (typeof only === 'string') return only;
  return tableColumns.includes(only) ? tableColumns.indexOf(only) : 'generated';
}

function copyOf({ read, pages }: Origin, from: number, column: number, output: Output): Copy | undefined {
  const { node, plain, field, calendar } = read.columns[from];
  // The schema option, or a union, may have changed its type. Dates in the old calendar change their values.
  if (calendar || !sameType(field.type, output.schema[column].type)) return undefined;
  const chunks = read.group.columns[from];
  const hasCodec = output.codec === undefined || chunks.every(({ codec }) => CODECS[codec] === output.codec);
  if (!hasCodec || !sameType(plain, output.plain[column]) || !isStoredAlike(node, output.columns[column]))
    return undefined;
  // The pages are believed over the footer, where writers disagree on how to point at a dictionary.
  return {
    file: read.file,
    chunks: chunks.map((chunk, leaf) => ({ ...chunk, dictionaryLength: pages[from][leaf].dictionaryLength })),
  };
}

function isStoredAlike(a: SchemaNode, b: SchemaNode): boolean {
  return (
    a.repetition === b.repetition &&
    a.physical === b.physical &&
    (a.physical !== PHYSICAL.fixedBytes || a.length === b.length) &&
    a.children.length === b.children.length &&
    a.children.every((child, i) => isStoredAlike(child, b.children[i]))
  );
}

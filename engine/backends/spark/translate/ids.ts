import { prefixSums } from '../../../../scheduler/runtime/row-counts.js';
import type { IdScheme } from '../../../../workers/core/expression.js';
import { idSequence } from '../../../../workers/core/id-sequence.js';
import { idsIn, type Projection } from '../../../../workers/core/projection.js';
import { INT64 } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Queries } from '../connect/queries.js';
import { bytes, double, fn, int, long, longs, string } from '../connect/terms.js';
import { asDouble } from './casts.js';
import { termOf } from './expressions.js';
import { columns, ORDER, PARTITION, shape } from './row-shape.js';
import { kept, MAX_DEPTH, type Table, withoutGaps, withSizes } from './table.js';
import { asType } from './types.js';

const MONOTONIC_STRIDE = 2 ** 33;

/** Computes columns row by row. Every id is arithmetic on the row's position and partition, as it is locally. */
export async function project(input: Table, projection: Projection, queries: Queries): Promise<Table> {
  const ids = idsIn(projection);
  const perPartition = ids.filter(({ scheme }) => scheme === 'monotonic' || scheme === 'unique');
  let table = ids.some(({ scheme }) => scheme !== 'partition') ? withoutGaps(input) : input;
  if (perPartition.length > 0) table = await withSizes(table, queries);

  const { partitions, sizes = [] } = table;
  const starts = prefixSums(sizes);
  for (const [partition, rows] of sizes.entries()) {
    const place = { partition, partitions, rowInPartition: 0, rowInTable: starts[partition] };
    // Throws what the local engine would, for ids that do not fit.
    if (rows > 0) for (const id of ids) if (id.scheme !== 'partition') idSequence(id, place, rows);
  }
  let values = columns(projection.width);
  for (const [i, layer] of projection.layers.entries()) {
    if (i > 0) {
      table = { ...table, relation: shape(table.relation, values), width: values.length };
      if (table.relation.depth > MAX_DEPTH) table = await kept(table, queries);
      values = columns(values.length);
    }
    values = values.concat(layer.map((expression) => termOf(expression, (id) => idTerm(id, starts))));
  }
  const picked = projection.columns.map((index) => values[index]);
  return { ...table, relation: shape(table.relation, picked), width: picked.length };
}

/** `starts` has the position of each partition's first row, and then the row count. */
function idTerm(id: IdScheme, starts: readonly number[]): Term {
  const rowInPartition = fn('-', ORDER, fn('get', longs(starts), PARTITION));
  const partition = asType(PARTITION, INT64);
  switch (id.scheme) {
    case 'index':
      return fn('+', ORDER, long(id.start));
    case 'partition':
      return PARTITION;
    case 'monotonic':
      return fn('+', fn('*', partition, long(MONOTONIC_STRIDE)), rowInPartition);
    case 'unique':
      return fn('+', fn('*', rowInPartition, long(starts.length - 1)), partition);
    case 'uuid':
      return uuidTerm(id.seed);
    case 'random':
      return fn(
        '/',
        asDouble(fn('shiftrightunsigned', fn('xxhash64', long(id.seed), ORDER), int(11))),
        double(2 ** 53),
      );
    case 'file':
      throw new Error('File names become columns before a plan is translated');
  }
}

/** The local engine's UUID for the row: its position, encrypted under the seed, with the version and variant set. */
function uuidTerm(seed: string): Term {
  const counter = fn('unhex', fn('lpad', fn('hex', ORDER), int(32), string('0')));
  const random = fn('lower', fn('hex', fn('aes_encrypt', counter, bytes(Buffer.from(seed, 'hex')), string('ECB'))));
  const digits = (start: number, count: number): Term => fn('substring', random, int(start + 1), int(count));
  const variant = fn('translate', digits(16, 1), string('0123456789abcdef'), string('89ab89ab89ab89ab'));
  const dash = string('-');
  return fn(
    'concat',
    ...[digits(0, 8), dash, digits(8, 4), string('-4'), digits(13, 3), dash],
    ...[variant, digits(17, 3), dash, digits(20, 12)],
  );
}

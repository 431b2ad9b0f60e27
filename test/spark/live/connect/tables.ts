import { makeTable } from '../../../support/random-tables.ts';

/** `row`, then columns full of ties and nulls, in seven partitions. */
export function tied(engine, { rows = 300, seed = 1, ...types } = {}) {
  const columns = Object.entries({ g: 'string', k: 'int32', v: 'int64', ...types }).map(([name, type]) => [
    name,
    { type, awkward: name === 'k' && type !== 'int32', distinct: name === 'g' ? 4 : 25, nulls: 0.2, spread: 'even' },
  ]);
  return makeTable({ columns: Object.fromEntries(columns), rows, partitions: 7, seed }).on(engine);
}

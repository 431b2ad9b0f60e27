// A column's digest is two sums of its values as integers, modulo a prime: a plain one, and one weighted by position.
// The first does not depend on the order of rows or ties. The second is wrong if any value is in the wrong row.
const PRIME = 2 ** 31 - 1;
const WEIGHTS = 1009;

/** How the columns that are not integers become so, in SQL and in JS. */
const AS_INTEGER = {
  v: { sql: 'round(v * 100)::BIGINT', js: (v) => Math.round(v * 100) },
  s: { sql: 'substr(s, 6)::BIGINT', js: (s) => Number(s.slice(5)) },
};

export function checkedColumns({ kind }) {
  return kind === 'load' ? ['k', 'g', 'v', 's'] : ['n'];
}

const sumSql = (term) => `((sum(${term}) % ${PRIME} + ${PRIME}) % ${PRIME})::INT`;

/** SQL for the digest of these columns. Without a `position` column, from 0, it has the plain sums alone. */
export function digestSql(columns, position) {
  return columns
    .flatMap((name) => {
      const value = AS_INTEGER[name]?.sql ?? name;
      const plain = `${sumSql(value)} AS "${name}"`;
      return position ? [plain, `${sumSql(`${value} * (${position} % ${WEIGHTS} + 1)`)} AS "${name} by row"`] : [plain];
    })
    .join(', ');
}

/** The same digest in JS. `chunksOf(name)` gives a column's values as a series of arrays. */
export async function digestOf(columns, chunksOf) {
  const digest = {};
  for (const name of columns) {
    const asInteger = AS_INTEGER[name]?.js ?? Number;
    let [plain, weighted, position] = [0, 0, 0];
    for await (const chunk of chunksOf(name)) {
      for (let i = 0; i < chunk.length; i++) {
        const value = asInteger(chunk[i]) % PRIME;
        plain = (plain + value) % PRIME;
        weighted = (weighted + value * ((position++ % WEIGHTS) + 1)) % PRIME;
      }
    }
    digest[name] = (plain + PRIME) % PRIME;
    digest[`${name} by row`] = (weighted + PRIME) % PRIME;
  }
  return digest;
}

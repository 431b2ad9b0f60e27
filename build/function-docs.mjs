// Writes docs/functions.md from the functions' entries. `npm run docs` runs it, and a test fails if the page is stale.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadFunctions, ROOT } from './sources.mjs';

const INTRODUCTION = `# Functions

Each of these works from the API, in [SQL](sql.md), in [JSON plans](json-plans.md) under its name in the API, and
[on Spark](spark.md), which refuses a few forms by name. A name that starts with a dot is a method of a column. SQL writes
most of those as operators. [Text](text.md), [dates](dates.md) and [nested values](nested.md) have pages of their own.

A null argument gives a null result, unless it says otherwise. An aggregate skips nulls, and also works with
\`.over(window)\`. [Windows](ids.md#windows) explains order and frames.

This page is made from the entries in \`workers/functions/\`, by \`npm run docs\`.
`;

const SECTIONS = [
  ['Of one row', ['scalar', 'id']],
  ['Aggregates', ['aggregate']],
  ['Over a window', ['ranking', 'frame']],
  ['A row for each item', ['generator']],
  ['Short forms in SQL', ['shorthand']],
];

function signature(name, parameters) {
  const list = parameters.map(({ name, kind, optional, repeats, default: fallback }) => {
    if (repeats) return `...${name}`;
    return fallback === undefined ? name + (optional || kind === 'ignoreNulls' ? '?' : '') : `${name} = ${fallback}`;
  });
  return `\`${name}(${list.join(', ')})\``;
}

function rowOf([name, { api, sql, parameters, doc }]) {
  const inApi = { function: signature(name, parameters), method: signature(`.${name}`, parameters.slice(1)), none: '' };
  const inSql = sql.map((each) => (api === 'none' ? signature(each, parameters) : `\`${each}\``));
  return [inApi[api], inSql.join(', '), doc].map((cell) => cell.replaceAll('|', '\\|'));
}

function table(rows) {
  const widths = rows[0].map((_, i) => Math.max(...rows.map((row) => row[i].length)));
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |\n`;
  return [rows[0], widths.map((width) => '-'.repeat(width)), ...rows.slice(1)].map(line).join('');
}

export async function functionsPage() {
  const named = Object.entries(await loadFunctions()).filter(([, { api, sql }]) => api !== 'none' || sql.length > 0);
  const sections = SECTIONS.map(([title, kinds]) => {
    const rows = named.filter(([, { kind }]) => kinds.includes(kind)).map(rowOf);
    return `\n## ${title}\n\n${table([['API', 'SQL', 'Gives'], ...rows])}`;
  });
  return INTRODUCTION + sections.join('');
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(join(ROOT, 'docs/functions.md'), await functionsPage());

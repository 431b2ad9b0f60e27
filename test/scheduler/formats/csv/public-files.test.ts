import { readdirSync, readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { numbered, QUIET, useCsv } from '../../../support/csv.js';
import { useEngine } from '../../../support/engines.js';

const SPECTRUM = 'node_modules/csv-spectrum';
const VEGA = 'node_modules/vega-datasets/data';

const engine = useEngine({ memoryLimit: '16MB' });
const { path } = useCsv(engine);
const duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
const query = async (sql) => (await duckdb.runAndReadAll(sql)).getRowsJS();

function asText(file, names) {
  const columns = names.map((_, i) => `c${i}: 'VARCHAR'`).join();
  const delimiter = file.endsWith('.tsv') ? '\t' : ',';
  const dialect = `delim = '${delimiter}', quote = '"', escape = '"', allow_quoted_nulls = false`;
  return `read_csv('${file}', auto_detect = false, header = true, columns = {${columns}}, ${dialect})`;
}

async function expectNumberedIntact(file) {
  const names = (await engine.read(file).schema()).map(({ name }) => name);
  const output = path(file.replaceAll('/', '-'));
  const warnings = [];
  await numbered(engine.read(file)).write(output, { onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([]);
  const expected = `SELECT (row_number() OVER ())::VARCHAR, * FROM ${asText(file, names)}`;
  const actual = `SELECT * FROM ${asText(output, ['id', ...names])}`;
  expect(await query(`(${expected} EXCEPT ALL ${actual}) UNION ALL (${actual} EXCEPT ALL ${expected})`)).toEqual([]);
  return names;
}

test.each(readdirSync(`${SPECTRUM}/csvs`))('csv-spectrum: %s', async (name) => {
  const file = `${SPECTRUM}/csvs/${name}`;
  const expected = [JSON.parse(readFileSync(`${SPECTRUM}/json/${name.replace('.csv', '.json')}`, 'utf8'))].flat();
  // The package's answer has another telephone number than its file.
  if (name === 'location_coordinates.csv') expected[0]['Contact Phone Number'] = '2095257564';
  const schema = Object.fromEntries((await expectNumberedIntact(file)).map((column) => [column, 'string']));
  expect(await engine.read(file, { schema }).collect()).toEqual(expected);
});

const SQL_TYPES = { int32: 'INTEGER', int64: 'BIGINT', float64: 'DOUBLE', date: 'DATE', 'timestamp(us)': 'TIMESTAMP' };

test.each(readdirSync(VEGA).filter((name) => /\.[ct]sv$/.test(name)))('vega-datasets: %s', async (name) => {
  const file = `${VEGA}/${name}`;
  const names = await expectNumberedIntact(file);

  const casts = (await engine.read(file).schema()).map(({ type }, i) => {
    const text = type === 'date' ? `coalesce(try_strptime(c${i}, '%b %-d %Y')::VARCHAR, c${i})` : `c${i}`;
    return `${text}::${SQL_TYPES[type] ?? 'VARCHAR'}`;
  });
  const asLine = (row) => row.map((value) => (value instanceof Date ? value.getTime() : `${value}`)).join('|');
  const ours = (await engine.read(file).collect(QUIET)).map((row) => asLine(Object.values(row)));
  expect(ours).toEqual((await query(`SELECT ${casts} FROM ${asText(file, names)}`)).map(asLine));
});

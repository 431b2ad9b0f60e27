import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

let tables = 0;

/** Makes a new folder of `files`, and gives its path. `at` is from `useFolder`. */
export function writeTable(at, files) {
  const folder = `table ${tables++}`;
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(at(folder, name)), { recursive: true });
    writeFileSync(at(folder, name), content);
  }
  return at(folder);
}

const lines = (entries) => entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');

const deltaLog = (...commits) =>
  Object.fromEntries(commits.map((actions, i) => [`_delta_log/${String(i).padStart(20, '0')}.json`, lines(actions)]));
const add = (path, more = {}) => ({ add: { path, ...more } });
const remove = (path) => ({ remove: { path } });

const streamBatch = (...names) =>
  `v1\n${lines(names.map((name) => ({ path: `file:///elsewhere/${name}`, action: 'add' })))}`;
const ONE_PART = { 'a.csv': 'n\n1\n' };
const HUDI_LOG = { '.hoodie/hoodie.properties': 'a=b' };

/** Folders as their files, with what is read from them and the values of `n` that are live there. */
export const LIVE_ROWS = [
  ...[
    ['', [2, 3]],
    ['/k=a b', [2]],
    ['/*/*.csv', [2, 3]],
    ['/k=a b/old.csv', [1]],
  ].map(([below, live]) => [
    `a Delta table${below}`,
    {
      'k=a b/old.csv': 'n\n1\n',
      'k=a b/new.csv': 'n\n2\n',
      'k=c/back.csv': 'n\n3\n',
      'k=c/uncommitted.csv': 'n\n4\n',
      ...deltaLog(
        [{ protocol: { minReaderVersion: 1 } }, add('k=a%20b/old.csv'), add('k=c/back.csv')],
        [remove('k=a%20b/old.csv'), add('k=a%20b/new.csv', { partitionValues: { k: 'a b' } })],
        [add('k=c/back.csv'), remove('k=c/back.csv')],
      ),
    },
    below,
    live,
  ]),
  [
    "a stream's output inside the folder",
    {
      'out/p1.csv': 'n\n1\n',
      'out/p2.csv': 'n\n2\n',
      'out/p3.csv': 'n\n3\n',
      'out/_spark_metadata/9.compact': streamBatch('p1.csv'),
      'out/_spark_metadata/10': streamBatch('p3.csv'),
    },
    '',
    [1, 3],
  ],
  ['a folder with metadata of its own', { 'data/a.csv': 'n\n1\n', 'metadata/notes.metadata.json': '{}' }, '/data', [1]],
];

/** The same, with what the refusal says. */
export const REFUSED_TABLES = [
  ['an Iceberg table', { 'data/a.csv': 'n\n1\n', 'metadata/v1.metadata.json': '{}' }, ''],
  ['an Iceberg table', { 'data/k=1/a.csv': 'n\n1\n', 'metadata/00001-ab.metadata.json': '{}' }, '/data/k=1'],
  ['a Hudi table', { '2024/a.csv': 'n\n1\n', ...HUDI_LOG }, '/*/*.csv'],
  ['a Hudi table', { 'asia/pune/f-0_1-22-30_20240131101500123.csv': 'n\n1\n', ...HUDI_LOG }, '/asia/pune'],
  ['deletion vectors', { ...ONE_PART, ...deltaLog([add('a.csv', { deletionVector: { cardinality: 1 } })]) }, ''],
  [
    'column mapping',
    { ...ONE_PART, ...deltaLog([{ metaData: { configuration: { 'delta.columnMapping.mode': 'name' } } }]) },
    '',
  ],
  ['typeWidening', { ...ONE_PART, ...deltaLog([{ protocol: { readerFeatures: ['typeWidening'] } }]) }, ''],
  ['lacks its file b.csv', { ...ONE_PART, ...deltaLog([add('a.csv'), add('b.csv')]) }, ''],
  ['usual folders', { ...ONE_PART, ...deltaLog([add('a.csv', { partitionValues: { k: '1' } })]) }, ''],
  ['checkpoint', { ...ONE_PART, '_delta_log/00000000000000000010.json': lines([add('a.csv')]) }, ''],
  ['damaged', { ...ONE_PART, '_delta_log/00000000000000000000.json': '{"add":' }, ''],
];

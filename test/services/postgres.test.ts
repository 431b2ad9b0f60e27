import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { useFolder } from '../support/engines.ts';
import { exampleOf, freePort, projectWith, useProcesses } from './processes.ts';

/** Debian keeps the server's programs here, and off the PATH. */
const VERSIONS = '/usr/lib/postgresql';

const path = useFolder();
const start = useProcesses();
const folders = existsSync(VERSIONS) ? readdirSync(VERSIONS).map((version) => join(VERSIONS, version, 'bin')) : [];
const program = (name) => folders.map((folder) => join(folder, name)).find(existsSync) ?? name;
let database: pg.Client;
let runExample: () => Promise<{ code: number; output: string }>;

/** A server of its own, with its data in a temporary folder. PostgreSQL refuses to run as root. */
async function startServer(port) {
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
  const options = { ...user, cwd: path('data'), env: { PATH: process.env.PATH, PGDATA: path('data') } };
  mkdirSync(path('data'));
  chmodSync(path(), 0o711);
  if (user) chownSync(path('data'), user.uid, user.gid);
  execFileSync(program('initdb'), ['--username=league', '--auth=trust', '--encoding=UTF8', '--no-sync'], options);
  const settings = ['-h', '127.0.0.1', '-p', String(port), '-c', 'unix_socket_directories=', '-F'];
  await start(program('postgres'), settings, options).printed(/ready to accept connections/);
}

beforeAll(async () => {
  const port = await freePort();
  await startServer(port);
  database = new pg.Client({ host: '127.0.0.1', port, user: 'league', database: 'postgres' });
  await database.connect();
  const example = projectWith(exampleOf('postgres'), path('example'));
  const env = { PGHOST: '127.0.0.1', PGPORT: String(port), PGUSER: 'league', PGDATABASE: 'postgres' };
  runExample = () => start(process.execPath, [example], { env }).ended;
  await database.query(`
    CREATE TABLE source AS
    SELECT 9007199254740992 + i AS id, (ARRAY['Mavs', 'Né, "ts"', '', E'two\\nlines', NULL])[1 + i % 5] AS team,
      NULLIF(i * 7919 % 1000, 0) AS points
    FROM generate_series(1, 100000) AS i;
    CREATE TABLE places (id bigint, team text, points int, place bigint)`);
});
afterAll(() => database?.end());

const rowsOf = async (query) => (await database.query(query)).rows;

test('a cursor that fails midway adds no row', async () => {
  await database.query(`
    CREATE VIEW games AS SELECT id, team, points + 0 / (id - 9007199254790992)::int AS points FROM source`);
  expect(await runExample()).toMatchObject({
    code: 1,
    output: expect.stringMatching(/before its end: division by zero/),
  });
  expect(await rowsOf('SELECT * FROM places')).toEqual([]);
});

test('the places are those that PostgreSQL gives', async () => {
  await database.query('CREATE OR REPLACE VIEW games AS SELECT * FROM source');
  expect(await runExample()).toEqual({ code: 0, output: '' });
  const places = await rowsOf('SELECT * FROM places ORDER BY id');
  expect(places).toHaveLength(100_000);
  expect(places).toEqual(
    await rowsOf(
      'SELECT *, rank() OVER (PARTITION BY team ORDER BY points DESC NULLS LAST) AS place FROM games ORDER BY id',
    ),
  );
});

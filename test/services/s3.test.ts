import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { CreateBucketCommand, GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, expect, test } from 'vitest';
import { useFolder } from '../support/engines.ts';
import { PYTHON } from './install.mjs';
import { exampleOf, freePort, projectWith, useProcesses } from './processes.ts';

const path = useFolder();
const start = useProcesses();

/** Neither the SDK nor the server may look for credentials or settings anywhere. */
const env = {
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: path('none'),
  AWS_SHARED_CREDENTIALS_FILE: path('none'),
};
Object.assign(process.env, env);

// Enough for an upload in several parts.
const ROWS = 300_000;
const lines = Array.from({ length: ROWS }, (_, i) => `${createHash('md5').update(String(i)).digest('hex')},${i}\n`);
const packed = gzipSync(`digest,n\n${lines.join('')}`);
const Bucket = 'league';
let client: S3Client;
let example = '';

beforeAll(async () => {
  const port = await freePort();
  const endpoint = `http://127.0.0.1:${port}`;
  await start(PYTHON, ['-m', 'moto.server', '-H', '127.0.0.1', '-p', String(port)], { env }).printed(/Running on/);
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  client = new S3Client({ region: 'us-east-1', endpoint, forcePathStyle: true, credentials });
  await client.send(new CreateBucketCommand({ Bucket }));
  const code = exampleOf('s3').replace('http://127.0.0.1:9000', endpoint);
  expect(code).toContain(`endpoint: '${endpoint}'`);
  example = projectWith(code, path('example'));
});

async function runOn(Body) {
  await client.send(new PutObjectCommand({ Bucket, Key: 'games.csv.gz', Body }));
  return start(process.execPath, [example], { env }).ended;
}

const result = () => client.send(new GetObjectCommand({ Bucket, Key: 'numbered.parquet' }));

test('an object that is cut short leaves no result', async () => {
  const outcome = await runOn(packed.subarray(0, packed.length / 2));
  expect(outcome).toMatchObject({ code: 1, output: expect.stringContaining('not a whole gzip file') });
  await expect(result()).rejects.toMatchObject({ name: 'NoSuchKey' });
});

test('an object comes back numbered', async () => {
  expect(await runOn(packed)).toMatchObject({ code: 0 });
  const { Body, ETag } = await result();
  expect(ETag).toMatch(/-\d+"$/);
  writeFileSync(path('numbered.parquet'), await Body.transformToByteArray());
  const duckdb = await (await DuckDBInstance.create()).connect();
  const found = await duckdb.runAndReadAll(`
    SELECT count(*)::INT, count_if(id = n + 1 AND n = file_row_number AND digest = md5(n::TEXT))::INT
    FROM read_parquet('${path('numbered.parquet')}', file_row_number = true)`);
  expect(found.getRows()).toEqual([[ROWS, ROWS]]);
});

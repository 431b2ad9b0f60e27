import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { crc32, md5, sha1, sha2 } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.js';

const engine = useEngine();

/** Every length up to several blocks, shuffled so that rows which are digested together end in different blocks. */
const VALUES = Array.from({ length: 307 }, (_, row) =>
  row % 50 === 7 ? null : Uint8Array.from({ length: (row * 101) % 307 }, (_, at) => row * 7 + at * 13),
);
const table = engine.createDataFrame(
  VALUES.map((b) => ({ b })),
  { partitions: 3 },
);

const inNode = (algorithm) => (bytes) => createHash(algorithm).update(bytes).digest('hex');
/** A gzip file ends with the checksum and then the length. */
const inGzip = (bytes) => BigInt(gzipSync(bytes).subarray(-8).readUInt32LE());

test.each([
  ['md5', md5('b'), inNode('md5')],
  ['sha1', sha1('b'), inNode('sha1')],
  ...[224, 256, 384, 512].map((bits) => [`sha${bits}`, sha2('b', bits), inNode(`sha${bits}`)]),
  ['crc32', crc32('b'), inGzip],
])('%s agrees with another implementation at every length', async (_, column, judge) => {
  const found = await valuesOf(table, column, { int64: 'bigint' });
  expect(found).toEqual(VALUES.map((bytes) => bytes && judge(bytes)));
});

test('a wrong argument is named before any work', async () => {
  const failure = (column) => errorOf(() => engine.range(0).select(column).schema());
  expect((await failure(md5('id'))).message).toContain('md5(id) needs a string or bytes, but "id" is int64');
  expect((await failure(sha2('id', 100))).message).toContain('The bits of sha2(id, 100) must be 224, 256, 384 or 512');
});

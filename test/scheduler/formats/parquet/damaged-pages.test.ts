// Seeded damage to the pages that our own kernels decode. The library, reading the same bytes, is the judge.
import { readFileSync, writeFileSync } from 'node:fs';
import { Float64, Int32, Int64, Table, tableFromIPC, Utf8, vectorFromArray } from 'apache-arrow';
import fc from 'fast-check';
import { Compression, readParquet, WriterVersion } from 'parquet-wasm';
import { RowcallError } from 'rowcall';
import { expect, test } from 'vitest';
import { useEngine, useFolder } from '../../../support/engines.js';
import { chunksOf, saveParquet } from '../../../support/parquet-files.js';

const engine = useEngine();
const path = useFolder();
const SEED = Number(process.env.ROWCALL_TEST_SEED ?? 0);
const RUNS = SEED ? 400 : 40;
const ROWS = 150;

const column = (type, valueAt) =>
  vectorFromArray(
    Array.from({ length: ROWS }, (_, i) => valueAt(i)),
    type,
  );
const table = new Table({
  rising: column(new Int64(), (i) => BigInt(i * i)),
  few: column(new Int32(), (i) => (i % 11 === 0 ? null : i < 60 ? 3 : i % 5)),
  real: column(new Float64(), (i) => (i % 4 === 0 ? null : i / 8)),
  word: column(new Utf8(), (i) => ['é', 'aaaaaaaaaaaaaaaaaaaaaaaa', '', null][i % 4]),
  text: column(new Utf8(), (i) => (i % 9 === 0 ? null : `né${i * 7919}`)),
});
const names = table.schema.names;

const ours = (compression) => (file) => engine.fromArrow(table).write(file, { compression });
const theirs = (version, codec) => (file) =>
  saveParquet(file, table, (builder) =>
    builder
      .setWriterVersion(WriterVersion[version])
      .setCompression(Compression[codec])
      .setWriteBatchSize(40)
      .setDataPageSizeLimit(30),
  );

const edit = fc.record({
  place: fc.noBias(fc.nat()),
  bytes: fc.oneof(
    fc.noBias(fc.uint8Array({ minLength: 1, maxLength: 2 })),
    fc.constantFrom([0], [1], [128], [255, 255, 255, 127], [255, 255, 255, 255, 255]),
  ),
});

/** Undefined if it refuses them. */
function libraryValues(bytes, name) {
  try {
    return [...tableFromIPC(readParquet(bytes).intoIPCStream()).getChild(name)];
  } catch {
    return undefined;
  }
}

test.each([
  ['ours, plain', ours('none')],
  ['ours, with Snappy', ours('snappy')],
  ['small, of version 1', theirs('V1', 'UNCOMPRESSED')],
  ['small, of version 2 with Snappy', theirs('V2', 'SNAPPY')],
])('damaged pages give what the library reads, or a clear error: %s', { timeout: 200_000 }, async (kind, save) => {
  const [source, file] = [path(`${kind}.parquet`), path(`damaged ${kind}.parquet`)];
  await save(source);
  const sound = readFileSync(source);
  const chunks = Object.fromEntries(names.map((name) => [name, chunksOf(source, name)[0]]));
  const counts = { refused: 0, compared: 0 };

  const edits = fc.array(edit, { minLength: 1, maxLength: 2 });
  const property = fc.asyncProperty(fc.noBias(fc.constantFrom(...names)), edits, async (name, changes) => {
    const bytes = Buffer.from(sound);
    const chunk = bytes.subarray(chunks[name].at, chunks[name].at + chunks[name].bytes.length);
    for (const { place, bytes: wrong } of changes) Buffer.from(wrong).copy(chunk, place % chunk.length);
    writeFileSync(file, bytes);
    const read = await engine
      .read(file)
      .toArrow()
      .catch((thrown) => thrown);
    if (read instanceof Error) {
      counts.refused++;
      expect(read).toBeInstanceOf(RowcallError);
      expect(read, read.message).toMatchObject({ code: 'MALFORMED_FILE', column: name });
      return;
    }
    // A kernel that wrote out of bounds would show in the columns beside it.
    const others = (whole) => names.filter((each) => each !== name).map((each) => String(whole.getChild(each)));
    expect(others(read)).toEqual(others(table));
    const expected = libraryValues(bytes, name);
    if (expected === undefined) return;
    counts.compared++;
    expect([...read.getChild(name)]).toEqual(expected);
  });
  await fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true });
  expect(Math.min(counts.refused, counts.compared)).toBeGreaterThan(RUNS / 10);
});

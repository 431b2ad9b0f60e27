import { readFileSync, writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { tableToIPC } from 'apache-arrow';
import { parquetMetadata } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { Table, WriterPropertiesBuilder, writeParquet } from 'parquet-wasm';
import { afterAll } from 'vitest';

/** DuckDB for a test file, as a function from a query to its rows. */
export async function useDuckDB() {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  afterAll(() => {
    connection.closeSync();
    instance.closeSync();
  });
  return async (query) => (await connection.runAndReadAll(query)).getRowObjectsJS();
}

/** Saves an Arrow table as the Rust writer would, with the settings that `configure` makes. */
export function saveParquet(path, table, configure = (builder) => builder) {
  const properties = configure(new WriterPropertiesBuilder()).build();
  writeFileSync(path, writeParquet(Table.fromIPCStream(tableToIPC(table)), properties));
  return path;
}

export function footerOf(path) {
  return parquetMetadata(new Uint8Array(readFileSync(path)).buffer);
}

/** Lets `change` alter a file's footer, to make what no writer at hand can. */
export function changeFooter(path, change) {
  const footer = footerOf(path);
  change(footer);
  // This writer cannot spell an integer's logical type, which the older annotation also gives.
  for (const node of footer.schema) if (node.logical_type?.type === 'INTEGER') node.logical_type = undefined;
  const writer = new ByteWriter();
  writer.appendBytes(readFileSync(path).subarray(0, -8 - footer.metadata_length));
  writeMetadata(writer, footer);
  writer.appendBytes(Buffer.from('PAR1'));
  writeFileSync(path, new Uint8Array(writer.getBuffer()));
  return path;
}

/** For each row group, the stored bytes of a flat column. */
export function chunksOf(path, name) {
  const bytes = readFileSync(path);
  return footerOf(path).row_groups.map(({ columns }) => {
    const chunk = columns.map((column) => column.meta_data).find((each) => each.path_in_schema[0] === name);
    const at = Number(chunk.dictionary_page_offset ?? chunk.data_page_offset);
    return { at, bytes: bytes.subarray(at, at + Number(chunk.total_compressed_size)), codec: chunk.codec };
  });
}

export async function stagesOf(engine, plan, action) {
  const job = engine.submit({ plan, action });
  await job.result;
  return job.metrics.stages.map((stage) => stage.name);
}

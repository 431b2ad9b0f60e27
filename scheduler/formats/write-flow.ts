import type { Flow, Lot } from '../runtime/flow.js';
import type { Sink } from '../storage/sinks.js';
import type { FileWriter } from './interface/format.js';

const LATE_MARK =
  'The output had begun before the input proved to be in a code page, so it lacks the byte-order mark that spreadsheets need. ' +
  'To get one, set byteOrderMark: true (--bom).';

/**
 * Writes one file of text as its rows arrive, and gives their number. The header waits for the first of them, so that a
 * job that fails at once has written nothing.
 */
export async function writeFlow(lots: AsyncIterable<Lot>, writer: FileWriter, sink: Sink, flow: Flow): Promise<number> {
  const run = flow.stage({ name: 'write', toDriver: 'encoded bytes' });
  const encoded = flow.ahead(lots, async (lot) => {
    const calls = lot.batches.map((batch) => writer.encode(batch));
    return { ...lot, parts: (await run(calls, lot)).filter((part) => part.rows > 0) };
  });
  const assembler = writer.newFile();
  const start = startOf(writer);
  let unsent = [start];
  let rows = 0;
  for await (const lot of encoded) {
    if (!(await sink.put([...unsent, ...lot.parts.flatMap((part) => assembler.add(part))]))) return rows;
    unsent = [];
    rows = lot.parts.reduce((sum, part) => sum + part.rows, rows);
    flow.free(lot);
  }
  await sink.put([...unsent, ...assembler.finish()]);

  // The last line of the input may still show that the output needs a byte-order mark.
  const due = startOf(writer);
  if (due.equals(start)) return rows;
  if (sink.replaceStart) await sink.replaceStart(start.length, due);
  else flow.job.warn(LATE_MARK);
  return rows;
}

/** The driver makes the start of a text itself, so it is in no slab. */
function startOf(writer: FileWriter): Buffer {
  return Buffer.concat(writer.newFile().start() as readonly Uint8Array[]);
}

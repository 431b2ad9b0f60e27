import { type Batch, columnsOf, lazyBatch } from '../../columns/batch.js';
import { getBit } from '../../columns/bitmap.js';
import type { Extent } from '../../columns/memory/extent.js';
import type { Recipe } from '../../columns/protocol.js';
import type { Task } from '../../columns/task.js';
import { namesOf } from '../../core/names.js';
import { isRowError } from '../../core/row-error.js';
import type { Schema } from '../../core/types.js';
import { MISSING } from '../../kernels/lib/json-tape.js';
import { type ByteSource, fileChanged } from '../bytes/byte-source.js';
import { validUtf8Length } from '../text/encodings.js';
import { decodeColumn, membersOf } from './decode.js';
import { objectsOf } from './encode.js';
import { shapeOf } from './inspect.js';
import { type Outline, outlineOf } from './outline.js';
import type { Shape } from './shape.js';
import { type Chunk, Tape } from './tape.js';

export function outline({ file, start, length }: { file: ByteSource; start: number; length: number }): Outline {
  return outlineOf(file, start, length);
}

export type Findings =
  /** `end` is where the last of the rows that were wanted ends. */
  { readonly rows: number; readonly end: number; readonly shape: Shape } | { readonly notUtf8At: number };

/** Checks a chunk, and finds its keys and their types. `base` is the size of the files before this one. */
export function inspect(
  args: { chunk: Chunk; mostRows: number; base: number; needsTypes: boolean },
  task: Task,
): Findings {
  const { start } = args.chunk;
  const tape = Tape.of(args.chunk, args.mostRows);
  const valid = validUtf8Length(tape.text.subarray(0, tape.stop));
  if (valid < tape.stop) return { notUtf8At: start + valid };
  task.rows = tape.rows().length;
  return { rows: task.rows, end: start + tape.stop, shape: shapeOf(tape, args.base + start, args.needsTypes) };
}

/** Rows `from` up to `to` of a chunk. */
export function decode({
  chunk,
  from,
  to,
  columns,
}: {
  chunk: Chunk;
  from: number;
  to: number;
  columns: Schema;
}): Batch {
  const names = [...new Set(namesOf(columns))];
  const positions = new Map(names.map((name, i) => [name, i]));
  const open = (): { tape: Tape; objects: Int32Array; members?: Int32Array[] } => {
    const tape = Tape.of(chunk, to);
    const rows = tape.rows();
    if (rows.length < to) throw fileChanged(chunk.file);
    const objects = rows.subarray(from);
    try {
      return { tape, objects, members: membersOf(tape, objects, names) };
    } catch (thrown) {
      // An object has a key twice. That must fail only the key's own column, so each looks for its members alone.
      if (!isRowError(thrown)) throw thrown;
      return { tape, objects };
    }
  };
  let opened: ReturnType<typeof open> | undefined;
  return lazyBatch(to - from, columns.length, (index, needed) => {
    opened ??= open();
    const { name, type } = columns[index];
    const { tape, objects, members } = opened;
    if (members && needed === null) return decodeColumn(tape, members[positions.get(name) as number], type, name);
    const wanted = objects.map((object, row) => (needed === null || getBit(needed, row) ? object : MISSING));
    return decodeColumn(tape, membersOf(tape, wanted, [name])[0], type, name);
  });
}

/** An object for each row, with `separator` between them. */
export async function encode(
  { input, names, separator }: { input: Recipe; names: readonly string[]; separator: string },
  task: Task,
): Promise<{ rows: number; bytes: Extent }> {
  const batch = await task.open(input);
  const { values } = objectsOf({ length: batch.length, validity: null }, names, columnsOf(batch), separator);
  return { rows: batch.length, bytes: await task.writer.write([values.subarray(0, -separator.length)]) };
}

import { bytesOf, type Column } from './column.js';
import { copyBytes } from './memory/scratch.js';

/** A column that shares no memory with the original. Each of its buffers is a whole `ArrayBuffer` of its own. */
export function copyColumn({ type, length, validity, offsets, values, children }: Column): Column {
  return {
    type,
    length,
    validity: validity && new Uint8Array(copyOf(validity)),
    offsets: new Int32Array(copyOf(bytesOf(offsets))),
    values: new Uint8Array(copyOf(values)),
    children: children.map(copyColumn),
  };
}

function copyOf(bytes: Uint8Array): ArrayBuffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copyBytes(bytes, copy, 0);
  return copy.buffer as ArrayBuffer;
}

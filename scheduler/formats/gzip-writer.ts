import { gzipSync } from 'node:zlib';
import { type Extent, readExtent } from '../../workers/columns/memory/extent.js';
import { fileCalls } from '../runtime/calls.js';
import type { OutputBytes } from '../storage/sinks.js';
import type { Encoded, FileWriter } from './interface/format.js';

interface PackedPart extends Encoded {
  readonly packed: Extent;
}

/** A text format, gzipped. Workers pack the rows; the driver packs only what it adds itself: a header, a bracket. */
export function gzipWriter(writer: FileWriter): FileWriter<PackedPart> {
  const pack = (pieces: OutputBytes, part?: PackedPart): OutputBytes =>
    pieces.map((piece) =>
      piece === part?.bytes ? part.packed : gzipSync('slab' in piece ? readExtent(piece) : piece),
    );
  return {
    asWritten: writer.asWritten,
    encode: (batch) => fileCalls.gzip({ encode: writer.encode(batch) }),
    newFile() {
      const assembler = writer.newFile();
      return {
        // Even a file with no text needs one member to be a gzip file.
        start: () => {
          const pieces = assembler.start();
          return pack(pieces.length > 0 ? pieces : [new Uint8Array()]);
        },
        add: (part) => pack(assembler.add(part), part),
        finish: () => pack(assembler.finish()),
      };
    },
  };
}

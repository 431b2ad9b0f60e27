import { appendFileSync } from 'node:fs';
import { spillError } from '../../columns/memory/extent.js';
import { RowcallError } from '../../core/errors.js';

const MB = 1024 * 1024;

/** How many bytes unpacking may still give, of the `limit` that a read started with. */
export interface Room {
  readonly left: number;
  readonly limit: number;
}

/** What is left of the room once `file` has been unpacked to `bytes`. */
export function takeRoom({ left, limit }: Room, bytes: number, file: string): Room {
  if (bytes <= left) return { left: left - bytes, limit };
  const most = limit < MB ? `${limit} bytes` : `${Math.floor(limit / MB)} MB`;
  const message = `${file} unpacks to more than the ${most} that this read allows. If you trust it, raise unpackLimit (--unpack-limit).`;
  throw new RowcallError('UNSUPPORTED', message, { file });
}

/** An empty temporary file, which takes what `name` unpacks to. */
export class UnpackedFile {
  size = 0;

  constructor(
    private readonly path: string,
    private readonly name: string,
    private readonly room: Room,
  ) {}

  append(bytes: Uint8Array): void {
    this.size += bytes.length;
    takeRoom(this.room, this.size, this.name);
    try {
      appendFileSync(this.path, bytes);
    } catch (thrown) {
      throw spillError(thrown, this.path);
    }
  }
}

// The members of a zip archive. Their names are only ever labels: no file is made or opened by one.
import { isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import yauzl from 'yauzl';
import { messageOf, RowcallError } from '../../core/errors.js';
import { type ByteSource, peekRange } from '../bytes/byte-source.js';
import { notWhole } from './not-whole.js';

const MAX_MEMBERS = 10_000;
const UTF8_FLAG = 0x800;
const [STORED, DEFLATED] = [0, 8];
const METHODS: Readonly<Record<number, string>> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'Zstandard',
  95: 'xz',
};
/** The most that a stored block of Deflate holds. */
const PIECE_BYTES = 0xffff;
const UNPACKED_CHUNK_BYTES = 256 * 1024;
const GZIP_HEADER = Buffer.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0);

export interface Member {
  readonly name: string;
  /** As the archive states it. Unpacking stops there. */
  readonly size: number;
  readonly checksum: number;
  readonly method: number;
  readonly isEncrypted: boolean;
  /** Where its packed bytes are. */
  readonly start: number;
  readonly end: number;
}

class SourceReader extends yauzl.RandomAccessReader {
  constructor(private readonly file: ByteSource) {
    super();
  }

  override read(into: Buffer, at: number, length: number, start: number, done: (error: Error | null) => void): void {
    const copy = async (): Promise<unknown> => peekRange(this.file, start, start + length).copy(into, at);
    copy()
      .then(() => done(null))
      .catch(done);
  }
}

/** The archive's files, without its folders. */
export async function membersOf(file: ByteSource): Promise<Member[]> {
  try {
    const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
    const zip = await yauzl.fromRandomAccessReaderPromise(new SourceReader(file), file.size, options);
    if (zip.entryCount > MAX_MEMBERS) {
      const message = `${file.name} has ${zip.entryCount} members, and an archive may have ${MAX_MEMBERS}. Unpack it first.`;
      throw new RowcallError('UNSUPPORTED', message, { file: file.name });
    }
    const members: Member[] = [];
    for await (const entry of zip.eachEntry()) {
      const name = nameOf(entry);
      if (name.endsWith('/')) continue;
      const { fileDataStart: start } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      const { uncompressedSize: size, crc32: checksum, compressionMethod: method } = entry;
      members.push({
        name,
        size,
        checksum,
        method,
        isEncrypted: entry.isEncrypted(),
        start,
        end: start + entry.compressedSize,
      });
    }
    return members;
  } catch (thrown) {
    throw notWhole(file.name, 'zip', thrown);
  }
}

/** Many programs write UTF-8 without the flag that says so. A name goes into messages, and so loses its control characters. */
function nameOf({ generalPurposeBitFlag: flags, fileNameRaw, extraFields }: yauzl.Entry): string {
  const name = yauzl.getFileNameLowLevel(
    isUtf8(fileNameRaw) ? flags | UTF8_FLAG : flags,
    fileNameRaw,
    extraFields,
    false,
  );
  return name.replace(/\p{Cc}/gu, '?');
}

/** The bytes of a member. They are known to be right only once the last have been given. */
export async function* bytesOfMember(file: ByteSource, member: Member): AsyncGenerator<Buffer> {
  requireReadable(file, member);
  const packed = Readable.from(asGzip(file, member), { objectMode: false });
  let size = 0;
  try {
    // The loop is told of a failure, so the callback need not be.
    for await (const chunk of pipeline(packed, createGunzip({ chunkSize: UNPACKED_CHUNK_BYTES }), () => {})) {
      size += chunk.length;
      if (size > member.size) break;
      yield chunk;
    }
    if (size !== member.size) throw new Error('it is not of the size that the archive states');
  } catch (thrown) {
    throw notWhole(file.name, 'zip', thrown, `${member.name} is damaged (${messageOf(thrown)})`);
  }
}

function requireReadable(file: ByteSource, { name, method, isEncrypted }: Member): void {
  if (!isEncrypted && (method === STORED || method === DEFLATED)) return;
  const problem = isEncrypted ? 'has a password' : `is packed with ${METHODS[method] ?? `method ${method}`}`;
  throw new RowcallError('UNSUPPORTED', `${name} in ${file.name} ${problem}. Unpack it first.`, { file: file.name });
}

/** Gzip has the same checksum as zip, so in this wrapping Node's zlib verifies it, which yauzl does not. */
function* asGzip(file: ByteSource, { method, start, end, checksum, size }: Member): Generator<Buffer> {
  yield GZIP_HEADER;
  for (let at = start; at < end; at += PIECE_BYTES) {
    const piece = Buffer.from(peekRange(file, at, Math.min(end, at + PIECE_BYTES)));
    yield method === STORED ? storedBlock(piece, false) : piece;
  }
  if (method === STORED || start === end) yield storedBlock(Buffer.alloc(0), true);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  yield trailer;
}

function storedBlock(bytes: Buffer, isLast: boolean): Buffer {
  const header = Buffer.of(Number(isLast), 0, 0, 0, 0);
  header.writeUInt16LE(bytes.length, 1);
  header.writeUInt16LE(bytes.length ^ 0xffff, 3);
  return Buffer.concat([header, bytes]);
}

import { randomBytes } from 'node:crypto';
import { constants, type FileHandle, link, open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { syncFolder } from '../../scheduler/storage/sync.js';
import { RowcallError, systemCode } from '../../workers/core/errors.js';
import {
  FILLER,
  type Header,
  HOLE,
  headerLine,
  LINE_BYTES,
  parseHeader,
  parseRequest,
  type Request,
  requestLine,
  VERSION,
  versionOf,
} from './lines.js';

const READ_LINES = 512;
/** The header and holes are rewritten in place, so a read may meet half of a write. Damage is what lasts through these. */
const REREAD_DELAYS_MS = [4, 16, 64];

export function damaged(file: string, problem: string, line?: number): RowcallError {
  return new RowcallError(
    'SEQUENCE_DAMAGED',
    `The sequence file ${file} ${problem}, so no id was given. Check the path, or start a new file with a start above every id in use.`,
    { file, line },
  );
}

async function withFile<Result>(
  path: string,
  flags: string | number,
  work: (file: FileHandle) => Promise<Result>,
): Promise<Result> {
  const file = await open(path, flags);
  try {
    return await work(file);
  } finally {
    await file.close();
  }
}

/** An open sequence file. */
export class Log {
  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
  ) {}

  static use<Result>(path: string, work: (log: Log) => Promise<Result>): Promise<Result> {
    return withFile(path, 'r+', (file) => work(new Log(path, file)));
  }

  /** The file appears whole or not at all, and one that another process has just made stays. */
  static async create(path: string, start: bigint): Promise<void> {
    const id = randomBytes(8).toString('hex');
    const staged = `${path}.${id}.tmp`;
    try {
      await withFile(staged, 'wx', async (file) => {
        await file.writeFile(headerLine({ id, start, requests: 0 }));
        await file.sync();
      });
      await link(staged, path);
    } catch (thrown) {
      if (systemCode(thrown) !== 'EEXIST') throw thrown;
    } finally {
      await rm(staged, { force: true });
    }
  }

  async readHeader(): Promise<Header> {
    const line = await this.readSettledLine(0, parseHeader);
    const header = parseHeader(line);
    if (header !== undefined) return header;
    const version = versionOf(line);
    if (version === undefined) throw damaged(this.path, 'is damaged, or is some other kind of file', 1);
    if (version === VERSION) throw damaged(this.path, 'is damaged at line 1', 1);
    const message = `The sequence file ${this.path} has version ${version}, and this release reads version ${VERSION}. Upgrade rowcall.`;
    throw new RowcallError('SEQUENCE_DAMAGED', message, { file: this.path, line: 1 });
  }

  async writeHeader(header: Header): Promise<void> {
    await this.file.write(headerLine(header), 0);
  }

  async requestCount(): Promise<number> {
    return (await this.file.stat()).size / LINE_BYTES - 1;
  }

  /**
   * The requests after the first `skipped`, with `FILLER` itself for a hole. The first `synced` are known to have been
   * on disk, so a hole among them is no power cut's work, and may stand where ids were given.
   */
  async *requests(skipped: number, synced = Infinity): AsyncGenerator<Request> {
    for (let index = skipped + 1; ; ) {
      const text = await this.readLines(index, READ_LINES);
      if (text === '') return;
      for (let at = 0; at < text.length; at += LINE_BYTES, index++)
        yield parseRequest(text.slice(at, at + LINE_BYTES)) ?? (await this.rereadRequest(index, index > synced));
    }
  }

  async fillHole(index: number): Promise<void> {
    await this.file.write(requestLine(FILLER), index * LINE_BYTES);
  }

  /** One write in append mode, which the system puts wholly before or after that of any other process. */
  async append(request: Request): Promise<void> {
    await withFile(this.path, constants.O_WRONLY | constants.O_APPEND, (file) => file.write(requestLine(request)));
  }

  /** Covers what other processes have written too. */
  sync(): Promise<void> {
    return this.file.sync();
  }

  /** Makes the file's name durable. */
  syncFolder(): Promise<void> {
    return syncFolder(dirname(this.path));
  }

  private async rereadRequest(index: number, mayBeHole: boolean): Promise<Request> {
    const parse = (line: string): Request | undefined => (mayBeHole && line === HOLE ? FILLER : parseRequest(line));
    const request = parse(await this.readSettledLine(index, parse));
    if (request === undefined) throw damaged(this.path, `is damaged at line ${index + 1}`, index + 1);
    return request;
  }

  /** The line as soon as it parses, or else as it stays. */
  private async readSettledLine(index: number, parse: (line: string) => object | undefined): Promise<string> {
    for (const delay of REREAD_DELAYS_MS) {
      const line = await this.readLines(index, 1);
      if (parse(line) !== undefined) return line;
      await setTimeout(delay);
    }
    return this.readLines(index, 1);
  }

  private async readLines(first: number, count: number): Promise<string> {
    const buffer = Buffer.allocUnsafe(count * LINE_BYTES);
    const { bytesRead } = await this.file.read({ buffer, position: first * LINE_BYTES });
    return buffer.toString('latin1', 0, bytesRead);
  }
}

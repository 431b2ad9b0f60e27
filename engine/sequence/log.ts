import { randomBytes } from 'node:crypto';
import { constants, type FileHandle, link, open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { RowcallError, systemCode } from '../../workers/errors.js';
import {
  type Header,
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
/** The header is rewritten in place, so a read may meet half of a write. Damage is what lasts. */
const HEADER_READS = 4;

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
    const draft = `${path}.${id}.tmp`;
    try {
      await withFile(draft, 'wx', async (file) => {
        await file.writeFile(headerLine({ id, start, requests: 0 }));
        await file.sync();
      });
      await link(draft, path);
    } catch (thrown) {
      if (systemCode(thrown) !== 'EEXIST') throw thrown;
    } finally {
      await rm(draft, { force: true });
    }
  }

  async readHeader(): Promise<Header> {
    for (let read = 1; ; read++) {
      const line = await this.readLines(0, 1);
      const header = parseHeader(line);
      if (header !== undefined) return header;
      const version = versionOf(line);
      if (version === undefined) throw damaged(this.path, 'is damaged, or is some other kind of file', 1);
      if (version !== VERSION) {
        const message = `The sequence file ${this.path} has version ${version}, and this release reads version ${VERSION}. Upgrade rowcall.`;
        throw new RowcallError('SEQUENCE_DAMAGED', message, { file: this.path, line: 1 });
      }
      if (read === HEADER_READS) throw damaged(this.path, 'is damaged at line 1', 1);
      await setTimeout(4 ** read);
    }
  }

  async writeHeader(header: Header): Promise<void> {
    await this.file.write(headerLine(header), 0);
  }

  async requestCount(): Promise<number> {
    return (await this.file.stat()).size / LINE_BYTES - 1;
  }

  /** The requests after the first `skipped`. */
  async *requests(skipped: number): AsyncGenerator<Request> {
    for (let index = skipped + 1; ; ) {
      const text = await this.readLines(index, READ_LINES);
      if (text === '') return;
      for (let at = 0; at < text.length; at += LINE_BYTES, index++) {
        const request = parseRequest(text.slice(at, at + LINE_BYTES));
        if (request === undefined) throw damaged(this.path, `is damaged at line ${index + 1}`, index + 1);
        yield request;
      }
    }
  }

  /** One write in append mode, which the system puts wholly before or after that of any other process. */
  async append(request: Request): Promise<void> {
    await withFile(this.path, constants.O_WRONLY | constants.O_APPEND, (file) => file.write(requestLine(request)));
  }

  /** Covers what other processes have written too. */
  sync(): Promise<void> {
    return this.file.sync();
  }

  /** Makes the file's name durable. Windows cannot, and need not. */
  async syncFolder(): Promise<void> {
    if (process.platform !== 'win32') await withFile(dirname(this.path), 'r', (folder) => folder.sync());
  }

  private async readLines(first: number, count: number): Promise<string> {
    const buffer = Buffer.allocUnsafe(count * LINE_BYTES);
    const { bytesRead } = await this.file.read({ buffer, position: first * LINE_BYTES });
    return buffer.toString('latin1', 0, bytesRead);
  }
}

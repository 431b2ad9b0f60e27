// A workbook is a zip archive of XML parts, which refer to one another through lists of relationships.
import { posix } from 'node:path';
import type { Task } from '../../columns/task.js';
import { excerpt, messageOf, RowcallError, shortageError } from '../../core/errors.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { type Room, takeRoom } from '../packed/unpacked-file.js';
import { bytesOfMember, type Member } from '../packed/zip.js';
import { visitXml, type XmlVisitor } from './xml.js';

const MB = 1024 * 1024;

export interface Relationship {
  readonly id: string;
  /** The last word of its type, such as `worksheet`. */
  readonly kind: string;
  readonly part: string;
}

export class Parts {
  private readonly members: ReadonlyMap<string, Member>;

  /** Each visit takes from `room`, since many sheets may name one part. `memoryBytes` bounds the parts that are held. */
  constructor(
    readonly file: ByteSource,
    members: readonly Member[],
    public room: Room,
    private readonly memoryBytes: number,
    private readonly task: Task,
  ) {
    this.members = new Map(members.map((member) => [keyOf(member.name), member]));
  }

  /** What a part refers to. The archive itself is the part `''`. */
  async relationshipsOf(part: string): Promise<Relationship[]> {
    const found: Relationship[] = [];
    const folder = posix.dirname(part);
    const list = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
    if (!this.members.has(keyOf(list))) return found;
    await this.load(list, {
      open(tag, { Id: id = '', Type: type = '', Target: target = '' }) {
        if (tag !== 'Relationship') return;
        found.push({ id, kind: posix.basename(type), part: posix.join(target.startsWith('/') ? '' : folder, target) });
      },
    });
    return found;
  }

  /** As `visit`, for a visitor that keeps what it is shown. */
  async load(part: string, visitor: XmlVisitor): Promise<void> {
    const { name, size } = this.memberFor(part);
    if (size > this.memoryBytes) {
      const message = `${this.file.name} has ${Math.ceil(size / MB)} MB in ${name}, which has to fit in memory. Raise memoryLimit (--memory), or save the sheet as CSV.`;
      throw new RowcallError('OUT_OF_MEMORY', message, { file: this.file.name });
    }
    await this.visit(part, visitor);
  }

  async visit(part: string, visitor: XmlVisitor): Promise<void> {
    const member = this.memberFor(part);
    this.room = takeRoom(this.room, member.size, this.file.name);
    try {
      await visitXml(bytesOfMember(this.file, member), visitor, () => this.task.throwIfCancelled());
    } catch (thrown) {
      throw thrown instanceof RowcallError
        ? thrown
        : (shortageError(thrown) ?? this.damaged(`in ${member.name}, ${messageOf(thrown)}`));
    }
  }

  damaged(problem: string): RowcallError {
    const message = `${this.file.name} is not a valid workbook: ${problem.replace(/\.$/, '')}. Save it again from a spreadsheet.`;
    return new RowcallError('MALFORMED_FILE', message, { file: this.file.name });
  }

  private memberFor(part: string): Member {
    const member = this.members.get(keyOf(part));
    if (member === undefined) throw this.damaged(`it has no part ${excerpt(part)}`);
    return member;
  }
}

function keyOf(part: string): string {
  return part.replace(/^\//, '').toLowerCase();
}

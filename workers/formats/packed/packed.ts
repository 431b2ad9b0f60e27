// Routines that unpack an input into a temporary file, and give its size.
import type { Task } from '../../columns/task.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { type Room, UnpackedFile } from './unpacked-file.js';
import { bytesOfMember, type Member, membersOf } from './zip.js';

interface Unpacking {
  readonly file: ByteSource;
  readonly target: string;
  readonly room: Room;
}

export function listMembers({ file }: { file: ByteSource }): Promise<Member[]> {
  return membersOf(file);
}

export async function unpackMember(args: Unpacking & { member: Member }, task: Task): Promise<number> {
  const unpacked = new UnpackedFile(args.target, args.file.name, args.room);
  for await (const bytes of bytesOfMember(args.file, args.member)) {
    task.throwIfCancelled();
    unpacked.append(bytes);
  }
  return unpacked.size;
}

export async function unpackZstd({ file, target, room }: Unpacking, task: Task): Promise<number> {
  const unpacked = new UnpackedFile(target, file.name, room);
  await (await import('./zstd.js')).decodeZstd(file, unpacked, task);
  return unpacked.size;
}

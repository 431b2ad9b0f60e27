// Puts what Zstandard files and zip archives hold in their place among the inputs of a read.
import { RowcallError } from '../../workers/core/errors.js';
import type { ByteSource } from '../../workers/formats/bytes/byte-source.js';
import { type Room, takeRoom } from '../../workers/formats/packed/unpacked-file.js';
import { packedCalls } from '../runtime/calls.js';
import type { JobContext } from '../runtime/job-context.js';
import { failsTo, readStart } from '../storage/access.js';
import { roomFor } from '../storage/expansion.js';
import { DETECTION_BYTES, type Input } from '../storage/inputs.js';
import type { ListedFile } from '../storage/list.js';
import { tablesIn } from './archive-members.js';
import { isZip, isZstd } from './detect.js';
import type { ReadOptions } from './interface/options.js';

export interface Unpacked {
  /** A member is listed as its archive, with its own folders. */
  readonly listed: readonly ListedFile[];
  readonly inputs: readonly Input[];
  /** What is left for workbooks, which stay as they are. */
  readonly room: Room;
}

/** There may be more `listed` files than `inputs`, as in a sample. */
export async function unpack(
  listed: readonly ListedFile[],
  inputs: readonly Input[],
  { member: wanted }: ReadOptions,
  job: JobContext,
): Promise<Unpacked> {
  const packed = inputs.filter(({ start }) => isZip(start) || isZstd(start));
  let room = roomFor(
    packed.reduce((sum, { size }) => sum + size, 0),
    job,
  );
  const tables: Array<{ place: ListedFile; input: Input }> = [];
  let hasArchive = false;
  for (const [i, given] of inputs.entries()) {
    let input = given;
    if (isZstd(input.start)) {
      const target = job.temporaryFile();
      const size = await job.runCall(
        'unpack',
        'a size',
        packedCalls.unpackZstd({ file: sourceOf(input), target, room }),
      );
      room = takeRoom(room, size, input.name);
      input = await inputAt({ ...input, home: target, size });
    }
    const members = isZip(input.start) ? await tablesIn(sourceOf(input), wanted, job) : undefined;
    if (members === undefined) {
      tables.push({ place: listed[i], input });
      continue;
    }
    hasArchive = true;
    const [file, before] = [sourceOf(input), room];
    room = members.reduce((left, { size }) => takeRoom(left, size, file.name), room);
    const targets = members.map(() => job.temporaryFile());
    const calls = members.map((member, at) =>
      packedCalls.unpackMember({ file, member, target: targets[at], room: before }),
    );
    await job.runStage({ name: 'unpack', toDriver: 'sizes', calls });
    for (const [at, { name, size, folders }] of members.entries()) {
      const member = { name: `${file.name}/${name}`, home: targets[at], size, version: `${input.version} ${name}` };
      tables.push({
        place: { ...listed[i], folders: [...listed[i].folders, ...folders] },
        input: await inputAt(member),
      });
    }
  }
  if (wanted !== undefined && !hasArchive)
    throw new RowcallError(
      'INVALID_ARGUMENT',
      `member (--member) picks from a zip archive, which ${inputs[0].name} is not.`,
    );
  return {
    listed: [...tables.map(({ place }) => place), ...listed.slice(inputs.length)],
    inputs: tables.map(({ input }) => input),
    room,
  };
}

function sourceOf({ name, home, size }: Input): ByteSource {
  return { name, home, size };
}

async function inputAt(file: Omit<Input, 'start'> & { readonly home: string }): Promise<Input> {
  return { ...file, start: await readStart(file.home, DETECTION_BYTES).catch(failsTo('read', file.name)) };
}

import { messageOf, RowcallError, shortageError } from '../../core/errors.js';

/** Input that breaks its format's rules. `blaming` turns it into an error that names the input. */
export class Damage extends Error {}

export function expect(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new Damage(problem);
}

/** Runs a library's parser, whose every failure but a shortage means that the input is damaged. */
export function parsing<T>(parse: () => T): T {
  try {
    return parse();
  } catch (thrown) {
    if (thrown instanceof RowcallError) throw thrown;
    throw shortageError(thrown) ?? new Damage(messageOf(thrown), { cause: thrown });
  }
}

export interface Suspect {
  readonly format: 'Arrow' | 'Parquet';
  /** Absent for data that the caller passed in memory. */
  readonly file?: string;
  readonly column?: string;
}

export function blaming<T>({ format, file, column }: Suspect, read: () => T): T {
  try {
    return read();
  } catch (thrown) {
    if (thrown instanceof RowcallError && thrown.code === 'UNSUPPORTED' && file !== undefined) {
      throw new RowcallError(thrown.code, `${file}: ${thrown.message}`, { file, column: thrown.column });
    }
    if (!(thrown instanceof Damage)) throw thrown;
    const where = `${file ?? 'The data'}${column === undefined ? '' : `, column "${column}",`}`;
    const remedy = file === undefined ? 'Check what produced it.' : 'Copy or export the file again.';
    const message = `${where} is not valid ${format}: ${thrown.message.replace(/\.$/, '')}. ${remedy}`;
    const code = file === undefined ? 'INVALID_ARGUMENT' : 'MALFORMED_FILE';
    throw new RowcallError(code, message, { file, column, cause: thrown.cause });
  }
}

/** Our offsets are 32-bit, which bounds the bytes or items of one column of one batch. */
export function requireBatchSize(elements: number): number {
  if (elements < 2 ** 31) return elements;
  const message = 'A column claims over 2 GiB in one batch. Unless the data is damaged, save it in smaller batches.';
  throw new RowcallError('OUT_OF_MEMORY', message);
}

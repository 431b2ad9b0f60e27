import { RowcallError } from '../workers/errors.js';

export interface Sequence {
  reserve(count: number | bigint, options?: { readonly key?: string }): Promise<{ start: bigint; next: bigint }>;
}

export function openSequence(_path: string): Sequence {
  throw new RowcallError('UNSUPPORTED', 'Sequences are not built yet.');
}

import type { Field } from '../../../workers/core/types.js';
import type { Properties } from '../../../workers/formats/notes.js';

/** A column of an input file. */
export interface Ancestor {
  readonly name: string;
  readonly properties: Properties;
}

/** A column of an output. It has ancestors only if each of its values is one of theirs, in the same type. */
export interface Heir {
  readonly field: Field;
  readonly ancestors: readonly Ancestor[];
}

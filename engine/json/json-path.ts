import type { z } from 'zod';
import { isError, RowcallError } from '../../workers/core/errors.js';
import { suggestion } from '../../workers/core/names.js';

/** A place in a JSON plan, such as `steps[2].column.args[0]`, and what the plan may do. */
export class JsonPath {
  constructor(
    private readonly allowModules: boolean,
    private readonly path = '',
  ) {}

  at(...keys: readonly PropertyKey[]): JsonPath {
    const steps = keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
    return new JsonPath(this.allowModules, this.path + steps.join(''));
  }

  invalid(problem: string): RowcallError {
    const where = this.path === '' ? '' : ` at ${this.path.slice(1)}`;
    return new RowcallError('INVALID_PLAN', `The JSON plan is invalid${where}. ${problem}`);
  }

  parse<Value>(schema: z.ZodType<Value>, json: unknown): Value {
    const { data, error } = schema.safeParse(json);
    if (error === undefined) return data as Value;
    // A misspelt key also makes the right one missing, and is the better clue.
    const issue = error.issues.find(({ code }) => code === 'unrecognized_keys') ?? error.issues[0];
    throw this.at(...issue.path).invalid(`${issue.message}.`);
  }

  /** The entry of `table` that the plan names here. */
  choose<Entry>(table: Readonly<Record<string, Entry>>, name: string): Entry {
    if (Object.hasOwn(table, name)) return table[name];
    const known = Object.keys(table);
    throw this.invalid(`There is no "${name}".${suggestion(name, known)} Choices: ${known.join(', ') || 'none'}.`);
  }

  /** Runs builders, and says that it was here if they refuse. */
  build<Value>(work: () => Value): Value {
    try {
      return work();
    } catch (thrown) {
      if (isError(thrown) && thrown.name === 'RangeError')
        throw new JsonPath(false).invalid('It is nested too deeply.');
      const isLocated = !(thrown instanceof RowcallError) || ['INVALID_PLAN', 'NOT_ALLOWED'].includes(thrown.code);
      throw isLocated ? thrown : this.invalid(thrown.message);
    }
  }

  /** Every module that a plan names passes through here. */
  module(name: string): string {
    if (this.allowModules) return name;
    throw new RowcallError(
      'NOT_ALLOWED',
      `The JSON plan names a code module at ${this.path.slice(1)}. If you trust its author, create the engine with allowModules (--allow-modules).`,
    );
  }
}

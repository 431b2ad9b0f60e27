import { resolve } from 'node:path';
import { atLeastOne, invalid, pathOf } from '../../workers/core/checks.js';
import { TEXT, WHOLE_INT64 } from '../../workers/core/option-types.js';
import { checkOptions, type OptionsOf, option } from '../../workers/core/options.js';
import { type ColumnLike, nodesOf } from '../api/column.js';
import { DataFrame } from '../api/dataframe.js';
import type { AttachedEngine, Engine } from '../api/engine.js';
import type { ColumnIn, With } from '../api/row-types.js';
import { Sources } from '../api/sources.js';
import { JOB_OPTIONS, type JobOptions } from '../jobs/job-options.js';
import type { NodeOf } from '../plan/nodes.js';
import { seeded } from '../plan/seed.js';
import { INDEX_OPTIONS } from '../plan/steps.js';

const KEY_MAP_OPTIONS = {
  /** The first id of a new map: 1 unless given. A map that has keys goes on from where it is. */
  start: option(WHOLE_INT64, { default: 1 }),
};

const LOOK_UP_OPTIONS = {
  /** The column of ids: `id` unless given. */
  name: option(TEXT, { default: 'id' }),
  position: INDEX_OPTIONS.position,
};

export interface KeyMapOptions extends OptionsOf<typeof KEY_MAP_OPTIONS> {}
export interface LookUpOptions<Name extends string = string> extends OptionsOf<typeof LOOK_UP_OPTIONS> {
  readonly name?: Name;
}
export interface AssignOptions<Name extends string = string> extends LookUpOptions<Name>, Omit<JobOptions, 'name'> {}

type Keys<T extends object> = NoInfer<ColumnIn<T> | readonly ColumnIn<T>[]>;
type WithIds<T extends object, Name extends string> = DataFrame<With<T, Record<Name, bigint | null>>>;
type Step = NodeOf<'keyMap'>;

/** Gives each key one id for ever, whichever process on the machine asks. It holds nothing open. */
export class KeyMap {
  /** @internal */
  constructor(private readonly map: Step['map']) {}

  /** Adds the keys that are new, which are on disk before this resolves, and gives the table with its ids. */
  async assign<T extends object, const Name extends string = 'id'>(
    table: DataFrame<T>,
    keys: Keys<T>,
    options: AssignOptions<Name> = {},
  ): Promise<WithIds<T, Name>> {
    const { name, position, ...job } = checkOptions('assign()', { ...JOB_OPTIONS, ...LOOK_UP_OPTIONS }, options);
    const column = { name, position };
    await this.step(table, keys, column, 'add').count({ ...job, name: 'assign' });
    return this.step(table, keys, column, 'require');
  }

  /** The table with the ids that the map has when an action runs. It adds no keys, and gives an unknown one a null. */
  lookUp<T extends object, const Name extends string = 'id'>(
    table: DataFrame<T>,
    keys: Keys<T>,
    options: LookUpOptions<Name> = {},
  ): WithIds<T, Name> {
    return this.step(table, keys, checkOptions('lookUp()', LOOK_UP_OPTIONS, options), 'lookUp');
  }

  /** The keys and then the id, in the order of the ids, and under the names that the first load gave them. */
  entries<T extends object = object>(engine: Engine | AttachedEngine): DataFrame<T> {
    if (!(engine instanceof Sources)) throw invalid('The engine', 'one that createEngine() gave', engine);
    return new DataFrame(engine.runner, { op: 'keyMapEntries', path: this.map.path });
  }

  private step<Result extends object>(
    table: unknown,
    keys: ColumnLike | readonly ColumnLike[],
    column: Pick<Step, 'name' | 'position'>,
    use: Step['use'],
  ): DataFrame<Result> {
    if (!(table instanceof DataFrame)) throw invalid('The table', 'a DataFrame', table);
    const nodes = atLeastOne('A key', nodesOf([keys]));
    const step: Step = { op: 'keyMap', input: table.node, keys: nodes, map: this.map, use, ...column };
    return new DataFrame(table.runner, seeded(step));
  }
}

/** The folder is made by the first `assign`. */
export function openKeyMap(path: string | URL, options: KeyMapOptions = {}): KeyMap {
  const { start } = checkOptions('openKeyMap()', KEY_MAP_OPTIONS, options);
  const name = pathOf(path);
  // An empty string, as from an unset variable, would make a map of the working folder.
  if (name === '' || /^[a-z][a-z\d+.-]+:\/\//i.test(name)) throw invalid('The path', 'that of a local folder', name);
  return new KeyMap({ path: resolve(name), start });
}

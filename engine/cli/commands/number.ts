import { type Command, Option } from 'commander';
import { RowcallError } from '../../../workers/core/errors.js';
import type { Column } from '../../api/column.js';
import type { DataFrame } from '../../api/dataframe.js';
import { col, when } from '../../api/expressions.js';
import { denseRank, monotonicallyIncreasingId, rank, rowNumber, uuid } from '../../api/functions.js';
import { formatString } from '../../api/text-functions.js';
import { Window } from '../../api/window.js';
import { openKeyMap } from '../../ids/key-map.js';
import { idAfter, reserveFor, withExactly } from '../shell/first-id.js';
import { parseInt64, wholeNumberFrom } from '../shell/flag-values.js';
import { examples, type Flags, readOptionsOf, usageError, withFlags } from '../shell/flags.js';
import { conditions, groupKeys, sortKeys } from '../shell/keys.js';
import { deliver } from '../shell/output.js';
import { withEngine } from '../shell/with-engine.js';

const RANKS = { 'row-number': rowNumber, rank, 'dense-rank': denseRank };
const METHODS = ['row-number', 'rank', 'dense-rank', 'monotonic', 'unique', 'uuid'] as const;

interface NumberFlags extends Flags {
  readonly name: string;
  readonly method: (typeof METHODS)[number];
  readonly start?: bigint;
  readonly orderBy?: Column[];
  readonly partitionBy?: Column[];
  readonly where?: Column[];
  readonly top?: number;
  readonly idFormat?: string;
  readonly sort?: boolean;
  readonly last?: boolean;
  readonly continueFrom?: string;
  readonly key?: Column[];
  readonly keyMap?: string;
  readonly sequence?: string;
  readonly batch?: string;
}

export function numberCommand(program: Command): void {
  const command = program
    .command('number')
    .summary('add a column of ids or ranks')
    .description('Adds a column of ids or ranks. Every other value, and the order of the rows, stays as it is.')
    .argument('<inputs...>', 'files, globs or folders, numbered as one table; - is standard input')
    .option('--name <column>', 'the new column', 'id')
    .option('--last', 'put it last instead of first')
    .addOption(new Option('--method <method>', 'how to number').choices(METHODS).default('row-number'))
    .option('--order-by <keys>', 'number in this order, such as a:desc,lower(b) or a:nulls-last', sortKeys)
    .option('--partition-by <columns>', 'start again in each group, such as a,year(b)', groupKeys)
    .option('--where <condition>', 'keep only the rows where this SQL is true, and number those', conditions)
    .option('--top <count>', 'keep only the first rows of each group; with ranks, their ties too', wholeNumberFrom(1))
    .option('--sort', 'also put the rows in that order')
    .option('--start <id>', 'the first id (default: 1; 0 for monotonic and unique)', parseInt64)
    .option('--id-format <format>', "write each id as text, such as 'INV-%06d'")
    .option('--continue-from <file>', "start after that file's largest id")
    .option('--key <columns>', 'with --key-map: rows with the same values here get the same id', groupKeys)
    .option('--key-map <folder>', "remember each key's id for later loads; it is made if need be")
    .option('--sequence <file>', 'take ids from a durable counter, which is made if need be')
    .addHelpText(
      'after',
      examples(
        'rowcall number games.csv -o numbered.csv',
        'rowcall number games.csv --name place --method rank --order-by points:desc --sort',
        'rowcall number games.csv --partition-by "lower(team)" --order-by points:desc --top 2',
        'rowcall number games.csv --where "points > 5" --id-format INV-%06d',
        'rowcall number games.csv --continue-from numbered.csv -o more.parquet',
        'rowcall number games.csv --name team_id --key team --key-map teams.keys',
        'rowcall number games.csv --sequence ids.seq --batch monday --to jsonl',
        'rowcall number games.csv --sequence ids.seq --batch tuesday --append --out-partition-by team -o loads',
      ),
    );
  withFlags(command, 'partitions', 'reading', 'writing', 'running').action(number);
}

async function number(inputs: string[], flags: NumberFlags): Promise<void> {
  const mistake = mistakeInKeys(flags) ?? mistakeIn(flags);
  if (mistake) throw usageError(mistake);
  await withEngine(flags, async (engine, options) => {
    const table = engine.read(isPassingThrough(inputs, flags) ? process.stdin : inputs, readOptionsOf(flags));
    const input = (flags.where ?? []).reduce((rows, condition) => rows.filter(condition), table);
    let start = flags.start;
    if (flags.keyMap !== undefined) {
      const column = { name: flags.name, position: flags.last ? 'last' : 'first' } as const;
      const keyed = await openKeyMap(flags.keyMap, { start }).assign(input, flags.key ?? [], { ...options, ...column });
      return deliver(withIdFormat(keyed, flags), flags, options);
    }
    if (flags.continueFrom !== undefined) start = await idAfter(engine, flags.continueFrom, flags.name, options);
    if (flags.sequence === undefined) return deliver(formatted(input, flags, start), flags, options);
    // Counting the numbered rows finds a wrong column name or format before any id is spent.
    const reserved = await reserveFor(formatted(input, flags), flags.sequence, flags, options);
    const result = withExactly(engine, formatted(input, flags, reserved.start), reserved.rows);
    return deliver(result, flags.append ? flags : { ...flags, batch: undefined }, options);
  }).catch((error: RowcallError) => {
    if (error.code !== 'DUPLICATE_COLUMN' || error.column !== flags.name) throw error;
    const message = `The input already has a column "${flags.name}". Give the new one another name with --name.`;
    throw new RowcallError(error.code, message);
  });
}

/** Whether one job reads standard input and numbers it in row order, and so may write it as it comes. */
function isPassingThrough(inputs: string[], flags: NumberFlags): boolean {
  const { orderBy, partitionBy, sequence, keyMap, continueFrom, spark } = flags;
  const needsMore = orderBy ?? partitionBy ?? sequence ?? keyMap ?? spark;
  return inputs.length === 1 && inputs[0] === '-' && continueFrom !== '-' && needsMore === undefined;
}

/** Flags that mean nothing together are refused, since ignoring one would give ids that the user does not expect. */
function mistakeIn(flags: NumberFlags): string | undefined {
  const { method, orderBy, partitionBy, sort, start, continueFrom, sequence, batch, top, idFormat } = flags;
  const ordering = (orderBy && '--order-by') ?? (partitionBy && '--partition-by');
  const resuming = continueFrom !== undefined ? '--continue-from' : sequence !== undefined ? '--sequence' : undefined;
  if (ordering && !(method in RANKS))
    return `--method ${method} follows no order or group, so it cannot take ${ordering}. Use --method row-number.`;
  if (top !== undefined && !(method in RANKS))
    return `--method ${method} gives no places, so it cannot take --top. Use --method row-number.`;
  if (idFormat !== undefined && !idFormat.replaceAll('%%', '').includes('%'))
    return "--id-format needs a place for the id, as in 'INV-%06d'.";
  if (idFormat !== undefined && continueFrom !== undefined)
    return '--continue-from reads only plain numbers, so it cannot go with --id-format. Use --sequence.';
  if (!orderBy && (method === 'rank' || method === 'dense-rank'))
    return `--method ${method} needs --order-by, to say which rows tie.`;
  if (sort && !ordering) return '--sort needs --order-by or --partition-by.';
  if (batch !== undefined && sequence === undefined && !flags.append) return '--batch needs --sequence or --append.';
  if (continueFrom !== undefined && (start !== undefined || sequence !== undefined))
    return `--continue-from and ${start !== undefined ? '--start' : '--sequence'} both say where to start. Give one of them.`;
  if (method === 'uuid' && (resuming || start !== undefined))
    return `UUIDs have no first value, so --method uuid cannot take ${resuming ?? '--start'}.`;
  if (resuming && partitionBy)
    return `With --partition-by every group starts again, so ids repeat and ${resuming} cannot keep them apart.`;
  if (sequence !== undefined && !(method in RANKS))
    return `--method ${method} leaves gaps, so its ids would pass the range that --sequence reserves. Use --method row-number.`;
  return undefined;
}

function mistakeInKeys(flags: NumberFlags): string | undefined {
  const { key, keyMap, method, orderBy, partitionBy, top, sort, continueFrom, sequence } = flags;
  if (keyMap === undefined) return key && '--key needs --key-map, the folder that remembers the ids.';
  if (key === undefined) return '--key-map needs --key, to say which columns identify a row.';
  const others = {
    [`--method ${method}`]: method === 'row-number' ? undefined : method,
    '--order-by': orderBy,
    '--partition-by': partitionBy,
    '--top': top,
    '--sort': sort,
    '--continue-from': continueFrom,
    '--sequence': sequence,
  };
  const [other] = Object.entries(others).find(([, value]) => value !== undefined) ?? [];
  return other && `With --key-map the map decides every id, so it cannot go with ${other}.`;
}

function formatted(input: DataFrame, flags: NumberFlags, start?: bigint): DataFrame {
  return withIdFormat(numbered(input, flags, start), flags);
}

function withIdFormat(rows: DataFrame, { name, idFormat, keyMap }: NumberFlags): DataFrame {
  if (idFormat === undefined) return rows;
  const text = formatString(idFormat, col(name));
  // A null key has a null id, which would be formatted as the word "null".
  return rows.withColumn(name, keyMap === undefined ? text : when(col(name).isNotNull(), text));
}

function numbered(input: DataFrame, flags: NumberFlags, start?: bigint): DataFrame {
  const { name, method, orderBy = [], partitionBy = [], sort, top, last } = flags;
  const isInRowOrder = partitionBy.length === 0 && (sort || orderBy.length === 0);
  if (method === 'row-number' && isInRowOrder) {
    const rows = sort ? input.orderBy(orderBy) : input;
    const kept = top === undefined ? rows : rows.limit(top);
    return kept.zipWithIndex(name, { start: start ?? 1, position: last ? 'last' : 'first' });
  }

  const from = (first: bigint, id: Column): Column => (start === undefined ? id : id.minus(first).plus(start));
  // Unlike withColumn(), select() refuses to replace a column of the same name.
  const beside = (frame: DataFrame, id: Column): DataFrame =>
    last ? frame.select('*', id.alias(name)) : frame.select(id.alias(name), '*');
  const unplaced = '\0id';
  switch (method) {
    case 'uuid':
      return beside(input, uuid());
    case 'monotonic':
      return beside(input, from(0n, monotonicallyIncreasingId()));
    case 'unique':
      return beside(input.zipWithUniqueId(unplaced), from(0n, col(unplaced))).drop(unplaced);
    default: {
      const place = RANKS[method]().over(Window.partitionBy(partitionBy).orderBy(orderBy));
      if (top === undefined && !sort) return beside(input, from(1n, place));
      let rows = input.select('*', place.alias(unplaced));
      if (top !== undefined) rows = rows.filter(col(unplaced).lte(top));
      // By the place and not by its keys, since a key such as rand() need not give the same values twice.
      if (sort) rows = rows.orderBy(...partitionBy, unplaced);
      return beside(rows, from(1n, col(unplaced))).drop(unplaced);
    }
  }
}

import { type Command, Option } from 'commander';
import type { Column } from '../../api/column.js';
import type { DataFrame } from '../../api/dataframe.js';
import { wholeNumberFrom } from '../shell/flag-values.js';
import { examples, type Flags, readOptionsOf, usageError, withFlags } from '../shell/flags.js';
import { groupKeys, sortKeys } from '../shell/keys.js';
import { deliver } from '../shell/output.js';
import { withEngine } from '../shell/with-engine.js';

interface RepartitionFlags extends Flags {
  readonly partitions?: number;
  readonly by?: Column[];
  readonly range?: Column[];
  readonly coalesce?: boolean;
}

export function repartitionCommand(program: Command): void {
  const command = program
    .command('repartition')
    .summary('split a table into a folder of files')
    .description('Writes a folder with a file for each partition. Without a rule, rows are dealt out in turn.')
    .argument('<inputs...>', 'files, globs or folders; - is standard input')
    .option('--partitions <count>', 'how many (default with --by or --range: 200)', wholeNumberFrom(1))
    .addOption(new Option('--by <columns>', "by Spark's hash of these columns or expressions").argParser(groupKeys))
    .addOption(
      new Option('--range <keys>', 'by ranges of these keys, such as a:desc,b').argParser(sortKeys).conflicts('by'),
    )
    .addOption(new Option('--coalesce', 'merge neighbouring partitions, and move no row').conflicts(['by', 'range']))
    .addHelpText(
      'after',
      examples(
        'rowcall repartition games.csv --partitions 4 --by team -o by-team',
        'rowcall repartition by-team --partitions 2 --coalesce --to parquet -o merged',
      ),
    );
  withFlags(command, 'reading', 'writing', 'running').action(repartition);
}

function repartition(inputs: string[], flags: RepartitionFlags): Promise<void> {
  if (flags.output === undefined) throw usageError('repartition writes a folder. Name it with -o.');
  return withEngine(flags, (engine, options) => {
    const input = engine.read(inputs, readOptionsOf({ ...flags, partitions: undefined }));
    return deliver(partitioned(input, flags), { folder: true, ...flags }, options);
  });
}

function partitioned(input: DataFrame, { partitions, by, range, coalesce }: RepartitionFlags): DataFrame {
  if (by) return partitions ? input.repartition(partitions, by) : input.repartition(by);
  if (range) return partitions ? input.repartitionByRange(partitions, range) : input.repartitionByRange(range);
  if (!partitions) throw usageError('Say how many partitions with --partitions, or give --by or --range.');
  return coalesce ? input.coalesce(partitions) : input.repartition(partitions);
}

import type { Command } from 'commander';
import type { TuneOptions } from '../../tune/options.js';
import { TUNE_METHODS, type TuneResult } from '../../tune/result.js';
import { tune } from '../../tune/tune.js';
import {
  caveats,
  describeInput,
  describeMachine,
  recommendedFlags,
  TABLE_CAPTION,
  tableOf,
} from '../../tune/wording.js';
import { listOf, wholeNumberFrom } from '../shell/flag-values.js';
import {
  type EngineFlags,
  examples,
  type ReadFlags,
  readFlags,
  readOptionsOf,
  resourceFlags,
  withFlags,
} from '../shell/flags.js';
import { interruptibly } from '../shell/interrupt.js';
import { counted, drawProgress, escapeLines, print, warnOnce } from '../shell/terminal.js';
import { summarise } from '../shell/with-engine.js';

type TuneFlags = Omit<ReadFlags, 'partitions'> &
  Pick<EngineFlags, 'memory' | 'spillDir' | 'quiet'> &
  Pick<TuneOptions, 'orderBy' | 'rows' | 'seconds' | 'partitions' | 'workers' | 'methods' | 'report' | 'overwrite'> & {
    readonly json?: boolean;
  };

export function tuneCommand(program: Command): void {
  const counts = listOf(wholeNumberFrom(1));
  const command = program
    .command('tune')
    .summary('find the best partition and worker counts')
    .description('Times the ways to number over partition and worker counts, checks the ids, and recommends a setting.')
    .argument('[input]', 'a file, glob or folder; without it, rows are generated')
    .option('--order-by <column>', 'what to rank by (default: the first column)')
    .option('--partitions <counts>', 'to try (default: 1,4,16,64,256,1024)', counts)
    .option('--workers <counts>', 'to try (default: 1, 2, 4 and so on, up to the cores)', counts)
    .option('--methods <names>', `to try (default: ${TUNE_METHODS.join(',')})`, listOf(String))
    .option('--seconds <count>', 'about how long to take (default: 30)', wholeNumberFrom(1))
    .option('--rows <count>', 'measure this many, however long that takes', wholeNumberFrom(1))
    .option('--json', 'print the figures as JSON instead of a table')
    .option('--report <file>', 'also write an HTML page of charts')
    .option('--overwrite', 'replace a report that exists')
    .addHelpText('after', examples('rowcall tune', 'rowcall tune games.csv --order-by points --report tuning.html'));
  withFlags(command, readFlags, resourceFlags).action(runTune);
}

async function runTune(input: string | undefined, flags: TuneFlags): Promise<void> {
  const { orderBy, rows, seconds, partitions, workers, methods, report, overwrite, spillDir, quiet } = flags;
  const read = readOptionsOf({ ...flags, partitions: undefined });
  const options = { input, read, orderBy, rows, seconds, partitions, workers, methods, report, overwrite, spillDir };
  const onProgress: TuneOptions['onProgress'] = (next) =>
    drawProgress(
      next.completed,
      next.total,
      `${next.method}, ${counted(next.workers, 'worker')}, ${counted(next.partitions, 'partition')}`,
    );
  const result = await interruptibly((signal) => {
    if (!quiet) drawProgress(0, 1, 'preparing the rows');
    return tune({
      ...options,
      memoryLimit: flags.memory,
      signal,
      onWarning: warnOnce,
      onProgress: quiet ? undefined : onProgress,
    });
  });
  const text = flags.json ? JSON.stringify(result, undefined, 2) : tableText(result);
  await print(escapeLines(text));
  if (report !== undefined) summarise({ quiet }, `Wrote ${escapeLines(report)}`);
}

function tableText(result: TuneResult): string {
  const { headings, rows } = tableOf(result);
  const widths = headings.map((heading, i) => Math.max(heading.length, ...rows.map(({ cells }) => cells[i].length)));
  const line = (cells: string[]): string => cells.map((cell, i) => cell.padStart(widths[i])).join('   ');
  return [
    describeInput(result),
    `${describeMachine(result)}. ${TABLE_CAPTION}:`,
    '',
    line(headings),
    ...rows.map(({ cells, recommended }) => line(cells) + (recommended ? '  <' : '')),
    '',
    `Recommended: ${recommendedFlags(result)}`,
    ...caveats(result),
  ].join('\n');
}

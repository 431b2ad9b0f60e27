import type { Command } from 'commander';
import { TUNE_OPTIONS, type TuneOptions } from '../../tune/options.js';
import type { TuneResult } from '../../tune/result.js';
import { tune } from '../../tune/tune.js';
import {
  caveats,
  describeInput,
  describeMachine,
  recommendedFlags,
  TABLE_CAPTION,
  tableOf,
} from '../../tune/wording.js';
import { addFlags, examples, type Flags, optionsFrom, readOptionsOf, withFlags } from '../shell/flags.js';
import { interruptibly } from '../shell/interrupt.js';
import { counted, drawProgress, escapeLines, print, warnOnce } from '../shell/terminal.js';
import { sayDone } from '../shell/with-engine.js';

const { memoryLimit, spillDir, ...SWEEP } = TUNE_OPTIONS;

export function tuneCommand(program: Command): void {
  const command = program
    .command('tune')
    .summary('find the best partition and worker counts')
    .description('Times the ways to number over partition and worker counts, checks the ids, and recommends a setting.')
    .argument('[input]', 'a file, glob or folder; without it, rows are generated')

    .option('--json', 'print the figures as JSON instead of a table')

    .addHelpText('after', examples('rowcall tune', 'rowcall tune games.csv --order-by points --report tuning.html'));
  addFlags(command, SWEEP);
  withFlags(command, 'reading', 'resources').action(runTune);
}

async function runTune(input: string | undefined, flags: Flags): Promise<void> {
  const { quiet } = flags;
  const options = {
    ...optionsFrom(TUNE_OPTIONS, flags),
    input,
    read: readOptionsOf({ ...flags, partitions: undefined }),
  };
  const onProgress: TuneOptions['onProgress'] = (next) =>
    drawProgress(
      next.completed,
      next.total,
      `${next.method}, ${counted(next.workers, 'worker')}, ${counted(next.partitions, 'partition')}`,
    );
  const result = await interruptibly((signal) => {
    if (!quiet) drawProgress(0, 1, 'preparing the rows');
    return tune({ ...options, signal, onWarning: warnOnce, onProgress: quiet ? undefined : onProgress });
  });
  const text = flags.json ? JSON.stringify(result, undefined, 2) : tableText(result);
  await print(escapeLines(text));
  if (options.report !== undefined) sayDone(flags, `Wrote ${escapeLines(options.report)}`);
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

import type { Command } from 'commander';
import { TUNE_JOB_OPTIONS, TUNE_OPTIONS, type TuneJobOptions, type TuneProgress } from '../../tune/options.js';
import { tune, tuneJob } from '../../tune/tune.js';
import {
  type AnyResult,
  caveats,
  describeInput,
  describeMachine,
  PROJECTION_CAPTION,
  PROJECTION_CAVEAT,
  projectionOf,
  recommendedFlags,
  TABLE_CAPTION,
  type Table,
  tableOf,
} from '../../tune/wording.js';
import { assignments } from '../shell/flag-values.js';
import { addFlags, examples, type Flags, optionsFrom, readOptionsOf, usageError, withFlags } from '../shell/flags.js';
import { interruptibly } from '../shell/interrupt.js';
import { counted, drawProgress, escapeLines, print, warnOnce } from '../shell/terminal.js';
import { sayDone } from '../shell/with-engine.js';
import { notAJob, readJob } from './run.js';

const { memoryLimit, spillDir, ...SWEEP } = TUNE_OPTIONS;

interface TuneFlags extends Flags {
  readonly job?: string;
  readonly sql?: string;
  readonly table?: Record<string, string>;
  readonly to?: string;
  readonly report?: string;
}

export function tuneCommand(program: Command): void {
  const command = program
    .command('tune')
    .summary('find the best partition and worker counts')
    .description(
      'Times the ways to number over partition and worker counts, or your own job over worker counts, and recommends a setting.',
    )
    .argument('[input]', 'a file, glob or folder; without it, rows are generated')
    .option('--json', 'print the figures as JSON instead of a table')
    .addHelpText(
      'after',
      examples(
        'rowcall tune',
        'rowcall tune games.csv --order-by points --report tuning.html',
        'rowcall tune --sql "SELECT * FROM games ORDER BY points" --table games=games.csv',
      ),
    );
  addFlags(command, SWEEP);
  command
    .optionsGroup('Your own job, from end to end:')
    .option('--job <file>', 'a job file, as for rowcall run')
    .option('--sql <query>', 'a SELECT statement')
    .option('--table <name=path>', 'a file, glob or folder for the query to read (repeatable)', assignments)
    .option('--to <format>', "how to write the query's rows (default: csv)");
  addFlags(command, { allowModules: TUNE_JOB_OPTIONS.allowModules });
  withFlags(command, 'reading', 'resources').action(runTune);
}

async function runTune(input: string | undefined, flags: TuneFlags): Promise<void> {
  const mistake = mistakeIn(input, flags);
  if (mistake) throw usageError(mistake);
  const job = await jobOf(flags);
  const read = readOptionsOf({ ...flags, partitions: undefined });
  const result = await interruptibly<AnyResult>((signal) => {
    const shared = { read, signal, onWarning: warnOnce, onProgress: flags.quiet ? undefined : showProgress };
    if (job) return tuneJob({ ...optionsFrom(TUNE_JOB_OPTIONS, flags), ...job, ...shared });
    if (!flags.quiet) drawProgress(0, 1, 'preparing the rows');
    return tune({ ...optionsFrom(TUNE_OPTIONS, flags), input, ...shared });
  });
  await print(escapeLines(flags.json ? JSON.stringify(result, undefined, 2) : resultText(result)));
  if (flags.report !== undefined) sayDone(flags, `Wrote ${escapeLines(flags.report)}`);
}

function mistakeIn(input: string | undefined, flags: TuneFlags): string | undefined {
  const { job, sql, table, to, orderBy, partitions, methods, rows } = flags;
  if ([input, job, sql].filter((each) => each !== undefined).length > 1)
    return 'Give only one of an input, --job and --sql.';
  if (sql === undefined && (table ?? to)) return `${table ? '--table' : '--to'} needs --sql.`;
  if ((job ?? sql) !== undefined && (orderBy ?? partitions ?? methods ?? rows))
    return 'Your own job is timed as it is, so it takes none of --order-by, --partitions, --methods and --rows.';
  return undefined;
}

async function jobOf({ job, sql, table, to }: TuneFlags): Promise<TuneJobOptions | undefined> {
  if (sql !== undefined) {
    const action = to && { type: 'write', path: 'rows', folder: false, format: to };
    return { sql, tables: table, action } as TuneJobOptions;
  }
  if (job === undefined) return undefined;
  const { plan, action } = await readJob(job);
  if (plan === undefined) throw notAJob(job, 'It has no "plan".');
  return { plan, action } as TuneJobOptions;
}

function showProgress(next: Partial<TuneProgress> & Pick<TuneProgress, 'workers' | 'completed' | 'total'>): void {
  const parts = [
    next.method,
    counted(next.workers, 'worker'),
    next.partitions && counted(next.partitions, 'partition'),
  ];
  drawProgress(next.completed, next.total, parts.filter(Boolean).join(', '));
}

function resultText(result: AnyResult): string {
  const projection = projectionOf(result);
  return [
    describeInput(result),
    `${describeMachine(result)}. ${TABLE_CAPTION}:`,
    ...tableLines(tableOf(result)),
    ...(projection ? [`${PROJECTION_CAPTION}:`, ...tableLines(projection), PROJECTION_CAVEAT, ''] : []),
    `Recommended: ${recommendedFlags(result)}`,
    ...caveats(result),
  ].join('\n');
}

/** With a blank line on either side. */
function tableLines({ headings, rows }: Table): string[] {
  const widths = headings.map((heading, i) => Math.max(heading.length, ...rows.map(({ cells }) => cells[i].length)));
  const line = (cells: string[]): string => cells.map((cell, i) => cell.padStart(widths[i])).join('   ');
  return ['', line(headings), ...rows.map(({ cells, recommended }) => line(cells) + (recommended ? '  <' : '')), ''];
}

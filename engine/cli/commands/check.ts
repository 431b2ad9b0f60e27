import type { Command } from 'commander';
import { RowcallError } from '../../../workers/core/errors.js';
import type { IdOffender, IdReport } from '../../api/check-ids.js';
import type { Column } from '../../api/column.js';
import { escapeControls } from '../../jobs/actions/show.js';
import { examples, type Flags, readOptionsOf, withFlags } from '../shell/flags.js';
import { groupKeys } from '../shell/keys.js';
import { counted, print } from '../shell/terminal.js';
import { withEngine } from '../shell/with-engine.js';

interface CheckFlags extends Flags {
  readonly name: string;
  readonly partitionBy?: Column[];
  readonly consecutive?: boolean;
  readonly json?: boolean;
}

/** The report has been printed, and only the exit code is left to give. */
export class FailedCheck extends Error {}

export function checkCommand(program: Command): void {
  const command = program
    .command('check')
    .summary('look for nulls, repeats and gaps in a column of ids')
    .description('Reports on a column of ids, and exits with 1 if it has nulls or repeats.')
    .argument('<inputs...>', 'files, globs or folders, checked as one table; - is standard input')
    .option('--name <column>', 'the column of ids', 'id')
    .option('--partition-by <columns>', 'ids start again in each group, such as a,year(b)', groupKeys)
    .option('--consecutive', 'fail on gaps too')
    .option('--json', 'print the report as JSON')
    .addHelpText(
      'after',
      examples(
        'rowcall check numbered.csv --consecutive',
        'rowcall check orders --name line --partition-by order --json',
      ),
    );
  withFlags(command, 'reading', 'running').action(check);
}

async function check(inputs: string[], flags: CheckFlags): Promise<void> {
  const { name, partitionBy, consecutive, json } = flags;
  const report = await withEngine(flags, (engine, options) =>
    engine.read(inputs, readOptionsOf(flags)).checkIds(name, { ...options, partitionBy }),
  );
  if (consecutive && report.gaps === null) {
    const message = `--consecutive needs whole numbers, and the ids in "${name}" are not. If they are written as 007 or 7.0, pass --schema ${name}:int64.`;
    throw new RowcallError('TYPE_MISMATCH', message, { column: name });
  }
  const ok = report.nulls === 0 && report.repeats === 0 && !(consecutive && report.gaps);
  // A reader that has left must not turn a failed check into a success.
  await print(json ? JSON.stringify({ ok, ...report }, asJson) : describe(report)).catch((thrown: unknown) => {
    if (ok) throw thrown;
  });
  if (!ok) throw new FailedCheck();
}

/** An integer that a JSON reader would round is given as text. */
function asJson(_: string, value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  return value instanceof Uint8Array ? Buffer.from(value).toString('hex') : value;
}

function shown(value: unknown): string {
  return typeof value === 'bigint' ? String(value) : escapeControls(JSON.stringify(value, asJson));
}

function describe({ rows, nulls, repeats, gaps, missing, least, greatest, rising, offenders }: IdReport): string {
  const tally = (count: number | bigint): string => count.toLocaleString('en-US');
  const gapsFound = gaps ? `${tally(gaps)}, of ${counted(Number(missing), 'id')} in all` : '0';
  const lines: Array<[label: string, value: string, offenders?: readonly IdOffender[]]> = [
    ['Rows', tally(rows)],
    ['Nulls', tally(nulls), offenders.nulls],
    ['Repeats', tally(repeats), offenders.repeats],
    ['Gaps', gaps === null ? 'not counted, since the ids are not whole numbers' : gapsFound, offenders.gaps],
    ['Least', shown(least)],
    ['Greatest', shown(greatest)],
    ['Rising', rising ? 'yes' : 'no', offenders.falls],
  ];
  return lines.flatMap(([label, value, some = []]) => [label.padEnd(10) + value, ...some.map(offenderLine)]).join('\n');
}

function offenderLine({ row, group, id, after }: IdOffender): string {
  const place = `row ${row}${group ? ` (${group.map(shown).join(', ')})` : ''}`;
  return `  ${place}: ${shown(id)}${after === undefined ? '' : ` after ${shown(after)}`}`;
}

import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import type { Table } from 'apache-arrow';
import type { Command } from 'commander';
import type { WriteResult } from '../../../scheduler/formats/interface/format.js';
import { WRITE_OPTIONS } from '../../../scheduler/formats/interface/options.js';
import { fileError, messageOf, RowcallError } from '../../../workers/core/errors.js';
import type { Engine } from '../../api/engine.js';
import type { JobAction, JobRequest } from '../../api/request.js';
import { examples, type Flags, optionsFrom, usageError, withFlags } from '../shell/flags.js';
import { deliver, isStandardOutput, summariseWrite } from '../shell/output.js';
import { print } from '../shell/terminal.js';
import { withEngine } from '../shell/with-engine.js';

export function runCommand(program: Command): void {
  const command = program
    .command('run')
    .summary('run a job that was saved as JSON')
    .description('Runs a job file: { "plan": ..., "action": ... }, where the plan is what df.toJSON() gives.')
    .argument('<job>', 'a JSON file; - is standard input')

    .addHelpText('after', examples('rowcall run job.json', 'rowcall run job.json --allow-modules --allow-path .'));
  withFlags(command, 'permissions', 'writing', 'running').action(run);
}

async function run(path: string, flags: Flags): Promise<void> {
  const request = await readJob(path);
  const { action } = request;
  const givesRows = action?.type === 'collect' || action?.type === 'arrow';
  if (!givesRows && (flags.output !== undefined || Object.keys(optionsFrom(WRITE_OPTIONS, flags)).length > 0)) {
    throw usageError('The flags for writing apply only to a job whose action is "collect" or "arrow".');
  }
  if (action?.type === 'write' && isStandardOutput(action.path) && process.stdout.isTTY) {
    throw usageError('This job writes to standard output, which is a terminal. Redirect it to a file or a pipe.');
  }

  const result = await withEngine(flags, (engine, options) =>
    submit(engine, { ...request, action: givesRows ? asArrow(action) : action, ...options }, path),
  );
  if (action.type === 'count') return print(String(result));
  if (action.type === 'write') return summariseWrite(flags, result as WriteResult, String(action.path));
  // Where the rows go is the user's choice and not the job's, so this engine is not confined.
  await withEngine({ ...flags, allowPath: undefined, spark: undefined }, (engine, options) =>
    deliver(engine.fromArrow(result as Table), flags, options),
  );
}

/** Rows that are bound for a file or a pipe keep their types better as Arrow than as JS objects. */
function asArrow(action: JobAction): JobAction {
  const { int64: _, ...rest } = action as { int64?: string };
  return { ...rest, type: 'arrow' };
}

export async function readJob(path: string): Promise<JobRequest> {
  const json = await (path === '-' ? text(process.stdin) : readFile(path, 'utf8')).catch((thrown: unknown) => {
    throw fileError(thrown, 'read', path);
  });
  try {
    return { ...JSON.parse(json.replace(/^\ufeff/, '')) };
  } catch (thrown) {
    throw notAJob(path, `${messageOf(thrown)}.`);
  }
}

function submit(engine: Engine, request: JobRequest, path: string): Promise<unknown> {
  try {
    return engine.submit(request).result;
  } catch (thrown) {
    throw notAJob(path, messageOf(thrown));
  }
}

export function notAJob(file: string, reason: string): RowcallError {
  return new RowcallError('INVALID_PLAN', `${file} is not a job file. ${reason}`, { file });
}

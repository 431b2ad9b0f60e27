import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { asRowcallError, isError, systemCode } from '../../workers/core/errors.js';
import { checkCommand, FailedCheck } from './commands/check.js';
import { numberCommand } from './commands/number.js';
import { repartitionCommand } from './commands/repartition.js';
import { runCommand } from './commands/run.js';
import { showCommand } from './commands/show.js';
import { sqlCommand } from './commands/sql.js';
import { tuneCommand } from './commands/tune.js';
import { zipCommand } from './commands/zip.js';
import { examples } from './shell/flags.js';
import { escapeLines, say } from './shell/terminal.js';

const EXIT = { done: 0, failed: 1, wrongUsage: 2 };

function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('rowcall/package.json') as { version: string };
  const program = new Command('rowcall')
    .description('Numbers, ranks, aligns and partitions large tables on every core.')
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text) => say(`rowcall: ${escapeLines(text.replace(/^error: /, '').trim())}`) })
    .addHelpText(
      'after',
      examples(
        'rowcall number games.csv -o numbered.csv',
        'rowcall number games.csv --name place --order-by points:desc --partition-by team',
        'rowcall sql "SELECT row_number() OVER () AS id, * FROM games" --table games=games.csv',
        'rowcall number --help',
      ),
    );
  const commands = [
    numberCommand,
    checkCommand,
    zipCommand,
    repartitionCommand,
    sqlCommand,
    showCommand,
    runCommand,
    tuneCommand,
  ];
  for (const define of commands) define(program);
  return program;
}

/** Whoever read our output, such as `head`, has all that it wanted. */
function isClosedPipe(thrown: unknown): boolean {
  return systemCode(thrown) === 'EPIPE' || (isError(thrown) && isClosedPipe(thrown.cause));
}

/** Tells the user, and gives the exit code. Only a fault of our own comes with a stack trace. */
function reportFailure(thrown: unknown): number {
  if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? EXIT.done : EXIT.wrongUsage;
  if (thrown instanceof FailedCheck) return EXIT.failed;
  if (isClosedPipe(thrown)) return EXIT.done;
  const { code, message, cause } = asRowcallError(thrown);
  say(`rowcall: ${escapeLines(message)}`);
  if (code === 'INTERNAL' && isError(cause)) say(escapeLines(cause.stack ?? ''));
  return code === 'INVALID_ARGUMENT' ? EXIT.wrongUsage : EXIT.failed;
}

// A failed write is reported to whoever made it. Without a listener it would also crash the process.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
// Stands until the command settles, so that a process which runs out of work before then does not report success.
process.exitCode = EXIT.failed;
createProgram()
  .parseAsync()
  .then(() => EXIT.done, reportFailure)
  .then((code) => {
    process.exitCode = code;
  });

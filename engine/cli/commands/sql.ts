import type { Command } from 'commander';
import { assignments } from '../shell/flag-values.js';
import { examples, type Flags, readOptionsOf, withFlags } from '../shell/flags.js';
import { deliver } from '../shell/output.js';
import { withEngine } from '../shell/with-engine.js';

interface SqlFlags extends Flags {
  readonly table?: Record<string, string>;
  readonly param?: Record<string, string>;
}

export function sqlCommand(program: Command): void {
  const command = program
    .command('sql')
    .summary('run a Spark SQL query over files')
    .description('Runs a Spark SQL query over files.')
    .argument('<query>', 'a SELECT statement')
    .option('--table <name=path>', 'a file, glob or folder for the query to read (repeatable)', assignments)
    .option('--param <name=text>', 'a value for :name, which is never read as SQL (repeatable)', assignments)
    .addHelpText(
      'after',
      examples(
        'rowcall sql "SELECT row_number() OVER () AS id, * FROM games" --table games=games.csv',
        'rowcall sql "SELECT * FROM games WHERE team = :team" --table games=games.csv --param team=A',
      ),
    );
  withFlags(command, 'partitions', 'reading', 'writing', 'running').action(sql);
}

function sql(query: string, flags: SqlFlags): Promise<void> {
  return withEngine(flags, (engine, options) => {
    const paths = Object.entries(flags.table ?? {});
    const tables = Object.fromEntries(paths.map(([name, path]) => [name, engine.read(path, readOptionsOf(flags))]));
    return deliver(engine.sql(query, { tables, params: flags.param }), flags, options);
  });
}

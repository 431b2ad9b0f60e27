import { Command } from 'commander';
import { markdownTable } from './figures.mjs';
import { installPeers } from './install.mjs';
import { race } from './suites/race.mjs';
import { WORKLOADS } from './workloads.mjs';

const command = new Command('npm run bench --')
  .argument('[names...]', Object.keys(WORKLOADS).join(', '))
  .option('--rows <count>', 'rows in the generated table', Number, 5e6)
  .option('--runs <count>', 'timed runs of each trial, after one to warm up', Number, 3)
  .option('--only <names>', 'contestants', (names) => names.split(','), ['rowcall', 'duckdb', 'polars'])
  .parse();
const { rows, runs, only } = command.opts();
const names = command.args.length > 0 ? command.args : Object.keys(WORKLOADS);
installPeers();
for await (const table of race({ workloads: names.map((name) => WORKLOADS[name]), contestants: only, rows, runs })) {
  console.log(markdownTable(table));
}

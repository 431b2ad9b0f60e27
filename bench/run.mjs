import { appendFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { raceChart } from './chart.mjs';
import { markdownTable } from './figures.mjs';
import { installPeers } from './install.mjs';
import { JOBS } from './jobs/jobs.mjs';
import { functions, SINGLE_FUNCTIONS } from './suites/functions.mjs';
import { flights, keys } from './suites/inputs.mjs';
import { jobs } from './suites/jobs.mjs';
import { keyMap, smallLoads } from './suites/key-maps.mjs';
import { hugeCsv, longRange, spill } from './suites/large.mjs';
import { arquero, spark } from './suites/peers.mjs';
import { race } from './suites/race.mjs';
import { billion, ceiling, cold, driver, pause } from './suites/runtime.mjs';
import { funnel, growth, workers } from './suites/scaling.mjs';
import { latency, memory, startUp, udf } from './suites/service.mjs';
import { streams } from './suites/streams.mjs';
import { WORKLOADS } from './workloads.mjs';

const USUAL = {
  race,
  functions,
  jobs,
  streams,
  funnel,
  workers,
  latency,
  udf,
  memory,
  'start-up': startUp,
  cold,
  pause,
  driver,
  ceiling,
  keys,
  flights,
  'key-map': keyMap,
  'small-loads': smallLoads,
  growth,
  arquero,
  spark,
};
const LARGE = { spill, 'long-range': longRange, 'huge-csv': hugeCsv, billion };
const SUITES = { ...USUAL, ...SINGLE_FUNCTIONS, ...LARGE };
const RACERS = ['rowcall', 'duckdb', 'polars'];

const NAMES_HELP = `
Without a name, every suite runs but the large ones. Workloads alone run the race on those; beside a suite, they narrow it.
Jobs run their own suite on those.
  Workloads     ${Object.keys(WORKLOADS).join(', ')}
  Jobs          ${Object.keys(JOBS).join(', ')}
  Suites        ${Object.keys(USUAL).join(', ')}
  Functions     ${Object.keys(SINGLE_FUNCTIONS).join(', ')}: the parts of that suite
  Large suites  ${Object.keys(LARGE).join(', ')}; or "large" for them all

Generated data is kept in bench/data, or in the folder that ROWCALL_BENCH_DATA names.`;

function wholeNumber(text) {
  if (Number.isSafeInteger(Number(text)) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1.');
}

function racers(text) {
  if (text.split(',').every((name) => RACERS.includes(name))) return text.split(',');
  throw new InvalidArgumentError(`Choose from ${RACERS.join(', ')}.`);
}

const command = new Command('npm run bench --')
  .argument('[names...]', 'workloads, jobs and suites')
  .option('--rows <count>', 'rows in the generated table; other sizes follow from it', wholeNumber, 5e6)
  .option('--runs <count>', 'timed runs of each trial, after a warm-up', wholeNumber, 3)
  .option('--only <names>', 'who takes part in the race', racers, RACERS)
  .option('--markdown <file>', 'also write the tables here')
  .option('--chart <file>', 'write the race here as SVG')
  .addHelpText('after', NAMES_HELP)
  .parse();
const { rows, runs, only: contestants, markdown, chart } = command.opts();

const names = command.args.flatMap((name) => (name === 'large' ? Object.keys(LARGE) : name));
const stray = names.find((name) => ![SUITES, WORKLOADS, JOBS].some((table) => Object.hasOwn(table, name)));
if (stray !== undefined) command.error(`Nothing is called "${stray}".\n${NAMES_HELP}`);
const named = (table) => (names.some((name) => name in table) ? names.flatMap((name) => table[name] ?? []) : undefined);
const asked = [...(named(SUITES) ?? (named(WORKLOADS) ? [race] : [])), ...(named(JOBS) ? [jobs] : [])];
const suites = new Set(asked.length > 0 ? asked : Object.values(USUAL));
const jobNames = named(JOBS) ? names.filter((name) => name in JOBS) : Object.keys(JOBS);
const workloads = named(WORKLOADS) ?? Object.values(WORKLOADS);

function publish(text) {
  console.log(text);
  if (markdown) appendFileSync(markdown, `${text}\n`);
}

installPeers();
if (markdown) writeFileSync(markdown, '');
publish(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}\n`,
);
for (const suite of suites) {
  try {
    for await (const table of suite({ workloads, jobNames, contestants, rows, runs })) {
      publish(markdownTable(table));
      if (chart && table.heats) writeFileSync(chart, raceChart(table));
    }
  } catch (error) {
    // A wrong answer, or a peer that cannot start, fails the run without costing the other suites' figures.
    console.error(error);
    process.exitCode = 1;
  }
}

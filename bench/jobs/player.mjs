// One contestant's process. It says how many forms it has, then does what it is asked and says how long that took.
import { rmSync } from 'node:fs';
import { duckdb, polars, rowcall } from './forms.mjs';
import { JOBS } from './jobs.mjs';

const trial = JSON.parse(process.argv[2]);
const forms = await { rowcall, duckdb, polars }[trial.contestant](JOBS[trial.name], trial);

process.on('disconnect', () => process.exit(0));
process.on('message', async ({ form, action }) => {
  // Replacing the last run's output would time the file system freeing it.
  rmSync(trial.output, { force: true });
  const start = performance.now();
  await forms[form][action]();
  process.send(performance.now() - start);
});
process.send(forms.length);

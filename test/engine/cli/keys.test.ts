import { expect, test } from 'vitest';
import { useShell } from './shell.js';

const newShell = useShell();

test.concurrent('number --key-map reads a pipe once, formats ids, and leaves a null key without one', async () => {
  const args = 'number - --key lower(mail) --key-map m.keys --start 7 --id-format C%d --last';
  const { stdout } = await newShell().rowcall(args, { stdin: 'mail,zip\nA@x,00501\n,00502\nb@x,1.10\na@X,2\n' });
  expect(stdout).toBe('mail,zip,id\nA@x,00501,C7\n,00502,\nb@x,1.10,C8\na@X,2,C7\n');
});

test.concurrent('number refuses a flag that a key map would ignore', async () => {
  const { code, stderr } = await newShell().rowcall('number games.csv --key team --key-map m.keys --order-by points');
  expect([code, stderr]).toEqual([2, expect.stringContaining('--order-by')]);
});

test.concurrent.for([
  ['', '1\n3\n', 0, { ok: true, gaps: 1, missing: 1 }],
  [' --consecutive', '1\n9007199254740993\n', 1, { ok: false, greatest: '9007199254740993' }],
  ['', '1\n1\n', 1, { ok: false, repeats: 1 }],
])('check%s of %j exits with %i', async ([flags, ids, exitCode, report]) => {
  const { code, stdout } = await newShell({ 'in.csv': `id\n${ids}` }).rowcall(`check in.csv --json${flags}`);
  expect([code, JSON.parse(stdout)]).toMatchObject([exitCode, report]);
});

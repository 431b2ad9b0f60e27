import { once } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { useShell } from './shell.js';

const shell = useShell();
const terminal = true;
const PATIENTLY = { timeout: 60_000 };

describe.concurrent('on a terminal', () => {
  test('rows come as a table', async () => {
    const { stdout } = await shell({ 'in.csv': 'x\na\n' }).rowcall('number in.csv', { terminal });
    expect(stdout).toBe('+---+---+\n| id|  x|\n+---+---+\n|  1|  a|\n+---+---+\n');
  });

  test.for([
    'number in.csv',
    'number in.csv --to csv',
    'number in.csv --order-by missing',
    'number in.csv -o \x1b]0;out.csv',
    'number in.csv --\x1b]0;',
  ])('%j lets no control character through', async (args) => {
    const { rowcall, temporaryFiles } = shell({ 'in.csv': '\x1b]0;x\x07,y\n\x1b]0;a\x07,\u009b2J\n' });
    const { stdout, stderr } = await rowcall(args, { terminal });
    const shown = (stdout + stderr).replaceAll('\r\x1b[K', '');
    expect(shown).toContain('\\u001b]0;');
    expect(shown).not.toMatch(/[^\P{Cc}\n]/u);
    expect(temporaryFiles()).toEqual([]);
  });

  test('binary output is refused', async () => {
    expect(await shell().rowcall('number games.csv --to parquet', { terminal })).toMatchObject({ code: 2, stdout: '' });
  });
});

test.concurrent('a warning is given once, even with --quiet', async () => {
  const { rowcall } = shell({ 'in.csv': 'x,x\n1,2\n' });
  const { code, stderr } = await rowcall('number in.csv --sequence ids.seq -o out.csv --quiet');
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^rowcall: warning: .*\n$/)]);
});

describe('stopping early', () => {
  const lengthy = ['sql', 'SELECT id FROM range(1000000000)'];

  test('a closed pipe ends the command quietly', async () => {
    const { child, ended } = shell().start(lengthy);
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });

  test('Ctrl-C erases the progress bar, keeps the old output, and leaves no file', async () => {
    const { start, read, list, temporaryFiles } = shell({ 'out.csv': 'old' });
    const { child, said, ended } = start([...lengthy, '-o', 'out.csv', '--overwrite'], { terminal });
    try {
      await vi.waitFor(() => expect(said.stderr).toMatch(/░ +\d+% +write/), PATIENTLY);
    } finally {
      child.kill('SIGINT');
    }
    const { code, stderr } = await ended;
    expect([code, stderr.slice(-4)]).toEqual([130, '\r\x1b[K']);
    expect([read('out.csv'), list(), temporaryFiles()]).toEqual(['old', ['games.csv', 'out.csv'], []]);
  });

  test('a request to end stops a wait for standard input', async () => {
    const { start, temporaryFiles } = shell();
    const { child, ended } = start('number - --order-by x');
    child.stdin.write('x\n1\n');
    await vi.waitFor(() => expect(temporaryFiles()).not.toEqual([]), PATIENTLY);
    child.kill('SIGTERM');
    expect([await ended, temporaryFiles()]).toEqual([{ code: 143, stdout: '', stderr: '' }, []]);
  });
});

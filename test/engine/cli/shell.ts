import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { COMMAND } from '../../support/command.mjs';
import { useFolder } from '../../support/engines.js';

const GAMES = new URL('../../../docs/examples/games.csv', import.meta.url);
const AS_TERMINAL = 'data:text/javascript,process.stdout.isTTY = process.stderr.isTTY = true';

/** Gives a function that makes a working folder, with games.csv and `files` in it, to run the real command in. */
export function useShell() {
  const path = useFolder();
  let folders = 0;
  return (files = {}) => {
    const cwd = path(`work-${folders++}`);
    const temporary = `${cwd}-temporary`;
    for (const folder of [cwd, temporary]) mkdirSync(folder);
    copyFileSync(GAMES, join(cwd, 'games.csv'));
    const write = (name, content) => {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), content);
    };
    for (const [name, content] of Object.entries(files)) write(name, content);

    /** `args` is a list, or a string to split at spaces. */
    const start = (args, { terminal = false } = {}) => {
      const node = [...(terminal ? ['--import', AS_TERMINAL] : []), COMMAND];
      const words = typeof args === 'string' ? args.split(' ') : args;
      const child = spawn(process.execPath, [...node, ...words], {
        cwd,
        env: { ...process.env, TMPDIR: temporary, TERM: 'xterm' },
      });
      const said = { stdout: '', stderr: '' };
      for (const stream of ['stdout', 'stderr']) {
        child[stream].setEncoding('utf8').on('data', (text) => {
          said[stream] += text;
        });
      }
      return { child, said, ended: once(child, 'close').then(([code]) => ({ code, ...said })) };
    };
    const rowcall = (args, { stdin = '', ...options } = {}) => {
      const { child, ended } = start(args, options);
      child.stdin.on('error', () => {}).end(stdin);
      return ended;
    };
    return {
      start,
      rowcall,
      write,
      path: (name) => join(cwd, name),
      read: (name) => readFileSync(join(cwd, name), 'utf8'),
      list: (name = '.') => readdirSync(join(cwd, name)).sort(),
      temporaryFiles: () => readdirSync(temporary),
    };
  };
}

/** The first field of each row of a successful command's CSV, joined by spaces. */
export function idsOf({ code, stdout, stderr }) {
  if (code !== 0) throw new Error(`Exit code ${code}: ${stderr}`);
  const rows = stdout.trim().split('\n').slice(1);
  return rows.map((row) => row.split(',')[0]).join(' ');
}

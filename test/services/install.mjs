import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { modifiedAt } from '../../build/modified-at.mjs';

export const HERE = fileURLToPath(new URL('.', import.meta.url));
export const PYTHON = join(HERE, '.venv/bin/python');

const run = (command, ...args) => execFileSync(command, args, { cwd: HERE, stdio: ['ignore', 2, 2] });
const isStale = (made, from) => modifiedAt(join(HERE, made)) < modifiedAt(join(HERE, from));

/** Installs the pinned packages into this folder, unless they are there. PostgreSQL must come from the system. */
export default function install() {
  if (isStale('node_modules/.package-lock.json', 'package-lock.json'))
    run('npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error');
  if (!isStale('.venv/requirements.txt', 'requirements.txt')) return;
  run('python3', '-m', 'venv', '.venv');
  run(PYTHON, '-m', 'pip', 'install', '--quiet', '--requirement', 'requirements.txt');
  cpSync(join(HERE, 'requirements.txt'), join(HERE, '.venv/requirements.txt'));
}

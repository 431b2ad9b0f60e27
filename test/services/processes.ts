import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { docBlocks, newProject } from '../support/doc-examples.ts';
import { until } from '../support/processes.ts';
import { HERE } from './install.mjs';

/** Gives a function that starts a process, which is stopped when the test file is done. It inherits no variable. */
export function useProcesses() {
  const started = [];
  afterAll(() => Promise.all(started.map(({ child, ended }) => child.kill('SIGINT') && ended)));
  return (command, args, options) => {
    const child = spawn(command, args, { ...options, env: options.env ?? {}, stdio: ['ignore', 'pipe', 'pipe'] });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (output += data));
    const ended = once(child, 'close').then(([code]) => ({ code, output }));
    const printed = async (pattern) => {
      await until(() => pattern.test(output) || child.exitCode !== null);
      expect(output).toMatch(pattern);
      return pattern.exec(output)[0];
    };
    started.push({ child, ended });
    return { ended, printed };
  };
}

/** The example of that kind in the docs. */
export function exampleOf(kind) {
  const blocks = docBlocks.filter((block) => block.kind === `js ${kind}`);
  expect(blocks).toHaveLength(1);
  return blocks[0].code;
}

/** Makes a project with that code, which has Rowcall and this folder's packages. Gives the path of its module. */
export function projectWith(code, folder) {
  mkdirSync(folder);
  newProject(folder);
  for (const name of readdirSync(join(HERE, 'node_modules')).filter((name) => !name.startsWith('.')))
    symlinkSync(join(HERE, 'node_modules', name), join(folder, 'node_modules', name));
  writeFileSync(join(folder, 'example.mjs'), code);
  return join(folder, 'example.mjs');
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

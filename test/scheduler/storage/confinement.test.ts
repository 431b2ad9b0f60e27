import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';

const at = useFolder();
for (const folder of ['data/plain', 'data/linked-file', 'data/linked-folder', 'data-private/deep'])
  mkdirSync(at(folder), { recursive: true });
writeFileSync(at('data/plain/a.csv'), 'v\npublic\n');
writeFileSync(at('one.csv'), 'v\nsingle\n');
writeFileSync(at('data-private/secret.csv'), 'v\nprivate\n');
for (const [link, target] of Object.entries({
  alias: 'data',
  'data/inner.csv': 'plain/a.csv',
  'data/linked-file/b.csv': '../../data-private/secret.csv',
  'data/linked-folder/sub': '../../data-private',
  'data/deep': '../data-private/deep',
  'data/dangling.csv': '../data-private/new.csv',
  'data/winding.csv': 'deep/../new.csv',
}))
  symlinkSync(target, at(link));

const engine = useEngine({ allowPaths: [at('alias'), at('one.csv')] });
/** Not `at(name)`, which would tidy the `..` away. */
const pathOf = (name) => (name === '-' ? name : `${at()}/${name}`);

test('what lies within allowPaths can be read and written, by any name', async () => {
  const names = ['data/plain', 'alias/plain/*.csv', 'data/inner.csv', 'one.csv'];
  expect(await valuesOf(engine.read(names.map(pathOf)), 'v')).toEqual(['public', 'public', 'public', 'single']);
  expect((await engine.range(1).write(at('data/out'))).rows).toBe(1);
});

test.each([
  'data-private/secret.csv',
  'data-private/missing.csv',
  'data/../data-private/secret.csv',
  'data/deep/../secret.csv',
  'data/linked-file/b.csv',
  'data/dangling.csv',
  'data/linked-file',
  'data/linked-folder',
  'data/linked-file/*.csv',
  'data/linked-folder/**/*.csv',
  'data/linked-folder/*/nothing-*',
  'data-private/*.csv',
  'data-private/*.nothing',
  '*/secret.csv',
  '-',
])('reading %s is refused, and tells nothing of what is outside', async (name) => {
  const error = await errorOf(() => engine.read(pathOf(name)).collect());
  expect(error.code).toBe('NOT_ALLOWED');
  expect(error.message.includes('secret')).toBe(name.includes('secret'));
});

test.each([
  'data-private/new.csv',
  'data-private/missing/new.csv',
  'data/linked-file/b.csv',
  'data/linked-folder/sub/out',
  'data/dangling.csv',
  'data/winding.csv',
  'data/deep/../new.csv',
  'data/missing/../linked-folder/sub/new.csv',
  '-',
])('writing %s is refused', async (name) => {
  expect((await errorOf(() => engine.range(1).write(pathOf(name), { overwrite: true }))).code).toBe('NOT_ALLOWED');
  expect(readdirSync(at('data-private'))).toEqual(['deep', 'secret.csv']);
  expect(readFileSync(at('data-private/secret.csv'), 'utf8')).toBe('v\nprivate\n');
});

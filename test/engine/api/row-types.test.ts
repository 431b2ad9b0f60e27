import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { docBlocks } from '../../support/doc-examples.js';
import { useFolder } from '../../support/engines.js';
import { typeErrors } from '../../support/type-check.js';

const path = useFolder();

test('a declared row type follows the steps, and refuses a misspelt column', async () => {
  const program = readFileSync(new URL('row-types.mts', import.meta.url));
  const example = docBlocks.find(({ code }) => code.includes('read<Game>')).code;
  expect(await typeErrors(path('types'), { 'row-types.mts': program, 'example.mts': example })).toBe('');
});

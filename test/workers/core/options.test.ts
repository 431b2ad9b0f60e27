import { expect, test } from 'vitest';
import { countFrom, TEXT } from '../../../dist/workers/core/option-types.js';
import { checkOptions, option, requireOnSpark } from '../../../dist/workers/core/options.js';

const TABLE = {
  rows: option(countFrom(0), { default: 5, spark: (rows) => rows < 10 }),
  sheet: option(TEXT),
  label: option(TEXT, { spark: 'all' }),
};

test('an entry gives its option a default, a check and a suggestion', () => {
  expect(checkOptions('open()', TABLE, { sheet: 'a' })).toEqual({ rows: 5, sheet: 'a' });
  expect(() => checkOptions('open()', TABLE, { rows: -1 })).toThrow(
    'rows must be a whole number of 0 or more, not -1.',
  );
  expect(() => checkOptions('open()', TABLE, { sheat: 'a' })).toThrow(
    'open() has no option "sheat". Did you mean "sheet"?',
  );
});

test('an option whose entry says nothing of Spark is refused there, and never ignored', () => {
  expect(() => requireOnSpark(TABLE, { rows: 9, label: 'a', sheet: undefined })).not.toThrow();
  expect(() => requireOnSpark(TABLE, { sheet: 'a' })).toThrow("The option sheet: 'a' cannot run on Spark.");
  expect(() => requireOnSpark(TABLE, { rows: 10 })).toThrow('The option rows: 10 cannot run on Spark.');
});

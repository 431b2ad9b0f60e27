import { expect, test } from 'vitest';
import { importProblems } from '../../build/check-imports.mjs';

const problemsOf = (imports) =>
  importProblems(Object.entries(imports).map(([path, target]) => [path, `import type { A } from '${target}';`]));

test('imports may run down the layers, and through the doors', () => {
  const imports = {
    'engine/api/a.ts': '../plan/b.js',
    'engine/plan/b.ts': '../../workers/values.js',
    'workers/formats/csv/a.ts': '../json/b.js',
  };
  expect(problemsOf(imports)).toEqual([]);
});

test.each([
  [{ 'workers/core/a.ts': '../../scheduler/runtime/b.js' }, /against the order/],
  [{ 'engine/plan/a.ts': '../api/b.js' }, /against the order/],
  [{ 'engine/unlisted/a.ts': '../plan/b.js' }, /against the order/],
  [{ 'engine/api/a.ts': '../../workers/columns/b.js' }, /none of core/],
  [{ 'workers/formats/csv/a.ts': '../json/b.js', 'workers/formats/json/c.ts': '../csv/d.js' }, /circle/],
  [{ 'engine/jobs/a.ts': './remote/b.js', 'engine/jobs/remote/c.ts': '../d.js' }, /circle/],
])('%j is refused', (imports, problem) => {
  expect(problemsOf(imports)[0]).toMatch(problem);
});

import { copyFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { idsOf, useShell } from './shell.js';

const shell = useShell();

describe.concurrent('a load with --sequence and --batch', () => {
  test('is appended once, and refused if it comes back with other rows', async () => {
    const { rowcall, list, read } = shell({ 'a.csv': 'k,x\na,1.10\nb,2\na,3\n', 'b.csv': 'k,x\na,1.10\nb,2\na,4\n' });
    const flags = '--sequence ids.seq --batch monday --append --out-partition-by k --max-records-per-file 1 -o out';
    expect((await rowcall(`number a.csv ${flags}`)).stderr).toMatch(/^Wrote 3 rows to 3 files in out/);
    const [again, other] = await Promise.all(['a', 'b'].map((name) => rowcall(`number ${name}.csv ${flags}`)));
    expect(again).toMatchObject({ code: 0, stderr: expect.stringContaining('added nothing') });
    expect(other).toMatchObject({ code: 1, stderr: expect.stringContaining('for other rows') });
    expect(list('out/k=a').map((part) => read(`out/k=a/${part}`))).toEqual(['id,x\n1,1.10\n', 'id,x\n3,3\n']);
  });

  test('that is not appended gets a warning for other rows, by the digests in a stored file', async () => {
    const { rowcall, path } = shell();
    copyFileSync(new URL('../ids/sequence-with-digests.txt', import.meta.url), path('ids.seq'));
    const load = (batch, stdin) => rowcall(`number - --sequence ids.seq --batch ${batch}`, { stdin });
    const loads = await Promise.all([load('new', 'x\na\nb\n'), load('new', 'x\nb\na\n'), load('old', 'x\nb\na\n')]);
    expect(loads.map(idsOf)).toEqual(['3 4', '3 4', '1 2']);
    expect(loads.map(({ stderr }) => stderr)).toEqual(['', expect.stringContaining('for other rows'), '']);
  });
});

import { expect, test } from 'vitest';
import { docBlocks, runBlock } from '../../../support/doc-examples.ts';
import { useFolder } from '../../../support/engines.ts';

export function docCases(cluster) {
  const path = useFolder();
  test.each(docBlocks.filter(({ kind }) => kind.endsWith(' spark')))('the example at $place runs', async (block) => {
    const code = block.code.replaceAll('sc://localhost:15002', cluster.server.url);
    expect(code).not.toBe(block.code);
    expect(await runBlock({ ...block, kind: block.kind.split(' ')[0], code }, path)).toBeUndefined();
  });
}

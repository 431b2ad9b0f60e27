import type { Edges, RunPlace, SortedRun } from '../../workers/operators/window/spec.js';
import { prefixSums } from '../runtime/row-counts.js';

/** Works out from the runs' edges alone where each stands, so that groups and ties may span any number of them. */
export function placeRuns(runs: readonly SortedRun[]): RunPlace[] {
  const starts = prefixSums(runs.map((run) => run.rows));
  const groups = joinEdges(
    runs.map((run) => run.groups),
    starts,
  );
  const peers = joinEdges(
    runs.map((run) => run.peers),
    starts,
  );

  let lastRank = 0;
  return runs.map((run, i) => {
    const start = starts[i];
    const firstRank = groups[i][0] === start ? 1 : lastRank + Number(peers[i][0] === start);
    lastRank = run.groups.tailRows === run.rows ? firstRank + run.tailRanks - 1 : run.tailRanks;
    return { start, group: groups[i], peers: peers[i], firstRank };
  });
}

/** For each run: where the rows with its first key start, and where those with its last key end. */
function joinEdges(edges: readonly Edges[], starts: readonly number[]): Array<[start: number, end: number]> {
  const spans = edges.map((_, i): [number, number] => [starts[i], starts[i + 1]]);
  const continues = edges.map(({ firstKey }, i) => i > 0 && Buffer.compare(edges[i - 1].lastKey, firstKey) === 0);
  const isOneKey = (i: number): boolean => edges[i].headRows === starts[i + 1] - starts[i];
  for (let i = 1; i < edges.length; i++) {
    if (continues[i]) spans[i][0] = isOneKey(i - 1) ? spans[i - 1][0] : starts[i] - edges[i - 1].tailRows;
  }
  for (let i = edges.length - 1; i > 0; i--) {
    if (continues[i]) spans[i - 1][1] = isOneKey(i) ? spans[i][1] : starts[i] + edges[i].headRows;
  }
  return spans;
}

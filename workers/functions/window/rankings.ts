import { FLOAT64, INT64 } from '../../core/types.js';
import type { Ranking } from '../definition/window-entry.js';
import { windowKernels as kernels } from '../frames/kernels.js';

const RANKING = {
  kind: 'ranking',
  api: 'function',
  parameters: [],
  type: INT64,
  usesPeers: true,
  usesRowCount: false,
  frameUnit: 'rows',
} as const;

export const rowNumber: Ranking = {
  ...RANKING,
  doc: '1, 2, 3, with ties in row order.',
  sql: ['row_number'],
  usesPeers: false,
  compute: ({ first, isOneGroup, groups, length }, out) =>
    kernels.rowNumber(first, isOneGroup ? null : groups().starts, length, out),
  spark: ({ place }) => place,
  sparkGlobal: ({ fn, long, place }) => fn('+', place, long(1)),
};

export const rank: Ranking = {
  ...RANKING,
  doc: 'Ties share a rank and leave a gap: 1, 2, 2, 4.',
  sql: ['rank'],
  notation: () => 'RANK()',
  compute: ({ peers, groups, length }, out) => kernels.rank(peers().starts, groups().starts, length, out),
  spark: ({ fn, overPeers }) => overPeers(fn('rank')),
  sparkGlobal: ({ fn, long, firstPeer }) => fn('+', firstPeer, long(1)),
};

export const denseRank: Ranking = {
  ...RANKING,
  doc: 'Ties share a rank and leave no gap: 1, 2, 2, 3.',
  sql: ['dense_rank'],
  notation: () => 'DENSE_RANK()',
  compute: ({ first, firstRank, peers, groups, length }, out) =>
    kernels.denseRank(first, firstRank, peers().starts, groups().starts, length, out),
  spark: ({ fn, overPeers }) => overPeers(fn('dense_rank')),
  sparkGlobal: ({ fn, long, earlierKeys }) => fn('+', earlierKeys, long(1)),
};

export const percentRank: Ranking = {
  ...RANKING,
  doc: '`(rank - 1) / (rows - 1)`, and 0 for a single row.',
  sql: ['percent_rank'],
  notation: () => 'PERCENT_RANK()',
  type: FLOAT64,
  usesRowCount: true,
  compute: ({ peers, groups, length }, out) =>
    kernels.shareOfGroup(peers().starts, 1, groups().starts, groups().ends, length, out),
  spark: ({ fn, overPeers }) => overPeers(fn('percent_rank')),
  sparkGlobal: ({ fn, asType, double, firstPeer, rows }) =>
    fn('/', asType(firstPeer, FLOAT64), double(Math.max(1, rows - 1))),
};

export const cumeDist: Ranking = {
  ...RANKING,
  doc: 'The share of rows that come before this one or tie with it.',
  sql: ['cume_dist'],
  type: FLOAT64,
  usesRowCount: true,
  frameUnit: 'range',
  compute: ({ peers, groups, length }, out) =>
    kernels.shareOfGroup(peers().ends, 0, groups().starts, groups().ends, length, out),
  spark: ({ fn, overPeers }) => overPeers(fn('cume_dist')),
  sparkGlobal: ({ fn, asType, long, double, lastPeer, rows }) =>
    fn('/', asType(fn('+', lastPeer, long(1)), FLOAT64), double(Math.max(1, rows))),
};

export const ntile: Ranking = {
  ...RANKING,
  doc: 'Which of `buckets` even parts a row is in, from 1. The first parts get the rows left over.',
  sql: ['ntile'],
  parameters: [{ name: 'buckets', kind: 'n', least: 1 }],
  sqlArity: [0, 1],
  usesPeers: false,
  usesRowCount: true,
  compute: ({ first, groups, length }, out, { n }) =>
    kernels.ntile(first, BigInt(n), groups().starts, groups().ends, length, out),
  spark: ({ fn, overRows, distance }, { n }) => overRows(fn('ntile', distance(n))),
  sparkGlobal({ fn, long, place, rows }, { n }) {
    const [size, leftOver] = [Math.floor(rows / n), rows % n];
    const isInLarger = fn('<', place, long(leftOver * (size + 1)));
    const inSmaller = fn('div', fn('-', place, long(leftOver)), long(Math.max(1, size)));
    return fn('+', fn('when', isInLarger, fn('div', place, long(size + 1)), inSmaller), long(1));
  },
};

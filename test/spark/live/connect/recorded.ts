import { replayCases } from '../../replay.ts';

/** On a cluster it is Spark's parser that casts text, and it disagrees with ours about these spellings. */
const RARE_SPELLINGS = [
  "timestamp('07:08:09')",
  "double('0x1p3')",
  "timestamp('2024-03-05 07:08Z')",
  "timestamp('2024-03-05 07:08:09 PST')",
];

/** It is also Java that runs regular expressions there, and its empty matches cut an astral character in two. */
const CUT_CHARACTER = "regexp_replace('😀', '', '-')";

export function recordedCases(cluster) {
  // The cases are registered before the server has started, and so before its engine exists.
  const engine = new Proxy({}, { get: (_, method) => cluster.spark[method].bind(cluster.spark) });
  replayCases(engine, ({ query }) => [...RARE_SPELLINGS, CUT_CHARACTER].some((part) => query.includes(part)));
}

// Runs the action that is named as its argument, which cannot fit a small JS heap, and then a small one. Prints the
// first one's error code and the second one's row count. Given `resourceLimits` as JSON too, it does so in a worker.
import { isMainThread, Worker } from 'node:worker_threads';
import { Field, List, makeData, makeVector, Table, Uint8 } from 'apache-arrow';
import { createEngine, lit } from 'rowcall';

const LIST_ITEMS = 20_000_000;

const ACTIONS = {
  rows: (engine) => engine.range(1e9).collect(),
  strings: (engine) =>
    engine
      .range(0, 1e5, { partitions: 100 })
      .select(lit('x'.repeat(5000)))
      .collect(),
  list: (engine) => engine.fromArrow(oneLongList()).collect(),
  show: (engine) => engine.range(1e9).show(1e8),
};

function oneLongList() {
  const child = makeData({ type: new Uint8(), data: new Uint8Array(LIST_ITEMS) });
  const type = new List(new Field('item', child.type));
  return new Table({
    list: makeVector(makeData({ type, length: 1, valueOffsets: Int32Array.of(0, LIST_ITEMS), child })),
  });
}

const [action, limits] = process.argv.slice(2);
if (limits && isMainThread) {
  new Worker(new URL(import.meta.url), { argv: [action], resourceLimits: JSON.parse(limits) });
} else {
  const engine = createEngine({ workers: 1 });
  const code = await ACTIONS[action](engine).catch((error) => error.code);
  console.log(code, (await engine.range(1e5).collect()).length);
  await engine.close();
}

// Warns of keys whose text and values disagree: text that looks like numbers and is ordered as text, and numbers that
// were told apart only by their spelling. Either gives a well-formed result that is not what the user meant.

import { inputsOf, type Plan } from '../../../scheduler/operators/plan.js';
import { textCalls } from '../../../scheduler/runtime/calls.js';
import { pickColumns } from '../../../scheduler/runtime/dataset.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import type { Source } from '../../../scheduler/runtime/source.js';
import { excerpt } from '../../../workers/core/errors.js';
import { childrenFirst } from '../../../workers/core/graph.js';
import { findName } from '../../../workers/core/names.js';
import type { DataType } from '../../../workers/core/types.js';
import { allSteps, type PlanNode } from '../../plan/nodes.js';
import { lineageTracer } from '../lineage.js';
import { rewrite } from '../optimise/rule.js';
import { type Keys, matchedOn, orderedBy } from './keys.js';

/** The same plan, whose sources look at the text that it orders by when they are scanned. */
export async function watchTextKeys(root: Plan, node: PlanNode, job: JobContext): Promise<Plan> {
  const steps = [...childrenFirst([root], inputsOf)];
  const trace = lineageTracer();
  const originsOf = (keys: Keys[], kinds: ReadonlyArray<DataType['kind']>): Array<{ source: Source; column: number }> =>
    keys
      .flatMap(([input, columns]) =>
        columns.flatMap((column) =>
          kinds.includes(input.schema[column].type.kind) ? trace(input)[column].origins : [],
        ),
      )
      .filter((origin) => typeof origin === 'object');

  const matched = originsOf(steps.flatMap(matchedOn), ['float64', 'decimal']);
  for (const note of new Set(matched.map(({ source, column }) => source.dialect?.caveats?.[column]?.asKey)))
    if (note !== undefined) job.warn(note);

  const watched = new Map<Source, Set<number>>();
  for (const { source, column } of originsOf(steps.flatMap(orderedBy), ['string'])) {
    if (source.dialect?.caveats?.[column]?.isExplained || isDeclared(source.schema[column].name, node)) continue;
    watched.set(source, (watched.get(source) ?? new Set<number>()).add(column));
  }
  if (watched.size === 0) return root;
  const watchers = new Map([...watched].map(([source, columns]) => [source, watching(source, columns)]));
  return rewrite(root, job, (step) =>
    step.op === 'scan' ? { ...step, source: watchers.get(step.source) ?? step.source } : step,
  );
}

/** Whoever has asked for a string means it. */
function isDeclared(name: string, root: PlanNode): boolean {
  return allSteps(root).some((step) => 'schema' in step && findName(step.schema ?? [], name) !== undefined);
}

/** Judges each of `columns` once, by the first batch that has it. */
function watching(source: Source, columns: Set<number>): Source {
  const scan: Source['scan'] = async (wanted, job, ...rest) => {
    const dataset = await source.scan(wanted, job, ...rest);
    const found = wanted.flatMap((each, at) =>
      each.form === 'value' && columns.delete(each.column) ? [{ at, name: source.schema[each.column].name }] : [],
    );
    const first = dataset.batches.find(({ rows }) => rows !== 0);
    if (found.length === 0 || first === undefined || dataset.volatile) return dataset;
    const places = found.map(({ at }) => at);
    const [{ recipe }] = pickColumns({ ...dataset, batches: [first] }, places).batches;
    const lookalikes = await job.runCall('check text', 'an example', textCalls.findMisordered({ input: recipe }));
    for (const [i, lookalike] of lookalikes.entries()) {
      if (!lookalike) continue;
      const column = source.files ? `${source.files[0].name}: column` : 'Column';
      job.warn(
        `${column} "${found[i].name}" is ordered as text, though it looks like ${lookalike.what}, such as ${excerpt(lookalike.example)}. ` +
          'To order it by value, cast it or give it a type in schema (--schema). To mean text, make it a string there.',
      );
    }
    return dataset;
  };
  return Object.assign(Object.create(source), { scan });
}

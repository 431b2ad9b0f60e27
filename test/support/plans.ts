// Resolved plans over files that do not exist, for testing the planner alone. It uses the unbundled modules.
import { createEngine } from '../../dist/engine/index.js';
import { resolve } from '../../dist/engine/planner/resolve/resolve.js';
import { inputsOf } from '../../dist/scheduler/operators/plan.js';

export const JOB = { pause: async () => {}, requireHeap: () => {} };

const engine = createEngine();
const schema = ['a', 'b', 'c'].map((name) => ({ name, type: { kind: 'int64' }, nullable: true }));
const CSV = {
  schema,
  fingerprint: '',
  isInfallible: () => true,
  dialect: { delimiter: ',', raw: true, fields: schema.length },
};

/** A CSV file with the int64 columns a, b and c. */
export const read = (path) => engine.read(path);

export function planOf(frame) {
  return resolve(frame.node, { shufflePartitions: 4, open: async () => ({ ...CSV }) }, JOB);
}

export async function ruled(rule, frame, goal = {}) {
  return outline(await rule(await planOf(frame), goal, JOB));
}

/** A plan on one line, from its source on. A projection shows each layer's functions, and then its columns. */
export function outline(plan) {
  const inputs = inputsOf(plan).map(outline);
  if (inputs.length > 1) return `${plan.op}(${inputs.join('; ')})`;
  return [...inputs, stepOf(plan)].join(' > ');
}

function testOf({ kind, parts, column, values = [] }) {
  return parts ? `${kind}(${parts.map(testOf).join('; ')})` : [schema[column]?.name, kind, ...values].join(' ');
}

function stepOf(plan) {
  if (plan.op === 'scan') {
    const namesOf = (wanted) => (wanted.columns ?? [wanted.column]).map((column) => schema[column].name).join(' ');
    const kept = plan.conditions?.map(({ test, dropsNulls }) => testOf(test) + (dropsNulls ? '' : ' or null'));
    const where = kept ? ` where [${kept.join(', ')}]` : '';
    return `scan(${plan.columns.map((each) => (each.form === 'value' ? namesOf(each) : `${each.form}[${namesOf(each)}]`)).join(' ')})${where}`;
  }
  if (plan.top) return `window(${plan.top.ranking} ${plan.top.most})`;
  if (plan.op !== 'project') return plan.op;
  const layers = plan.layers.map((layer) => layer.map((each) => each.name ?? each.id?.scheme ?? each.kind).join(' '));
  return `project(${layers.length > 0 ? `${layers.join('; ')}: ` : ''}${plan.columns.join(' ')})`;
}

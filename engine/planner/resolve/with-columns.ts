import type { Plan } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { BYTES_PER_COLUMN } from '../../../scheduler/runtime/memory/heap-guard.js';
import { columnAt, type Expression } from '../../../workers/core/expression.js';
import { NameIndex, namesOf } from '../../../workers/core/names.js';
import type { Field } from '../../../workers/core/types.js';
import type { ExpressionNode } from '../../plan/expression-nodes.js';
import { allExpressions, generatorIn, readsOtherRows } from '../../plan/expression-walks.js';
import { projectionOf } from '../projections.js';
import { type ColumnLookUp, Resolver } from './expressions.js';
import { resolveOutputs } from './generators.js';
import type { Seeds } from './seeds.js';

/**
 * Resolves consecutive `withColumn` steps. Those that only compute share one projection, a layer each, so that a step
 * costs the same however many columns the table has by then.
 */
export class WithColumns {
  private readonly names: NameIndex;
  private readonly schema: Field[];
  /** The projection that is growing, over `input`. */
  private layers: Expression[][] = [];
  private columns: number[];

  constructor(
    private input: Plan,
    private readonly job: JobContext,
  ) {
    this.names = new NameIndex(namesOf(input.schema));
    this.schema = [...input.schema];
    this.columns = [...input.schema.keys()];
  }

  add(name: string, column: ExpressionNode, seeds: Seeds): void {
    const nextSeed = seeds.over(() => this.plan());
    const index = this.names.find(name) ?? this.schema.length;
    let expression: Expression;
    if (allExpressions([column]).some(readsOtherRows) || generatorIn(column)) {
      const { plan, outputs } = resolveOutputs(this.plan(), [{ kind: 'alias', name, input: column }], nextSeed);
      [{ expression }] = outputs;
      this.startOver(plan);
    } else {
      expression = new Resolver(this.lookUp, nextSeed).operand(column).expression;
    }
    this.names.set(index, name);
    this.schema[index] = { name, type: expression.type, nullable: expression.nullable };
    this.columns[index] =
      expression.kind === 'column' ? expression.index : this.input.schema.length + this.layers.push([expression]) - 1;
  }

  plan(): Plan {
    return projectionOf(this.input, { layers: [...this.layers], columns: [...this.columns] }, [...this.schema]);
  }

  private readonly lookUp: ColumnLookUp = (name) => {
    const index = this.names.require(name);
    return columnAt(this.columns[index], this.schema[index]);
  };

  /** Goes on from a plan whose first columns are those so far. */
  private startOver(input: Plan): void {
    this.job.requireHeap(input.schema.length * BYTES_PER_COLUMN);
    this.input = input;
    this.layers = [];
    this.columns = [...this.schema.keys()];
  }
}

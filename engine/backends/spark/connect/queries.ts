import type { JobContext } from '../../../../scheduler/runtime/job-context.js';
import { RowcallError } from '../../../../workers/core/errors.js';
import type { Scalar } from '../../../../workers/core/expression.js';
import type { Schema } from '../../../../workers/core/types.js';
import { type Batch, columnsOf, isValid, loadArrow, scalarReader } from '../../../../workers/values.js';
import { QueryProgress } from './progress.js';
import type { ExecuteResponse, Message } from './protocol.js';
import { Relation } from './relation.js';
import type { Session } from './session.js';

/** Rows on the executors, which stay there until every holder has let go. */
export class KeptRows {
  readonly relation: Relation;
  private holders = 0;

  constructor(
    private readonly id: string,
    readonly session: Session,
  ) {
    this.relation = Relation.kept(id);
  }

  /** Gives the function that lets go. */
  hold(): () => Promise<unknown> {
    this.holders++;
    return async () => --this.holders === 0 && this.session.drop(this.id);
  }
}

/** One job's use of the cluster. Each query is a stage of the job, and `name` is what progress calls it. */
export class Queries {
  /** Set to have every query that runs noted here. */
  log: Array<{ readonly name: string; readonly relation: Relation }> | undefined;
  /** Bytes of local data that the job's plans carry within them. */
  inlinedBytes = 0;

  constructor(
    readonly session: Session,
    readonly job: JobContext,
  ) {}

  /** A relation's rows, partition after partition. */
  async *batches(name: string, relation: Relation, toDriver = 'rows'): AsyncGenerator<Batch> {
    this.log?.push({ name, relation });
    let received = 0;
    for await (const { arrowBatch } of this.run(name, toDriver, { root: relation.message })) {
      if (arrowBatch === null) continue;
      const { batches } = (await loadArrow()).importArrow(arrowBatch.data);
      const start = Object.hasOwn(arrowBatch, 'startOffset') ? Number(arrowBatch.startOffset) : received;
      received += batches.reduce((sum, batch) => sum + batch.length, 0);
      if (received !== start + Number(arrowBatch.rowCount))
        throw new RowcallError('SPARK_ERROR', 'Spark sent a result with rows missing or repeated. Run the job again.');
      yield* batches.filter((batch) => batch.length > 0);
    }
  }

  /** The rows of a small result that the translation itself needs. */
  async rows(name: string, relation: Relation): Promise<Scalar[][]> {
    const rows: Scalar[][] = [];
    for await (const batch of this.batches(name, relation, 'a summary')) {
      const columns = columnsOf(batch);
      const readers = columns.map(scalarReader);
      for (let row = 0; row < batch.length; row++)
        rows.push(readers.map((read, i) => (isValid(columns[i], row) ? read(row) : null)));
    }
    return rows;
  }

  /** For a source whose columns only Spark knows. Even a result without rows comes with its Arrow schema. */
  async schemaOf(relation: Relation): Promise<Schema> {
    let schema: Schema = [];
    for await (const { arrowBatch } of this.run('find schema', 'a schema', { root: relation.limit(0).message }))
      if (arrowBatch !== null) ({ schema } = (await loadArrow()).importArrow(arrowBatch.data));
    return schema;
  }

  /** Computes a relation now, and holds its rows, in their partitions and their order, until the job ends. */
  async keep(name: string, relation: Relation): Promise<KeptRows> {
    this.session.version.require('keep');
    this.log?.push({ name, relation });
    const command = { checkpointCommand: { relation: relation.message, local: true, eager: true } };
    let kept: KeptRows | undefined;
    for await (const { checkpointCommandResult: result } of this.run(name, 'nothing', { command })) {
      if (result === null) continue;
      kept = new KeptRows(result.relation.relationId, this.session);
      this.job.atEnd(kept.hold());
    }
    if (kept === undefined) throw new RowcallError('SPARK_ERROR', 'Spark did not say where it kept a table.');
    return kept;
  }

  async command(name: string, command: Message): Promise<void> {
    for await (const _ of this.run(name, 'nothing', { command }));
  }

  private async *run(name: string, toDriver: string, plan: Message): AsyncGenerator<ExecuteResponse> {
    const progress = new QueryProgress(name, toDriver, this.job);
    let succeeded = false;
    try {
      for await (const response of this.session.execute(plan, this.job.signal)) {
        progress.see(response);
        yield response;
      }
      succeeded = true;
    } finally {
      progress.end(succeeded);
    }
  }
}

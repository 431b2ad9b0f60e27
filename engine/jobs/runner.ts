import type { RecordBatch } from 'apache-arrow';
import { Driver } from '../../scheduler/driver.js';
import { asRowcallError, RowcallError } from '../../workers/errors.js';
import { type Action, type ActionType, perform, type ResultOf } from '../actions/perform.js';
import type { Backend } from '../backend.js';
import { createLocalBackend } from '../local-backend.js';
import type { EngineSettings } from '../options.js';
import type { PlanNode } from '../plan/nodes.js';

export interface Progress {
  readonly stage: string;
  readonly completedTasks: number;
  readonly tasks: number;
  readonly rows: number;
}

export interface ActionOptions {
  readonly signal?: AbortSignal;
  /** Milliseconds. */
  readonly timeout?: number;
  readonly onProgress?: (progress: Progress) => void;
  /** Told of what was skipped or renamed in a file. Without it, that goes to `process.emitWarning`. */
  readonly onWarning?: (message: string) => void;
}

/** Where a DataFrame's actions go. */
export class Runner {
  readonly driver: Driver;
  private backend: Promise<Backend> | undefined;
  private closed = false;

  constructor(private readonly settings: EngineSettings) {
    this.driver = new Driver(settings);
  }

  async run<Type extends ActionType>(
    node: PlanNode,
    action: Action<Type>,
    options: ActionOptions = {},
  ): Promise<ResultOf<Type>> {
    if (this.closed) throw new RowcallError('ENGINE_CLOSED', 'The engine is closed. Make another with createEngine().');
    this.backend ??= this.openBackend();
    const context = { backend: await this.backend, shufflePartitions: this.settings.shufflePartitions };
    const { onProgress, onWarning = (message) => process.emitWarning(message, 'RowcallWarning') } = options;
    const controller = new AbortController();
    options.signal?.addEventListener('abort', () =>
      controller.abort(new RowcallError('CANCELLED', 'The job was cancelled.')),
    );
    return this.driver
      .run(
        {
          signal: controller.signal,
          priority: 0,
          warn: onWarning,
          observer: (_, { name, completedTasks, tasks, rows }) =>
            onProgress?.({ stage: name, completedTasks, tasks, rows }),
        },
        (job) => perform(node, action, context, job),
      )
      .catch((thrown: unknown) => Promise.reject(asRowcallError(thrown)));
  }

  async *stream(node: PlanNode, options?: ActionOptions): AsyncGenerator<RecordBatch> {
    yield* (await this.run<'arrow'>(node, { type: 'arrow' }, options)).batches;
  }

  async close(): Promise<void> {
    this.closed = true;
    await (await this.backend)?.close();
    await this.driver.close();
  }

  private async openBackend(): Promise<Backend> {
    const { spark } = this.settings;
    return spark === undefined
      ? createLocalBackend(this.driver)
      : (await import('../spark/backend.js')).createSparkBackend(spark, this.settings);
  }
}

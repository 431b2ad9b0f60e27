// Type-checked, never run. Each `satisfies` is a released signature, written as a property so that its parameters are
// compared strictly. Each `Takes` lists released options, and each `Gives` released results.
import type { MessagePort } from 'node:worker_threads';
import type { RecordBatch, Table } from 'apache-arrow';
import type * as R from 'rowcall';
import * as rowcall from 'rowcall';

type Takes<Now, Released extends Now & Record<Exclude<keyof Released, keyof Now>, never>> = Released;
type Gives<Now extends Released, Released> = Now;

type Whole = number | bigint;
type Path = string | URL;
type Literal = null | boolean | Whole | string | Date | Uint8Array;
type Operand = R.Column | Literal;
type Columns = Array<R.ColumnLike | readonly R.ColumnLike[]>;
type Nulls = boolean | { ignoreNulls?: boolean };
type Schema = Readonly<Record<string, string>> | ReadonlyArray<{ name: string; type: string }>;
type Format = 'csv' | 'tsv' | 'jsonl' | 'json' | 'parquet' | 'arrow';
type Int64 = 'bigint' | 'number' | 'string';
type Method = 'monotonic' | 'zipWithIndex' | 'funnel' | 'parallel';
type Frame = R.DataFrame;
type Of<Names extends string, Type> = Record<Names, Type>;
type Maybe<Names extends string, Type> = Partial<Record<Names, Type>>;
type When = R.Column & {
  when: (condition: R.ColumnLike, value: Operand) => When;
  otherwise: (value: Operand) => R.Column;
};

export type Options = [
  Takes<R.EngineOptions, Maybe<'workers' | 'shufflePartitions' | 'maxRunningJobs' | 'maxQueuedJobs', number>>,
  Takes<R.EngineOptions, Maybe<'spillDir' | 'spark', string> & { memoryLimit?: number | string }>,
  Takes<R.EngineOptions, { globalWindow?: 'auto' | 'funnel' | 'parallel' }>,
  Takes<R.EngineOptions, { allowModules?: boolean; allowPaths?: readonly Path[] }>,
  Takes<R.JobOptions, { name?: string; priority?: number; timeout?: number; signal?: AbortSignal }>,
  Takes<R.JobOptions, { onProgress?: (progress: R.Progress) => void; onWarning?: (message: string) => void }>,
  Takes<R.CloseOptions, { cancel?: boolean; timeout?: number }>,
  Takes<R.SourceOptions, { partitions?: number; schema?: Schema }>,
  Takes<R.ReadOptions, Maybe<'delimiter' | 'quote' | 'escape' | 'encoding', string>>,
  Takes<R.ReadOptions, Maybe<'header' | 'trim' | 'ragged', boolean> & { format?: Format; skipLines?: number }>,
  Takes<R.ReadOptions, { decimal?: '.' | ','; dateOrder?: 'dmy' | 'mdy'; blankLines?: 'skip' | 'keep' }>,
  Takes<R.ReadOptions, { nullValues?: readonly string[] }>,
  Takes<R.WriteOptions, Maybe<'overwrite' | 'folder' | 'header' | 'byteOrderMark' | 'escapeFormulas', boolean>>,
  Takes<R.WriteOptions, { format?: Format; delimiter?: string; lineEnd?: '\n' | '\r\n' | '\r' }>,
  Takes<
    R.WriteOptions,
    { compression?: 'none' | 'snappy' | 'gzip' | 'zstd' | 'brotli' | 'lz4'; ipc?: 'file' | 'stream' }
  >,
  Takes<R.SequenceOptions, { start?: Whole }>,
  Takes<R.TuneOptions, Maybe<'input' | 'orderBy' | 'report' | 'spillDir', string> & Maybe<'rows' | 'seconds', number>>,
  Takes<R.TuneOptions, Maybe<'partitions' | 'workers', readonly number[]> & { methods?: readonly Method[] }>,
  Takes<
    R.TuneOptions,
    { read?: R.ReadOptions & { schema?: Schema }; overwrite?: boolean; memoryLimit?: number | string }
  >,
  Takes<
    R.TuneOptions,
    Pick<R.JobOptions, 'signal' | 'onWarning'> & { onProgress?: (progress: R.TuneProgress) => void }
  >,
  Takes<R.JobRequest, R.JobOptions & { plan: Frame | R.PlanJson; action: R.JobAction }>,
  Gives<{ type: 'count' | 'arrow' } | { type: 'collect'; int64?: Int64 }, R.JobAction>,
  Gives<{ type: 'write'; path: Path } & R.WriteOptions, R.JobAction>,
];

export type Results = [
  Gives<R.Row, Record<string, unknown>>,
  Gives<R.ColumnSchema, { name: string; type: string; nullable: boolean }>,
  Gives<R.WriteResult, { rows: number; files: readonly string[] }>,
  Gives<R.PlanJson, { version: number; steps: readonly object[] }>,
  Gives<R.IdRange, Of<'start' | 'next', bigint>>,
  Gives<R.JobState, 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled'>,
  Gives<R.Progress, { stage: string } & Of<'completedTasks' | 'tasks' | 'rows', number>>,
  Gives<R.JobMetrics, Of<'queuedMilliseconds' | 'milliseconds' | 'tasks' | 'retries' | 'spilledBytes', number>>,
  Gives<R.JobMetrics['stages'], readonly R.StageMetrics[]>,
  Gives<R.StageMetrics, Of<'name' | 'toDriver', string> & Of<'tasks' | 'completedTasks' | 'rows' | 'bytes', number>>,
  Gives<R.StageMetrics, Of<'spilledBytes' | 'milliseconds' | 'skew' | 'retries', number>>,
  Gives<R.StageMetrics['timeline'], Of<'thread' | 'start' | 'end' | 'rows', number>[]>,
  Gives<R.EngineStats, Of<'workers' | 'memoryLimit' | 'usedBytes' | 'pooledBytes' | 'spillFiles', number>>,
  Gives<R.EngineStats, Of<'runningTasks' | 'queuedTasks' | 'runningJobs' | 'queuedJobs', number>>,
  Gives<R.RowcallError, Error & { code: R.ErrorCode } & Maybe<'column' | 'file' | 'errorClass', string>>,
  Gives<Required<R.RowcallError>, Of<'line' | 'position' | 'partition', number>>,
  Gives<Method, R.TuneMethod>,
  Gives<R.TuneProgress, Of<'workers' | 'partitions' | 'completed' | 'total', number> & { method: R.TuneMethod }>,
  Gives<R.TuneMeasurement, Of<'workers' | 'partitions' | 'median' | 'spread' | 'runs', number>>,
  Gives<R.TuneResult, { input?: string; rows: number; sampled: boolean; orderBy: string }>,
  Gives<R.TuneResult, { measurements: readonly R.TuneMeasurement[]; timelines: readonly object[] }>,
  Gives<R.TuneResult['machine'], { processor: string; cores: number; node: string }>,
  Gives<
    R.TuneResult['recommendation'],
    Of<'workers' | 'partitions', number> & { globalWindow?: 'funnel' | 'parallel' }
  >,
];

rowcall satisfies Of<'rowNumber' | 'rank' | 'denseRank' | 'percentRank' | 'cumeDist', () => R.Column> &
  Of<'monotonicallyIncreasingId' | 'sparkPartitionId' | 'uuid', () => R.Column> &
  Of<'sum' | 'avg' | 'min' | 'max', (column: R.ColumnLike) => R.Column> &
  Of<'first' | 'last', (column: R.ColumnLike, ignoreNulls?: Nulls) => R.Column> &
  Of<'lag' | 'lead', (column: R.ColumnLike, offset?: number, otherwise?: Operand) => R.Column> &
  Of<'col' | 'expr', (text: string) => R.Column> & {
    count: (column?: R.ColumnLike) => R.Column;
    ntile: (buckets: number) => R.Column;
    nthValue: (column: R.ColumnLike, n: number, ignoreNulls?: Nulls) => R.Column;
    lit: (value: Literal) => R.Column;
    when: (condition: R.ColumnLike, value: Operand) => When;
    coalesce: (...values: Operand[]) => R.Column;
    hash: (...columns: Columns) => R.Column;
    udf: (options: { module: Path; export?: string; returns: string }) => (...columns: Columns) => R.Column;
    Window: R.WindowSpec & Of<'unboundedPreceding' | 'currentRow' | 'unboundedFollowing', number>;
    RowcallError: new (code: R.ErrorCode, message: string) => R.RowcallError;
    createEngine: (options?: R.EngineOptions) => R.Engine;
    attachEngine: (port: MessagePort) => R.AttachedEngine;
    openSequence: (path: Path, options?: R.SequenceOptions) => R.Sequence;
    tune: (options?: R.TuneOptions) => Promise<R.TuneResult>;
  };

declare const column: R.Column;
column satisfies Of<'plus' | 'minus' | 'times' | 'div' | 'mod' | 'and' | 'or', (other: Operand) => R.Column> &
  Of<'eq' | 'neq' | 'lt' | 'lte' | 'gt' | 'gte', (other: Operand) => R.Column> &
  Of<'not' | 'isNull' | 'isNotNull' | 'asc' | 'desc' | 'ascNullsLast' | 'descNullsFirst', () => R.Column> &
  Of<'alias' | 'cast', (name: string) => R.Column> & {
    isIn: (...values: Array<Operand | readonly Operand[]>) => R.Column;
    over: (window?: R.WindowSpec) => R.Column;
  };

declare const window: R.WindowSpec;
window satisfies Of<'partitionBy' | 'orderBy', (...columns: Columns) => R.WindowSpec> &
  Of<'rowsBetween' | 'rangeBetween', (start: number, end: number) => R.WindowSpec>;

declare const frame: Frame;
frame satisfies Of<'select' | 'drop' | 'dropDuplicates' | 'agg', (...columns: Columns) => Frame> &
  Of<'orderBy' | 'sortWithinPartitions', (...keys: Columns) => Frame> &
  Of<'repartition' | 'repartitionByRange', (first: number | Columns[number], ...keys: Columns) => Frame> &
  Of<'limit' | 'offset' | 'coalesce', (count: number) => Frame> &
  Of<'count' | 'getNumPartitions', (options?: R.JobOptions) => Promise<number>> & {
    withColumn: (name: string, column: R.ColumnLike) => Frame;
    withColumnRenamed: (from: string, to: string) => Frame;
    zipWithIndex: (name?: string, options?: { start?: Whole; position?: 'first' | 'last' }) => Frame;
    zipWithUniqueId: (name?: string) => Frame;
    filter: (condition: R.Column | string) => Frame;
    groupBy: (...keys: Columns) => R.GroupedData & { agg: (...values: Columns) => Frame };
    union: (other: Frame) => Frame;
    join: (
      other: Frame,
      on: string | readonly string[],
      how?: 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti',
    ) => Frame;
    zip: (other: Frame, options?: { lengths?: 'equal' | 'shortest' | 'longest' }) => Frame;
    mapPartitions: (options: { module: Path; export?: string; schema?: Schema; args?: unknown }) => Frame;
    cache: (options?: R.JobOptions) => Promise<Frame>;
    unpersist: () => Promise<void>;
    toJSON: () => R.PlanJson;
    collect: (options?: R.JobOptions & { int64?: Int64 }) => Promise<R.Row[]>;
    toArrow: (options?: R.JobOptions) => Promise<Table>;
    batches: (options?: R.JobOptions) => AsyncIterableIterator<RecordBatch>;
    schema: (options?: R.JobOptions) => Promise<R.ColumnSchema[]>;
    partitionSizes: (options?: R.JobOptions) => Promise<number[]>;
    show: (rows?: number, truncate?: boolean | number, options?: R.JobOptions) => Promise<void>;
    showString: (rows?: number, truncate?: boolean | number, options?: R.JobOptions) => Promise<string>;
    explain: (options?: R.JobOptions) => Promise<string>;
    write: (path: Path, options?: R.WriteOptions & R.JobOptions) => Promise<R.WriteResult>;
  };

declare const engine: R.Engine;
declare const attached: R.AttachedEngine;
engine satisfies { stats: () => R.EngineStats };
attached satisfies { stats: () => Promise<R.EngineStats> };
for (const each of [engine, attached]) {
  each satisfies AsyncDisposable & {
    fromArrow: (data: object, options?: R.SourceOptions) => Frame;
    range: (start: Whole, end?: Whole, options?: { step?: Whole; partitions?: number }) => Frame;
    read: (paths: Path | readonly Path[], options?: R.ReadOptions & R.SourceOptions) => Frame;
    sql: (query: string, options?: { tables?: Record<string, Frame>; params?: Record<string, Literal> }) => Frame;
    connect: () => MessagePort;
    close: (options?: R.CloseOptions) => Promise<void>;
  };
  each.createDataFrame([{ a: 1 }], { partitions: 1 }).union(each.createDataFrame([[1]], ['a'], { partitions: 1 }));
  each.submit({ plan: frame, action: { type: 'count' } }) satisfies R.Job<number>;
  each.submit({ plan: frame, action: { type: 'collect' } }) satisfies R.Job<R.Row[]>;
  each.submit({ plan: frame, action: { type: 'arrow' } }) satisfies R.Job<Table>;
  each.submit({ plan: frame, action: { type: 'write', path: 'a.csv' } }) satisfies R.Job<R.WriteResult>;
}

declare const job: R.Job<number>;
job satisfies Of<'id' | 'name', string> & { result: Promise<number>; state: R.JobState; metrics: R.JobMetrics };
job.on('progress', (progress) => progress satisfies R.Progress).off('warning', (message) => message satisfies string);
job.cancel() satisfies Promise<void>;

declare const sequence: R.Sequence;
sequence satisfies { reserve: (count: Whole, options?: { key?: string }) => Promise<R.IdRange> };

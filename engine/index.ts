// The public API. Whatever is exported here is kept working in every later release.

export type { WriteResult } from '../scheduler/formats/interface/format.js';
export type { ReadOptions, WriteOptions } from '../scheduler/formats/interface/options.js';
export type { StageMetrics } from '../scheduler/runtime/metrics.js';
export { type ErrorCode, RowcallError } from '../workers/core/errors.js';
export type { Column, ColumnLike } from './api/column.js';
export type { DataFrame, GroupedData } from './api/dataframe.js';
export { type AttachedEngine, attachEngine, createEngine, type Engine } from './api/engine.js';
export { col, expr, lit, udf, when } from './api/expressions.js';
export * from './api/functions.js';
export type { JobAction, JobRequest } from './api/request.js';
export { Window, type WindowSpec } from './api/window.js';
export { type IdRange, openSequence, type Sequence, type SequenceOptions } from './ids/sequence.js';
export type { Row } from './jobs/actions/collect.js';
export type { ColumnSchema } from './jobs/actions/perform.js';
export type { EngineOptions } from './jobs/engine-options.js';
export type { Job, JobMetrics, JobState } from './jobs/job.js';
export type { JobOptions, Progress } from './jobs/job-options.js';
export type { EngineStats } from './jobs/local-dispatcher.js';
export type { CloseOptions } from './jobs/runner.js';
export type { PlanJson } from './json/write.js';
export type { SourceOptions } from './plan/steps.js';
export type { TuneOptions, TuneProgress } from './tune/options.js';
export type { TuneMeasurement, TuneMethod, TuneResult } from './tune/result.js';
export { tune } from './tune/tune.js';

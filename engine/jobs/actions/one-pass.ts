// Writes CSV while its input is still arriving. Whether a plan allows that shows only once it is resolved, so it is first
// resolved against the input's head. If it does not, nothing has been said or written, and the job starts over as usual.

import { type CsvHead, isTelling, openHead } from '../../../scheduler/formats/csv/head.js';
import { readOn, type Terms } from '../../../scheduler/formats/csv/one-pass.js';
import { detectFormat, isZip, isZstd } from '../../../scheduler/formats/detect.js';
import type { WriteResult } from '../../../scheduler/formats/interface/format.js';
import { checkReadOptions } from '../../../scheduler/formats/interface/options.js';
import { openArrival, type Request } from '../../../scheduler/formats/read.js';
import { writeFlow } from '../../../scheduler/formats/write-flow.js';
import { type Chain, chainOf, runChain } from '../../../scheduler/operators/one-pass.js';
import type { Plan } from '../../../scheduler/operators/plan.js';
import { Flow } from '../../../scheduler/runtime/flow.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import type { Source } from '../../../scheduler/runtime/source.js';
import { Arrival } from '../../../scheduler/storage/arrival.js';
import { DETECTION_BYTES } from '../../../scheduler/storage/inputs.js';
import { type GiveBytes, givingSink } from '../../../scheduler/storage/sinks.js';
import { type ErrorCode, RowcallError } from '../../../workers/core/errors.js';
import { isInteger, isNumeric } from '../../../workers/core/type-traits.js';
import type { WriteTarget } from '../../backends/backend.js';
import { commitOutput, type Output, openOutput } from '../../backends/local/write.js';
import type { NodeOf } from '../../plan/nodes.js';
import { optimise } from '../../planner/optimise/optimise.js';
import { readRequest } from './open-source.js';

export interface Attempt {
  readonly node: NodeOf<'read'> | NodeOf<'readBytes'>;
  readonly action: WriteTarget & { readonly give?: GiveBytes };
  readonly needsTypes: boolean;
  /** Resolves the plan, with what `open` gives for `node`. */
  resolveWith(open: () => Promise<Source>): Promise<Plan>;
}

/** If there is no result, the job goes on as usual, but a stream that has been begun must be opened with `reopen`. */
export interface Outcome {
  readonly result?: WriteResult;
  readonly reopen?: () => Promise<Source>;
}

/** The rest of the input could not make these errors in a plan go away. */
const CERTAIN: readonly ErrorCode[] = ['UNKNOWN_COLUMN', 'DUPLICATE_COLUMN'];

export async function tryOnePass(attempt: Attempt, job: JobContext): Promise<Outcome> {
  const { node, needsTypes } = attempt;
  const request = readRequest(node, needsTypes);
  checkReadOptions(request.options);
  job.driver.pool.start();
  const arrival = node.op === 'read' ? await Arrival.ofFile(node.paths, job) : Arrival.ofFeed(node.bytes, job);
  if (arrival === undefined) return {};
  const head = await headIfCsv(arrival, request, job);
  const result = head && (await writeFrom(head, attempt, job));
  if (result) return { result };
  // A long file is better inflated to the disk, which leaves the memory to the steps.
  return node.op === 'readBytes' || arrival.isShort ? { reopen: () => openArrival(arrival, request, job) } : {};
}

async function headIfCsv(arrival: Arrival, request: Request, job: JobContext): Promise<CsvHead | undefined> {
  const { options } = request;
  const start = await arrival.peek(DETECTION_BYTES);
  if (isZip(start) || isZstd(start) || options.member !== undefined) return undefined;
  const format = options.format ?? detectFormat(arrival.name, start);
  if (format !== 'csv' && format !== 'tsv') return undefined;
  checkReadOptions(options, format);
  return openHead(arrival, { ...request, format }, job);
}

async function writeFrom(head: CsvHead, attempt: Attempt, job: JobContext): Promise<WriteResult | undefined> {
  const plan = await attempt
    .resolveWith(async () => head.source)
    .catch((thrown: unknown) => {
      if (!attempt.needsTypes || !(thrown instanceof RowcallError) || CERTAIN.includes(thrown.code)) throw thrown;
      return undefined;
    });
  if (plan === undefined) return undefined;
  const { path, options, give } = attempt.action;
  const output = await openOutput(plan, path, options, job, give && givingSink(give));
  const { writer, target, failed } = output;
  try {
    if (target.isFolder) return undefined;
    const optimised = await optimise(plan, job, { asWritten: writer.asWritten });
    const chain = chainOf(optimised);
    if (chain?.scan.source !== head.source) return undefined;
    const [isFile, isAwaited] = [attempt.node.op === 'read', target.isStream === true];
    // A file can be read again, and an output that is staged can be dropped.
    const canStartOver = isFile && !isAwaited;
    // A decimal comma in any column decides how computed numbers are written.
    const printsFractions = optimised.schema.some(({ type }) => isNumeric(type) && !isInteger(type));
    const values = chain.scan.columns.flatMap((each) => (each.form === 'value' ? [each.column] : []));
    const usesTypes = attempt.needsTypes && (values.length > 0 || printsFractions);
    // Later rows may prove the head's types wrong. Only a job whose purpose is to start early risks failing for that.
    const mayGuess = canStartOver || give !== undefined || (isAwaited && !isFile);
    if (usesTypes && !(mayGuess && values.every((column) => isTelling(head, column)))) return undefined;

    const warnings: string[] = [];
    const warn = canStartOver ? (message: string) => void warnings.push(message) : job.warn;
    const terms = { usesTypes, printsFractions, canStartOver, isAwaited, warn };
    // Any error may come of a wrong guess: even an overflow, if later rows would have widened the type.
    const rows = await run(head, chain, terms, output, job).catch((thrown: unknown) =>
      canStartOver && thrown instanceof RowcallError && !job.signal.aborted ? undefined : failed(thrown),
    );
    if (rows === undefined) return undefined;
    for (const message of warnings) job.warn(message);
    return await commitOutput(output, rows, job);
  } finally {
    await target.clear();
  }
}

async function run(head: CsvHead, chain: Chain, terms: Terms, output: Output, job: JobContext): Promise<number> {
  const sink = await output.target.open();
  const flow = new Flow(job);
  try {
    const lots = runChain(readOn(head, chain.scan.columns, terms, flow), chain, flow);
    const rows = await writeFlow(lots, output.writer, sink, flow);
    await sink.close();
    return rows;
  } finally {
    await flow.close();
    // Closing twice does no harm, and a failure to close must not hide the one that led here.
    await sink.close().catch(() => {});
  }
}

import { randomUUID } from 'node:crypto';
import { RowcallError } from '../../../../workers/core/errors.js';
import { type Channel, isServiceError, type StreamMethod, TIDY_MS } from './channel.js';
import { errorClassOf, errorIds, withCauses } from './errors.js';
import { type ExecuteResponse, enumValues, type Message } from './protocol.js';
import { ServerVersion, UNKNOWN_VERSION } from './version.js';

/** Whatever the cluster's defaults are, these make Spark's answers the ones that Rowcall defines. */
const SETTINGS = {
  'spark.sql.ansi.enabled': 'true',
  'spark.sql.caseSensitive': 'true',
  'spark.sql.analyzer.maxIterations': '1000',
  'spark.sql.session.timeZone': 'UTC',
  'spark.sql.decimalOperations.allowPrecisionLoss': 'true',
  'spark.sql.files.ignoreCorruptFiles': 'false',
  'spark.sql.files.ignoreMissingFiles': 'false',
  'spark.sql.files.maxRecordsPerFile': '0',
  'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
  'spark.sql.parquet.datetimeRebaseModeInWrite': 'CORRECTED',
  'spark.connect.progress.reportInterval': '250ms',
};

/** The pauses between attempts to get back to a query that has answered before. Its work is worth waiting for. */
const REATTACH_MS = [0, 50, 250, 1000, 2000, 4000, 4000, 4000];
/** The same for a query that may never have arrived. */
const RESEND_MS = REATTACH_MS.slice(0, 4);

/** A session on the server, which holds our settings and the tables that we keep there. */
export class Session {
  /** Known once the session is open. */
  version = UNKNOWN_VERSION;
  private readonly id: string;
  /** Sent with each request, so that a server that has restarted says so instead of making an empty session. */
  private serverSideId: string | undefined;
  private readonly tidying = new Set<Promise<unknown>>();

  constructor(private readonly channel: Channel) {
    this.id = channel.endpoint.sessionId ?? randomUUID();
  }

  /** Makes the session, or finds that it is still there. Gives false if the server has dropped it. */
  async open(signal: AbortSignal): Promise<boolean> {
    const pairs = Object.entries(SETTINGS).map(([key, value]) => ({ key, value }));
    try {
      if (this.version === UNKNOWN_VERSION) this.version = await this.askVersion(signal);
      const request = this.request({ operation: { set: { pairs } } });
      const { serverSideSessionId } = await this.channel.call<{ serverSideSessionId: string }>(
        'Config',
        request,
        signal,
      );
      this.serverSideId = serverSideSessionId || undefined;
      return true;
    } catch (thrown) {
      const isGone = thrown instanceof RowcallError && thrown.errorClass?.startsWith('INVALID_HANDLE.SESSION_');
      if (isGone && this.serverSideId !== undefined) return false;
      throw thrown;
    }
  }

  /** Before anything else is asked, which an old server would answer with an error that names no cause. */
  private async askVersion(signal: AbortSignal): Promise<ServerVersion> {
    type Answer = { sparkVersion: { version: string } | null };
    const { sparkVersion } = await this.channel.call<Answer>('AnalyzePlan', this.request({ sparkVersion: {} }), signal);
    const version = new ServerVersion(sparkVersion?.version ?? '');
    version.require('connect');
    return version;
  }

  /** The URLs of the files that a relation would read. Nothing runs. */
  async inputFiles(root: Message, signal: AbortSignal): Promise<string[]> {
    const request = this.request({ inputFiles: { plan: { root } } });
    return (await this.channel.call<{ inputFiles: { files: string[] } }>('AnalyzePlan', request, signal)).inputFiles
      .files;
  }

  async physicalPlan(root: Message, signal: AbortSignal): Promise<string> {
    const explain = { plan: { root }, explainMode: enumValues('ExplainMode').EXPLAIN_MODE_SIMPLE };
    type Explained = { explain: { explainString: string } };
    return (await this.channel.call<Explained>('AnalyzePlan', this.request({ explain }), signal)).explain.explainString;
  }

  /** Runs a plan, giving each response once. Aborting, or leaving the loop early, stops it on the cluster. */
  async *execute(plan: Message, signal: AbortSignal): AsyncGenerator<ExecuteResponse> {
    signal.throwIfAborted();
    const operationId = randomUUID();
    let isComplete = false;
    try {
      for await (const response of this.responses(plan, operationId, signal)) {
        isComplete = response.resultComplete !== null;
        if (isComplete) return;
        // The server keeps what it has sent, in case we come back for it, until we say that we have it.
        const releaseUntil = { responseId: response.responseId };
        if (response.arrowBatch) this.tidyCall('ReleaseExecute', { operationId, releaseUntil });
        yield response;
      }
    } catch (thrown) {
      throw thrown instanceof RowcallError ? this.version.blame(await this.explained(thrown)) : thrown;
    } finally {
      const interruptType = enumValues('InterruptType').INTERRUPT_TYPE_OPERATION_ID;
      if (!isComplete) await this.tidyCall('Interrupt', { operationId, interruptType });
      this.tidyCall('ReleaseExecute', { operationId, releaseAll: {} });
    }
  }

  /** Frees a table that a checkpoint command made. */
  drop(relationId: string): Promise<unknown> {
    return this.tidy(async (signal) => {
      const command = { removeCachedRemoteRelationCommand: { relation: { relationId } } };
      for await (const _ of this.execute({ command }, signal));
    });
  }

  /** A session that the URL named belongs to someone else, and stays. */
  async close(): Promise<void> {
    while (this.tidying.size > 0) await Promise.all(this.tidying);
    if (this.serverSideId !== undefined && this.channel.endpoint.sessionId === undefined)
      await this.tidyCall('ReleaseSession', {});
  }

  /** Goes on from the last response whenever the stream ends: the server ends it every few minutes, by design. */
  private async *responses(plan: Message, operationId: string, signal: AbortSignal): AsyncGenerator<ExecuteResponse> {
    const start = { plan, requestOptions: [{ reattachOptions: { reattachable: true } }] };
    let method: StreamMethod = 'ExecutePlan';
    let lastResponseId: string | undefined;
    for (let failures = 0; ; ) {
      const request = this.request({ operationId, ...(method === 'ExecutePlan' ? start : { lastResponseId }) });
      const attempt = this.channel.stream(method, request, signal);
      method = 'ReattachExecute';
      try {
        for await (const response of attempt) {
          signal.throwIfAborted();
          lastResponseId = response.responseId;
          failures = 0;
          yield response;
        }
      } catch (thrown) {
        const pause = (lastResponseId === undefined ? RESEND_MS : REATTACH_MS)[failures++];
        if (lastResponseId === undefined && pause !== undefined && neverArrived(thrown)) method = 'ExecutePlan';
        else await this.channel.pauseOrThrow(thrown, pause, signal);
      }
    }
  }

  private async explained(error: RowcallError): Promise<RowcallError> {
    const errorId = errorIds.get(error);
    if (errorId === undefined) return error;
    const { errors } = await this.channel
      .call<{ errors: Array<{ message: string }> }>(
        'FetchErrorDetails',
        this.request({ errorId }),
        AbortSignal.timeout(TIDY_MS),
      )
      .catch(() => ({ errors: [] }));
    const causes = errors.slice(1).map((cause) => cause.message);
    return withCauses(error, causes, this.channel.endpoint);
  }

  private tidyCall(method: 'Interrupt' | 'ReleaseExecute' | 'ReleaseSession', fields: Message): Promise<unknown> {
    return this.tidy((signal) => this.channel.call(method, this.request(fields), signal));
  }

  /** Runs something whose failure changes no result. `close` waits for it. */
  private tidy(work: (signal: AbortSignal) => Promise<unknown>): Promise<unknown> {
    const done: Promise<unknown> = work(AbortSignal.timeout(TIDY_MS))
      .catch(() => {})
      .finally(() => this.tidying.delete(done));
    this.tidying.add(done);
    return done;
  }

  private request(fields: Message): Message {
    const { userId, userAgent = 'rowcall' } = this.channel.endpoint;
    return {
      sessionId: this.id,
      clientObservedServerSideSessionId: this.serverSideId,
      userContext: { userId },
      clientType: userAgent,
      ...fields,
    };
  }
}

function neverArrived(thrown: unknown): boolean {
  return isServiceError(thrown) && errorClassOf(thrown) === 'INVALID_HANDLE.OPERATION_NOT_FOUND';
}

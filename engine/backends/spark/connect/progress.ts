import type { JobContext } from '../../../../scheduler/runtime/job-context.js';
import { newStageMetrics, type StageMetrics } from '../../../../scheduler/runtime/metrics.js';
import type { ExecuteResponse } from './protocol.js';

/**
 * Reports one query as one stage of the job. Its tasks are those of all the stages that Spark has planned for the
 * query so far, so their number may grow, and its rows are those that have come back.
 */
export class QueryProgress {
  private readonly stage: StageMetrics & { tasks: number };
  private readonly startedAt: number;

  constructor(
    name: string,
    toDriver: string,
    private readonly job: JobContext,
  ) {
    this.stage = newStageMetrics(name, toDriver, 1);
    this.startedAt = job.elapsed();
    job.report('start', this.stage);
  }

  see({ arrowBatch, executionProgress }: ExecuteResponse): void {
    const { stage } = this;
    const planned = executionProgress?.stages ?? [];
    const completed = planned.reduce((sum, each) => sum + Number(each.numCompletedTasks), 0);
    const tasks = planned.reduce((sum, each) => sum + Number(each.numTasks), 0);
    if (arrowBatch === null && tasks <= stage.tasks && completed <= stage.completedTasks) return;
    stage.tasks = Math.max(stage.tasks, tasks);
    stage.completedTasks = Math.min(stage.tasks, Math.max(stage.completedTasks, completed));
    stage.rows += Number(arrowBatch?.rowCount ?? 0);
    this.report('task');
  }

  /** Spark plans tasks that it then skips, and may say nothing of a short query, so success completes them all. */
  end(succeeded: boolean): void {
    if (succeeded && this.stage.completedTasks < this.stage.tasks) {
      this.stage.completedTasks = this.stage.tasks;
      this.report('task');
    }
    this.report('end');
  }

  private report(event: 'task' | 'end'): void {
    this.stage.milliseconds = this.job.elapsed() - this.startedAt;
    this.job.report(event, this.stage);
  }
}

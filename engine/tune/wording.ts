// What the terminal and the page both say about a result.
import { distinct, matching, type TuneResult } from './result.js';

export function formatTime(milliseconds: number): string {
  return milliseconds < 100 ? milliseconds.toFixed(milliseconds < 10 ? 2 : 1) : formatCount(milliseconds);
}

export function formatCount(count: number): string {
  return Math.round(count).toLocaleString('en-US');
}

export function describeInput({ input, rows, sampled, orderBy }: TuneResult): string {
  const what = input === undefined ? 'generated rows' : `rows of ${input}`;
  return `${sampled ? 'The first ' : ''}${formatCount(rows)} ${what}, in memory, ranked by "${orderBy}". Every id was checked.`;
}

export function describeMachine({ machine }: TuneResult): string {
  return `${machine.processor}, ${machine.cores} ${machine.cores === 1 ? 'core' : 'cores'}, Node ${machine.node}`;
}

export function recommendedFlags({ recommendation: { workers, partitions, globalWindow } }: TuneResult): string {
  return `--workers ${workers} --partitions ${partitions}${globalWindow ? ` --global-window ${globalWindow}` : ''}`;
}

/** Small inputs favour few partitions and the funnel, so advice from a sample may not suit the whole. */
export function caveats({ sampled }: TuneResult): string[] {
  return sampled ? ['The best setting changes with size, and the input has more rows. Measure more with --rows.'] : [];
}

export const TABLE_CAPTION = 'Median milliseconds ± spread';

/** A row for each setting, and a column for each method. */
export function tableOf({ measurements, recommendation }: TuneResult): {
  headings: string[];
  rows: Array<{ cells: string[]; recommended: boolean }>;
} {
  const methods = distinct(measurements, 'method');
  const rows = matching(measurements, { method: methods[0] }).map(({ workers, partitions }) => {
    const times = matching(measurements, { workers, partitions }).map(
      ({ median, spread }) => `${formatTime(median)} ±${String(Math.round((100 * spread) / median)).padStart(2)}%`,
    );
    return {
      cells: [formatCount(workers), formatCount(partitions), ...times],
      recommended: workers === recommendation.workers && partitions === recommendation.partitions,
    };
  });
  return { headings: ['workers', 'partitions', ...methods], rows };
}

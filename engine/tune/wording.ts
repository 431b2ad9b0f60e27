// What the terminal and the page both say about a result.
import { distinct, matching, type TuneFindings, type TuneJobResult, type TuneResult } from './result.js';

export type AnyResult = TuneResult | TuneJobResult;

export interface Table {
  readonly headings: string[];
  readonly rows: Array<{ cells: string[]; recommended?: boolean }>;
}

export function formatTime(milliseconds: number): string {
  return milliseconds < 100 ? milliseconds.toFixed(milliseconds < 10 ? 2 : 1) : formatCount(milliseconds);
}

export function formatCount(count: number): string {
  return Math.round(count).toLocaleString('en-US');
}

function percent(share: number): string {
  return `${Math.round(100 * share)}%`;
}

export function describeInput(result: AnyResult): string {
  if (!('rows' in result)) return `${result.sql ?? 'The plan'}: timed from end to end, with its files.`;
  const { input, rows, sampled, orderBy } = result;
  const what = input === undefined ? 'generated rows' : `rows of ${input}`;
  return `${sampled ? 'The first ' : ''}${formatCount(rows)} ${what}, in memory, ranked by "${orderBy}". Every id was checked.`;
}

export function describeMachine({ machine }: TuneFindings): string {
  return `${machine.processor}, ${machine.cores} ${machine.cores === 1 ? 'core' : 'cores'}, Node ${machine.node}`;
}

export function recommendedFlags({ verdict, recommendation }: TuneFindings): string {
  const { workers, partitions, globalWindow } = recommendation;
  const window = globalWindow && `--global-window ${globalWindow}`;
  if (verdict !== 'clear') return window ? `${window}, and otherwise the defaults` : 'the defaults';
  return [`--workers ${workers}`, partitions && `--partitions ${partitions}`, window].filter(Boolean).join(' ');
}

export function caveats(result: AnyResult): string[] {
  const reasons = {
    clear: [],
    noise: ['No worker or partition count beat the one nearest to the default by more than the noise.'],
    busy: [
      `The machine was busy: other processes took ${percent(result.otherLoad)} of it, so these times prove little. Try again when it is idle.`,
    ],
  }[result.verdict];
  // Small inputs favour few partitions and the funnel, so advice from a sample may not suit the whole.
  if (!('sampled' in result && result.sampled)) return reasons;
  return [...reasons, 'The best setting changes with size, and the input has more rows. Measure more with --rows.'];
}

export const TABLE_CAPTION = 'Median milliseconds ± spread';

/** A row for each setting, and a column for each method. */
export function tableOf({ measurements, recommendation, verdict }: TuneFindings): Table {
  const methods = distinct(measurements, 'method');
  const rows = matching(measurements, { method: methods[0] }).map(({ workers, partitions }) => {
    const times = matching(measurements, { workers, partitions }).map(
      ({ median, spread }) => `${formatTime(median)} ±${percent(spread / median).padStart(3)}`,
    );
    return {
      cells: [formatCount(workers), ...(partitions ? [formatCount(partitions)] : []), ...times],
      recommended:
        verdict === 'clear' && workers === recommendation.workers && partitions === recommendation.partitions,
    };
  });
  return { headings: ['workers', ...(measurements[0].partitions ? ['partitions'] : []), ...methods], rows };
}

export const PROJECTION_CAPTION = 'Projected speed-up over one worker';
export const PROJECTION_CAVEAT =
  'This is a projection, not a measurement. It assumes that memory and disks keep up, and that there is a batch for every core.';

export function projectionOf({ projections }: TuneFindings): Table | undefined {
  if (!projections[0]?.speedUps.length) return undefined;
  return {
    headings: ['', 'serial', 'driver', ...projections[0].speedUps.map(({ cores }) => `${cores} cores`)],
    rows: projections.map(({ method, serialShare, driverShare, speedUps }) => ({
      cells: [method, percent(serialShare), percent(driverShare), ...speedUps.map(({ speedUp }) => speedUp.toFixed(1))],
    })),
  };
}

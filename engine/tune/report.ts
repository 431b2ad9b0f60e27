import { existsSync } from 'node:fs';
import { access, constants } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { openTarget } from '../../scheduler/storage/target.js';
import { fileError, RowcallError } from '../../workers/core/errors.js';
import { decadeTicks, evenTicks, legend, lineChart, timelineChart } from './charts.js';
import { type Markup, markup } from './markup.js';
import type { TuneSettings } from './options.js';
import { distinct, matching, type TuneFindings } from './result.js';
import {
  type AnyResult,
  caveats,
  describeInput,
  describeMachine,
  PROJECTION_CAPTION,
  PROJECTION_CAVEAT,
  projectionOf,
  recommendedFlags,
  TABLE_CAPTION,
  type Table,
  tableOf,
} from './wording.js';

const STYLE = markup`
  :root { color-scheme: light dark; --line: #8884; }
  body { font: 15px/1.5 system-ui, sans-serif; max-width: 920px; margin: 2rem auto; padding: 0 1rem; }
  p { overflow-wrap: anywhere; }
  h2 { font-size: 1.2rem; margin: 2.2rem 0 0.3rem; }
  .advice { background: #8882; border-radius: 6px; padding: 0.7rem 1rem; }
  .charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 340px), 1fr)); gap: 0 2rem; }
  figure { margin: 0.8rem 0; }
  figcaption, .recommended { font-weight: 600; }
  .timeline, .figures { overflow-x: auto; }
  .timeline svg { min-width: 640px; }
  .legend { margin: 0.2rem 0; font-size: 0.9rem; }
  .legend span { margin-right: 1rem; white-space: nowrap; }
  .legend i { display: inline-block; width: 0.7rem; height: 0.7rem; margin-right: 0.35rem; background: currentColor; }
  svg { fill: currentColor; font-size: 12px; }
  polyline { fill: none; stroke: currentColor; stroke-width: 2; }
  rect { stroke: Canvas; stroke-width: 0.5; }
  .spread { stroke: currentColor; stroke-width: 7; stroke-linecap: round; opacity: 0.3; }
  .grid { stroke: var(--line); }
  table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
  th, td { border-bottom: 1px solid var(--line); padding: 0.2rem 0.9rem; text-align: right; white-space: nowrap; }
  .recommended { background: #8882; }
  .colour0 { color: #0a84c6; } .colour1 { color: #009e73; } .colour2 { color: #d55e00; } .colour3 { color: #cc79a7; }
  .colour4 { color: #e69f00; } .colour5 { color: #56b4e9; } .colour6 { color: #888; }`;

/** Checks now that the report can be written, so that a mistake does not cost the whole sweep. */
export async function reportWriter({
  report,
  overwrite,
}: Pick<TuneSettings, 'report' | 'overwrite'>): Promise<(result: AnyResult) => Promise<void>> {
  if (report === undefined) return async () => {};
  const fail = (thrown: unknown): Promise<never> => Promise.reject(fileError(thrown, 'write', report));
  await access(dirname(report), constants.W_OK).catch(fail);
  if (!overwrite && existsSync(report)) {
    throw new RowcallError('FILE_EXISTS', `${report} exists. Choose another name, or pass overwrite (--overwrite).`, {
      file: report,
    });
  }
  return (result) => writeReport(report, page(result), overwrite).catch(fail);
}

/** As any other output is written, so that a failure or a power cut does not cost the report that it replaces. */
async function writeReport(path: string, { source }: Markup, overwrite?: boolean): Promise<void> {
  const target = await openTarget(resolve(path), '', { overwrite, folder: false }, new AbortController().signal);
  try {
    const sink = await target.open();
    await sink.put([Buffer.from(source)]).finally(() => sink.close());
    await target.commit();
  } finally {
    await target.clear();
  }
}

function page(result: AnyResult): Markup {
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Rowcall tuning: ${'rows' in result ? (result.input ?? 'generated rows') : 'a job'}</title>
<style>${STYLE}</style>
<h1>Rowcall tuning</h1>
<p>${describeInput(result)}<br>${describeMachine(result)}. A pale bar spans a point's fastest and slowest round.</p>
<p class="advice">Recommended: <code>${recommendedFlags(result)}</code>${caveats(result).map((line) => markup`<br>${line}`)}</p>
${timeSection(result)}${speedUpSection(result)}${timelineSection(result)}${tableSection(TABLE_CAPTION, tableOf(result))}${projectionSection(result)}
</html>
`;
}

function timeSection(result: AnyResult): Markup {
  if (!('rows' in result)) return markup``;
  const { measurements } = result;
  const methods = distinct(measurements, 'method');
  const x = { label: 'partitions', ticks: distinct(measurements, 'partitions'), logarithmic: true };
  const times = measurements.flatMap(({ rounds }) => rounds);
  const y = { label: 'milliseconds', ticks: decadeTicks(times), logarithmic: true };
  const charts = distinct(measurements, 'workers').map((workers) => {
    const lines = methods.map((method) => ({
      name: method,
      points: matching(measurements, { method, workers }).map(
        ({ partitions, rounds }) => [partitions, rounds] as const,
      ),
    }));
    return lineChart(`${workers} ${workers === 1 ? 'worker' : 'workers'}`, x, y, lines);
  });
  return markup`<h2>Time against partition count</h2>${legend(methods)}<div class="charts">${charts}</div>`;
}

function speedUpSection({ measurements, timelines: [{ partitions }] }: TuneFindings): Markup {
  const [methods, counts] = [distinct(measurements, 'method'), distinct(measurements, 'workers')];
  if (counts.length < 2) return markup``;
  const lines = methods.map((method) => {
    const series = matching(measurements, { method, partitions });
    const gains = (rounds: readonly number[]): number[] => rounds.map((time, round) => series[0].rounds[round] / time);
    return { name: method, points: series.map(({ workers, rounds }) => [workers, gains(rounds)] as const) };
  });
  const most = Math.max(...lines.flatMap(({ points }) => points.flatMap(([, speedUps]) => speedUps)));
  const y = { label: `times as fast as with ${counts[0]}`, ticks: evenTicks(most) };
  const title = partitions ? `At a partition count of ${partitions}` : 'From end to end';
  const chart = lineChart(title, { label: 'workers', ticks: counts }, y, lines);
  return markup`<h2>Speed-up</h2>${legend(methods)}<div class="charts">${chart}</div>`;
}

function timelineSection({ timelines }: TuneFindings): Markup {
  const ranks = timelines.filter(({ method }) => method === 'funnel' || method === 'parallel');
  const endOf = (compared: typeof timelines): number =>
    compared.flatMap(({ tasks }) => tasks).reduce((latest, { end }) => Math.max(latest, end), 0.01);
  // The two ways to rank share a time axis, so that they can be compared at a glance.
  const charts = timelines.map((each) => timelineChart(each, endOf(ranks.includes(each) ? ranks : [each])));
  return markup`<h2>Tasks by worker</h2>
<p>One run of each method. A gap is an idle worker: in the funnel, one worker sorts while the others wait.</p>${charts}`;
}

function projectionSection(result: TuneFindings): Markup {
  const table = projectionOf(result);
  return table ? markup`${tableSection(PROJECTION_CAPTION, table)}<p>${PROJECTION_CAVEAT}</p>` : markup``;
}

function tableSection(caption: string, { headings, rows }: Table): Markup {
  const body = rows.map(
    ({ cells, recommended }) =>
      markup`<tr class="${recommended ? 'recommended' : ''}">${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`,
  );
  return markup`<h2>${caption}</h2>
<div class="figures"><table><tr>${headings.map((heading) => markup`<th>${heading}</th>`)}</tr>${body}</table></div>`;
}

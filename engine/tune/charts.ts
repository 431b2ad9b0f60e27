import { type Markup, markup } from './markup.js';
import { distinct, medianOf, type TuneFindings } from './result.js';
import { formatCount, formatTime } from './wording.js';

/** As many as the page's style has. */
const COLOURS = 7;

export interface Axis {
  readonly label: string;
  /** Ascending. The axis runs from the first to the last. */
  readonly ticks: readonly number[];
  readonly logarithmic?: boolean;
}

export interface Line {
  readonly name: string;
  /** Each has its value in every round. The line joins the medians, and a bar spans each point's least and greatest. */
  readonly points: ReadonlyArray<readonly [x: number, ys: readonly number[]]>;
}

/** Round numbers from 0 to `most` or just past it. */
export function evenTicks(most: number): number[] {
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => most / each <= 5) ?? most;
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, i) => Number((i * step).toPrecision(6)));
}

/** The powers of ten that enclose the values. */
export function decadeTicks(values: readonly number[]): number[] {
  const [low, high] = [Math.floor(Math.log10(Math.min(...values))), Math.ceil(Math.log10(Math.max(...values)))];
  return Array.from({ length: high - low + 1 }, (_, i) => Number(`1e${low + i}`));
}

function scale({ ticks, logarithmic }: Omit<Axis, 'label'>, from: number, to: number): (value: number) => number {
  const stretch = logarithmic ? Math.log : Number;
  const [low, high] = [stretch(ticks[0]), stretch(ticks[ticks.length - 1])];
  return (value) => from + (to - from) * (high > low ? (stretch(value) - low) / (high - low) : 0.5);
}

const tickLabel = (tick: number): string => (tick < 1000 ? String(tick) : formatCount(tick));
const colour = (index: number): string => `colour${index % COLOURS}`;

export function legend(names: readonly string[]): Markup {
  return markup`<p class="legend">${names.map((name, i) => markup`<span><i class="${colour(i)}"></i>${name}</span> `)}</p>`;
}

export function lineChart(title: string, xAxis: Axis, yAxis: Axis, lines: readonly Line[]): Markup {
  const [width, height, left, right, top, bottom] = [440, 280, 56, 416, 12, 236];
  const [x, y] = [scale(xAxis, left + 8, right), scale(yAxis, bottom, top)];
  const drawLine = ({ name, points }: Line, i: number): Markup => markup`<g class="${colour(i)}">
    <polyline points="${points.map(([a, ys]) => markup`${x(a)},${y(medianOf(ys))} `)}"/>
    ${points.map(([a, ys]) => {
      const [least, median, most] = [Math.min(...ys), medianOf(ys), Math.max(...ys)];
      return markup`<path class="spread" d="M${x(a)} ${y(least)}V${y(most)}"/>
      <circle cx="${x(a)}" cy="${y(median)}" r="3.5">
        <title>${name}: ${formatTime(median)}, from ${formatTime(least)} to ${formatTime(most)}</title></circle>`;
    })}
  </g>`;
  return markup`<figure><figcaption>${title}</figcaption>
  <svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${title}: ${yAxis.label} against ${xAxis.label}">
    ${yAxis.ticks.map(
      (tick) => markup`<path class="grid" d="M${left} ${y(tick)}H${right + 8}"/>
      <text x="${left - 6}" y="${y(tick) + 4}" text-anchor="end">${tickLabel(tick)}</text>`,
    )}
    ${xAxis.ticks.map((tick) => markup`<text x="${x(tick)}" y="${bottom + 18}" text-anchor="middle">${tickLabel(tick)}</text>`)}
    <text x="${(left + right) / 2}" y="${height - 6}" text-anchor="middle">${xAxis.label}</text>
    <text transform="translate(12 ${(top + bottom) / 2}) rotate(-90)" text-anchor="middle">${yAxis.label}</text>
    ${lines.map(drawLine)}
  </svg></figure>`;
}

/** A lane for each worker, and a bar for each task. The time axis reaches `duration`. */
export function timelineChart({ method, workers, tasks }: TuneFindings['timelines'][0], duration: number): Markup {
  const [width, left, right, lane] = [900, 70, 870, 22];
  const [stages, ticks, bottom] = [distinct(tasks, 'stage'), evenTicks(duration), workers * lane];
  const x = scale({ ticks }, left, right);
  const lanes = Array.from(
    { length: workers },
    (_, i) => markup`<text x="0" y="${i * lane + 15}">worker ${i + 1}</text>`,
  );
  const bars = tasks.map(
    ({ stage, worker, start, end }) => markup`<rect class="${colour(stages.indexOf(stage))}"
      x="${x(start)}" y="${worker * lane + 2}" width="${Math.max(1, x(end) - x(start))}" height="${lane - 4}">
      <title>${stage}: ${formatTime(end - start)} ms</title></rect>`,
  );
  return markup`<figure class="timeline"><figcaption>${method}</figcaption>${legend(stages)}
  <svg viewBox="0 0 ${width} ${bottom + 22}" role="img" aria-label="Tasks by worker: ${method}">
    ${ticks.map(
      (tick) => markup`<path class="grid" d="M${x(tick)} 0V${bottom}"/>
      <text x="${x(tick)}" y="${bottom + 15}" text-anchor="middle">${tickLabel(tick)} ms</text>`,
    )}
    ${lanes}${bars}
  </svg></figure>`;
}

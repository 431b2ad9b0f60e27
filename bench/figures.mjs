// A suite yields tables: `{ title, rows }`, where a row is an object from column headings to cells.

export const count = (number) => Math.round(number).toLocaleString('en-US');
export const milliseconds = (time) => `${time < 10 ? time.toFixed(2) : count(time)} ms`;
export const megabytes = (bytes) => `${count(bytes / 2 ** 20)} MB`;
export const ratio = (value) => value.toFixed(value < 0.1 ? 3 : 2);

const verdict = (wanted, met) => ({ Target: wanted, Met: met ? 'yes' : 'NO' });
export const atMost = (value, limit, format = String) => verdict(`at most ${format(limit)}`, value <= limit);
export const atLeast = (value, limit, format = String) => verdict(`at least ${format(limit)}`, value >= limit);

/** Markdown, padded so that it reads as well in a terminal. */
export function markdownTable({ title, rows }) {
  const headings = [...new Set(rows.flatMap(Object.keys))];
  const cells = [headings, ...rows.map((row) => headings.map((heading) => row[heading] ?? ''))];
  const widths = headings.map((_, i) => Math.max(3, ...cells.map((line) => line[i].length)));
  const rule = widths.map((width, i) => (i === 0 ? '-'.repeat(width) : ':'.padStart(width, '-')));
  const lines = cells
    .toSpliced(1, 0, rule)
    .map((line) => line.map((cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))));
  return `### ${title}\n\n${lines.map((line) => `| ${line.join(' | ')} |\n`).join('')}`;
}

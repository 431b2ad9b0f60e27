// Standard error carries all that the command says about its work. Standard output carries only results.
import { fileError } from '../../../workers/core/errors.js';
import { escapeControls } from '../../jobs/actions/show.js';

const BAR_CELLS = 24;
/** Also the wait before the first drawing, so that quick work shows no bar at all. */
const REDRAW_MS = 100;
const ERASE_LINE = '\r\x1b[K';

const warned = new Set<string>();
let barIsDrawn = false;
let drawnAt = performance.now();

/** Makes text of several lines safe for a terminal. Tabs and line ends are harmless there, and stay. */
export function escapeLines(text: string): string {
  return text.replace(/[^\t\n]+/g, escapeControls);
}

export function counted(count: number, noun: string): string {
  // Not toLocaleString(), whose first call takes a tenth of a short command's time.
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}

export function say(line: string): void {
  eraseProgress();
  process.stderr.write(`${line}\n`);
}

/** A command may run several jobs over one file, and each finds the same things to say. */
export function warnOnce(message: string): void {
  if (!warned.has(message)) say(`rowcall: warning: ${escapeLines(message)}`);
  warned.add(message);
}

/** Ends `text` with a line end, if it has none. */
export function print(text: string): Promise<void> {
  eraseProgress();
  const lines = text.endsWith('\n') ? text : `${text}\n`;
  return new Promise((resolve, reject) => {
    process.stdout.write(lines, (error) => (error ? reject(fileError(error, 'write', 'standard output')) : resolve()));
  });
}

export function drawProgress(done: number, total: number, label: string): void {
  const { isTTY, columns } = process.stderr;
  if (!isTTY || process.env.TERM === 'dumb' || performance.now() - drawnAt < REDRAW_MS) return;
  const share = Math.min(1, done / Math.max(1, total));
  const bar = '█'.repeat(Math.floor(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
  const line = `${bar} ${String(Math.floor(share * 100)).padStart(3)}%  ${escapeControls(label)}`;
  // A line that wrapped could not be erased.
  process.stderr.write(ERASE_LINE + line.slice(0, (columns || 80) - 1));
  barIsDrawn = true;
  drawnAt = performance.now();
}

export function eraseProgress(): void {
  if (barIsDrawn) process.stderr.write(ERASE_LINE);
  barIsDrawn = false;
}

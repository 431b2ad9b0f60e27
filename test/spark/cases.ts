// Parity cases are data: see README.md for the form of the files in cases/.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const FOLDER = new URL('cases/', import.meta.url);
const [SPARK_MARK, ROWCALL_MARK] = ['\n----\n', '\n==== Rowcall\n'];

export interface Case {
  /** Comment lines above the query, each with its line end. */
  comment: string;
  /** SQL, or a chain of DataFrame calls that reads the same in JavaScript and in Python. */
  query: string;
  /** What real Spark answered. */
  spark?: string;
  /** What Rowcall answers, where it differs on purpose. */
  rowcall?: string;
}

export const CASE_FILES = readdirSync(FOLDER).sort();

export function readCases(file: string): Case[] {
  const blocks = readFileSync(new URL(file, FOLDER), 'utf8').trim().split(/\n\n+/);
  return blocks.map((block) => {
    const [comment] = /^(#.*\n)*/.exec(block);
    const [recorded, rowcall] = block.slice(comment.length).split(ROWCALL_MARK);
    const [query, spark] = recorded.split(SPARK_MARK);
    return { comment, query, spark, rowcall };
  });
}

export function writeCases(file: string, cases: Case[]) {
  const blocks = cases.map(
    ({ comment, query, spark, rowcall }) =>
      comment + query + SPARK_MARK + spark + (rowcall ? ROWCALL_MARK + rowcall : ''),
  );
  writeFileSync(new URL(file, FOLDER), `${blocks.join('\n\n')}\n`);
}

export function isSql(query: string) {
  return /^(\(|(select|with|values)\b)/i.test(query);
}

/** Spark promises a row order only after a sort, so only a case that ends in one is compared in order. */
function isOrdered(query: string) {
  const outside = (text) => (text.includes('(') ? outside(text.replace(/\([^()]*\)|\([^)]*$/g, '')) : text);
  return /(order|sort|cluster) by|\.orderBy|\.sortWithinPartitions/i.test(outside(query));
}

/** An outcome as the files hold it: a table of typed cells, text with `$` at its very end, a number or list, or an error. */
export function writeAnswer(query: string, outcome) {
  if ('error' in outcome) return `error ${outcome.error}`;
  if ('value' in outcome)
    return typeof outcome.value === 'string' ? `${outcome.value}$` : JSON.stringify(outcome.value);
  const lines = outcome.rows.map((row) => row.map(writeCell).join(' | '));
  const header = outcome.columns.map(([name, type]) => `${name}: ${type}`).join(' | ');
  return [header, ...(isOrdered(query) ? lines : lines.sort())].join('\n');
}

/** A cell is null, a list of cells, `{ string }`, `{ float }`, or the text of any other value. */
function writeCell(cell) {
  if (cell === null) return 'NULL';
  if (Array.isArray(cell)) return `[${cell.map(writeCell).join(', ')}]`;
  if (typeof cell === 'string') return cell;
  if ('string' in cell) return JSON.stringify(cell.string);
  return Object.is(Number(cell.float), -0) ? '-0' : String(Number(cell.float));
}

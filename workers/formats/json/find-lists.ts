// Finds the lists that `rowsAt` names. It follows only strings and brackets: what is in a list is checked later, as rows.
import type { Task } from '../../columns/task.js';
import { excerpt, type RowcallError } from '../../core/errors.js';
import { suggestion } from '../../core/names.js';
import { type ByteSource, peekRange } from '../bytes/byte-source.js';
import { piecesOf } from '../text/lines.js';
import { CUT_SHORT, errorIn } from './tape.js';

const [QUOTE, BACKSLASH, COLON, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\:,[]{}');
/** Each list becomes a batch of its own. */
const MAX_LISTS = 10_000;
const MAX_KEY_BYTES = 4096;
const KEYS_TO_NAME = 20;

export interface ListRange {
  readonly start: number;
  readonly end: number;
}

/** An open object that the path leads through. */
interface Step {
  readonly start: number;
  readonly depth: number;
  /** What is left of the path. */
  readonly rest: string;
}

interface ListsRequest {
  readonly file: ByteSource & { readonly start: number };
  readonly path: string;
}

/** One list for each object of the file, as when the pages of an API's answer have been saved one after another. */
export function findLists({ file, path }: ListsRequest, task: Task): ListRange[] {
  const finder = new ListFinder(file, path);
  let [at, stringStart, stringEnd] = [file.start, 0, 0];
  let [inString, isEscaped] = [false, false];
  for (const piece of piecesOf(file, file.start, file.size)) {
    task.throwIfCancelled();
    for (let i = 0; i < piece.length; i++, at++) {
      const byte = piece[i];
      if (inString) {
        inString = isEscaped || byte !== QUOTE;
        isEscaped = !isEscaped && byte === BACKSLASH;
        stringEnd = at + 1;
      } else if (byte === QUOTE) {
        inString = true;
        stringStart = at;
      } else if (byte === COLON) finder.takeKey(stringStart, stringEnd);
      else if (byte === COMMA) finder.key = undefined;
      else if (byte === OPEN_OBJECT || byte === OPEN_LIST) finder.open(at, byte === OPEN_LIST);
      else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) finder.close(at);
    }
  }
  return finder.finish(inString, file.size > file.start);
}

class ListFinder {
  /** The key whose value comes next, if that is in an object on the path. */
  key: string | undefined;
  private readonly lists: ListRange[] = [];
  private readonly steps: Step[] = [];
  private depth = 0;
  private listStart: number | undefined;
  private listsBeforeObject = 0;
  private keysSeen: string[] = [];

  constructor(
    private readonly file: ByteSource,
    private readonly path: string,
  ) {}

  takeKey(start: number, end: number): void {
    const step = this.steps.at(-1);
    if (step?.depth !== this.depth || end - start > MAX_KEY_BYTES) return;
    try {
      this.key = String(JSON.parse(peekRange(this.file, start, end).toString()));
    } catch (thrown) {
      if (!(thrown instanceof SyntaxError)) throw thrown;
      throw errorIn(this.file, start, 'MALFORMED_FILE', 'expected a key in double quotes. Mend the JSON there.');
    }
    if (this.keysSeen.length < KEYS_TO_NAME) this.keysSeen.push(this.path.slice(0, -step.rest.length) + this.key);
  }

  open(at: number, isList: boolean): void {
    const { key } = this;
    const step = this.steps.at(-1);
    this.depth++;
    this.key = undefined;
    if (step === undefined && !isList) {
      this.steps.push({ start: at, depth: this.depth, rest: this.path });
      [this.listsBeforeObject, this.keysSeen] = [this.lists.length, []];
    } else if (key !== undefined && isList && step?.rest === key) this.listStart = at;
    else if (key !== undefined && !isList && step?.rest.startsWith(`${key}.`))
      this.steps.push({ start: at, depth: this.depth, rest: step.rest.slice(key.length + 1) });
  }

  close(at: number): void {
    if (--this.depth < 0)
      throw errorIn(this.file, at, 'MALFORMED_FILE', 'this bracket closes nothing. Mend the JSON there.');
    const step = this.steps.at(-1);
    this.key = undefined;
    if (this.listStart !== undefined && this.depth === step?.depth) {
      if (this.lists.push({ start: this.listStart, end: at + 1 }) > MAX_LISTS) {
        const problem = `rowsAt takes at most ${MAX_LISTS} lists from a file. Read it without, and explode() the list.`;
        throw errorIn(this.file, at, 'UNSUPPORTED', problem);
      }
      this.listStart = undefined;
    } else if (step !== undefined && this.depth < step.depth) {
      this.steps.pop();
      if (this.steps.length === 0 && this.lists.length === this.listsBeforeObject) throw this.noList(step.start);
    }
  }

  /** A list that never closes runs to the end of the file, so that the reader of its rows can say what is wrong. */
  finish(inString: boolean, hasText: boolean): ListRange[] {
    const { size } = this.file;
    if (this.listStart !== undefined) return [...this.lists, { start: this.listStart, end: size }];
    if (this.depth > 0 || inString) throw errorIn(this.file, size, 'MALFORMED_FILE', CUT_SHORT);
    if (this.lists.length === 0 && hasText)
      throw errorIn(this.file, 0, 'MALFORMED_FILE', 'expected an object, with the list that rowsAt (--rows-at) names.');
    return this.lists;
  }

  private noList(at: number): RowcallError {
    const hint = this.keysSeen.includes(this.path) ? '' : suggestion(this.path, this.keysSeen);
    const problem = `this object has no list at ${excerpt(this.path)}, which rowsAt (--rows-at) names.${hint} Keys: ${this.keysSeen.join(', ')}.`;
    return errorIn(this.file, at, 'MALFORMED_FILE', problem);
  }
}

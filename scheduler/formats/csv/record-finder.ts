// Finds the records of CSV that is read only once.
//
// Workers inspect stretches of lines side by side, each on the guess that its stretch starts with a record. Where the
// one before ended inside quotes, what is left of that is joined to it, and the two are inspected again.
//
// Whatever a file's reader decides by looking at both ends of the file is decided here by the same code, which is shown
// the head, the last bytes that have been passed on, and the stretch in hand, laid end to end.

import { isAscii } from 'node:buffer';
import { isDeepStrictEqual } from 'node:util';
import type { Extent } from '../../../workers/columns/memory/extent.js';
import { RowcallError } from '../../../workers/core/errors.js';
import type { Layout } from '../../../workers/formats/csv/layout.js';
import type { Fault, Grammar } from '../../../workers/formats/csv/scan.js';
import type { StretchFindings } from '../../../workers/formats/csv/stretch.js';
import { csvCalls } from '../../runtime/calls.js';
import type { Flow, Leased, RunTask } from '../../runtime/flow.js';
import { maxRecordBytes } from '../../runtime/memory/budget.js';
import { chunksOfFile } from '../../storage/arrival.js';
import type { Chunks } from '../../storage/chunks.js';
import { bytesOf } from '../../storage/sinks.js';
import { Spool } from '../../storage/spool.js';
import { joined, partOf, type Stretch, stretchesOf } from '../../storage/stretches.js';
import { recoverEncoding, type Utf8File } from '../text/utf8.js';
import { faultError } from './faults.js';
import { type CsvFile, layOut, withLayout } from './files.js';
import { type CsvHead, TAIL_BYTES } from './head.js';
import { rangeRequest } from './inspect.js';

/** A stretch is cut into batches of about this size, which stay in the CPU's cache while they are copied. */
const BATCH_BYTES = 1024 * 1024;
/** More than is looked at to find a footer, or to judge a record that does not fit. */
const CONTEXT_BYTES = 1024 * 1024;
export const READ_WHOLE = 'pass partitions: 1 (--partitions 1) to read the whole input first';

/** The records of a stretch. */
export interface Found extends Leased {
  readonly file: CsvFile;
  readonly findings: StretchFindings;
}

interface Guess {
  readonly stretch: Stretch;
  readonly layout: Layout;
  readonly findings?: StretchFindings;
}

export interface FinderTerms {
  /** The result depends on the types that the head suggested, so every later value must bear them out. */
  readonly usesTypes: boolean;
  /** If this fails, the job will read the whole input instead. */
  readonly canStartOver: boolean;
  /** Somebody reads the output as it is written, and should not have to wait for a slow input to fill a stretch. */
  readonly isAwaited: boolean;
}

export class RecordFinder {
  /** The head's, with whatever later records have shown. */
  layout: Layout;
  /** What the file's own layout would be, once the last bytes have come. */
  ending: Layout | undefined;
  private readonly run: RunTask;
  /** The last bytes that have been passed on, and what there has been in all of those. */
  private behind: Stretch;
  /** The fault that the layout was last revised for, until its record has been passed on. */
  private revisedFor: Fault | undefined;
  private readonly passed = { lines: 0, isAscii: true, hasBackslash: false, hasQuote: false };

  constructor(
    private readonly head: CsvHead,
    private readonly terms: FinderTerms,
    private readonly flow: Flow,
  ) {
    this.layout = head.file.layout;
    this.run = flow.stage({ name: 'find records', toDriver: 'row counts' });
    this.behind = { home: [], size: 0, isLast: false, lease: flow.lease() };
  }

  async *records(): AsyncGenerator<Found> {
    const { arrival, file } = this.head;
    const [top] = await this.run([csvCalls.locate({ file: file.text, offset: file.layout.start })], this.behind);
    this.passed.lines = top.line - 1;
    this.passed.isAscii = isAscii(await arrival.skip(file.layout.start));
    yield* this.recordsIn(arrival.chunks, file.text.assumed && !this.terms.canStartOver);
  }

  private async *recordsIn(chunks: Chunks, mayDecode: boolean): AsyncGenerator<Found> {
    const { flow } = this;
    const { budget } = flow.job;
    const sizes = { usual: budget.batchBytes, tail: TAIL_BYTES, longestLine: maxRecordBytes(budget) };
    const stretches = stretchesOf(chunks, { ...sizes, hurries: this.terms.isAwaited }, flow);
    const guesses = flow.ahead(stretches, async (stretch): Promise<Guess> => {
      const { layout } = this;
      return { stretch, layout, findings: stretch.isLast ? undefined : await this.inspect(stretch, stretch.size) };
    });

    // What is left of the stretches so far, and how long it must be before it is worth inspecting again.
    let left: Stretch | undefined;
    let wanted = 0;
    for await (const guess of guesses) {
      let known = left === undefined && guess.layout === this.layout ? guess.findings : undefined;
      left = left ? joined(left, guess.stretch, flow) : guess.stretch;
      for (; left && (left.isLast || left.size >= wanted); known = undefined) {
        const stretch: Stretch = left;
        const end = stretch.isLast ? await this.findEnd(stretch) : stretch.size;
        const findings: StretchFindings = known ?? (await this.inspect(stretch, end));
        const found = { lease: stretch.lease, file: this.fileOf(stretch, end), findings };
        left = findings.fault && partOf(stretch, findings.next, stretch.size, flow);
        wanted = 0;
        this.pass(stretch, findings);
        yield found;
        if (left === undefined || findings.fault === undefined) continue;

        const fault = { ...findings.fault, offset: findings.fault.offset - findings.next };
        if (fault.kind === 'encoding') {
          return yield* this.recordsIn(await this.decode(left, fault, guesses, mayDecode), false);
        }
        if (left.isLast || (fault.kind !== 'unclosed quote' && left.size >= CONTEXT_BYTES)) {
          await this.revise(left, end - findings.next, fault);
        } else {
          // Doubling keeps a quote that is never closed from costing the square of the longest record.
          wanted = fault.kind === 'unclosed quote' ? 2 * left.size : CONTEXT_BYTES;
        }
      }
    }
  }

  private async inspect(stretch: Stretch, end: number): Promise<StretchFindings> {
    const { table } = this.fileOf(stretch, end);
    const request = rangeRequest(table, { start: 0, end, isExact: true }, this.terms.usesTypes, this.flow.job);
    const batchRows = Math.min(request.batchRows, Math.ceil(BATCH_BYTES / this.head.bytesPerRow));
    const [findings] = await this.run([csvCalls.inspectStretch({ ...request, batchRows })], stretch);
    return findings;
  }

  /** The next stretch as a file of its own, whose table ends at `end`. */
  private fileOf({ home, size }: Pick<Stretch, 'home' | 'size'>, end: number): CsvFile {
    const text = { ...this.head.file.text, home, size, start: 0, linesBefore: this.passed.lines };
    return withLayout(text, { ...this.layout, start: 0, end }, this.head.request);
  }

  private pass(stretch: Stretch, { next, lines, isAscii, hasBackslash, hasQuote }: StretchFindings): void {
    const { flow, passed } = this;
    const all = joined(this.behind, partOf(stretch, 0, next, flow), flow);
    this.behind = partOf(all, Math.max(0, all.size - CONTEXT_BYTES), all.size, flow);
    flow.free(all);
    if (next > 0) this.revisedFor = undefined;
    passed.lines += lines;
    passed.isAscii &&= isAscii;
    passed.hasBackslash ||= hasBackslash;
    passed.hasQuote ||= hasQuote;
  }

  /** The file with its middle left out. `stretch` starts at `at` in it. */
  private abridged(stretch: Stretch): { text: Utf8File; at: number } {
    const { text } = this.head.file;
    const at = text.size + this.behind.size;
    const home = [...(text.home as readonly Extent[]), ...this.behind.home, ...stretch.home];
    return { text: { ...text, home, size: at + stretch.size }, at };
  }

  /** Where the table ends in the last stretch. */
  private async findEnd(last: Stretch): Promise<number> {
    const { flow, head } = this;
    const { text, at } = this.abridged(last);
    const [{ layout }] = await flow.finishing(() => layOut([text], head.request, flow.job));
    if (layout.end < at || !isDeepStrictEqual(layout.grammar, head.file.layout.grammar)) {
      const message = `${text.name}: its end shows that lines which have been sent as rows are not. To leave them out, ${READ_WHOLE}.`;
      throw new RowcallError('MALFORMED_FILE', message, { file: text.name });
    }
    this.ending = layout;
    if (layout.cut === undefined || !this.layout.grammar.fills) return layout.end - at;
    const cut = { ...layout.cut, offset: layout.cut.offset - at };
    const file = this.fileOf(last, last.size);
    throw await flow.finishing(() => faultError(file, cut, flow.job, { isCutOff: true, skipFooter: 1 }));
  }

  /** Takes a layout that the record at the start of `stretch` fits too, if the rows before it would be the same in that. */
  private async revise(stretch: Stretch, end: number, fault: Fault): Promise<void> {
    const { flow, layout, revisedFor } = this;
    const file = this.fileOf(stretch, end);
    if (revisedFor && fault.offset <= revisedFor.offset)
      throw await flow.finishing(() => faultError(file, revisedFor, flow.job));
    const { text, at } = this.abridged(stretch);
    const { options } = this.head.request;
    const call = csvCalls.reviseLayout({ file: text, layout: { ...layout, end: at + end }, options, at });
    const [{ layout: revised, advice }] = await this.run([call], stretch);
    if (revised && this.keepsRows(revised.grammar)) {
      [this.layout, this.revisedFor] = [revised, fault];
      return;
    }
    // What the advice says of the text's end is wrong unless this is that.
    const sound = stretch.isLast ? advice : { delimiter: advice.delimiter };
    const error = await flow.finishing(() => faultError(file, fault, flow.job, sound));
    if (revised) error.message += ` Or ${READ_WHOLE}.`;
    throw error;
  }

  private keepsRows(revised: Grammar): boolean {
    const { hasBackslash, hasQuote } = this.passed;
    const isHarmless: Partial<Record<keyof Grammar, boolean>> = {
      fills: true,
      trails: true,
      escapes: !hasBackslash,
      escapesBare: !hasBackslash,
      quote: !hasQuote,
    };
    const rules = Object.keys(revised) as Array<keyof Grammar>;
    return rules.every((rule) => revised[rule] === this.layout.grammar[rule] || isHarmless[rule]);
  }

  /** The rest of the text as UTF-8. ASCII is the same in every code page, but which one this is takes all the rest to tell. */
  private async decode(left: Stretch, fault: Fault, later: AsyncIterable<Guess>, mayDecode: boolean): Promise<Chunks> {
    const { flow } = this;
    const assumed = mayDecode && this.passed.isAscii;
    const lease = flow.lease();
    const rest = new Spool(flow.job, lease, { signal: flow.signal });
    const keep = async (stretch: Stretch): Promise<void> => {
      for await (const bytes of bytesOf(stretch.home)) await rest.add(bytes);
      flow.free(stretch);
    };
    await keep(left);
    for await (const { stretch } of assumed ? later : []) await keep(stretch);
    const { text } = this.fileOf({ home: await rest.finish(), size: rest.size }, rest.size);
    const decoded = await flow.finishing(() => recoverEncoding({ ...text, assumed }, fault.offset, flow.job));
    flow.free({ lease });
    this.head.noteCodePage();
    return chunksOfFile(decoded.home as string, text.name, flow.job);
  }
}

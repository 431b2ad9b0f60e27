// What the cells of every sheet depend on: the calendar, the number formats and the shared texts.
import { excerpt, RowcallError } from '../../core/errors.js';
import { suggestion } from '../../core/names.js';
import { type NumberPrinter, printerFor } from './number-formats.js';
import type { Parts } from './parts.js';
import { RichText } from './rich-text.js';
import { isTrue } from './xml.js';

export interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  /** Unset for one that is only a chart. */
  readonly part?: string;
}

export interface Workbook {
  readonly sheets: readonly Sheet[];
  /** Its writer left the formulas for a spreadsheet to compute. */
  readonly wantsCalculation: boolean;
  readonly texts: readonly string[];
  /** By the index of a cell's style. */
  readonly printers: readonly NumberPrinter[];
}

export async function readWorkbook(parts: Parts): Promise<Workbook> {
  const main = (await parts.relationshipsOf('')).find(({ kind }) => kind === 'officeDocument')?.part ?? '';
  if (!/workbook[^/]*\.xml$/i.test(main)) throw notWorkbook(parts.file.name, main);
  const related = await parts.relationshipsOf(main);
  const worksheets = new Map(related.filter(({ kind }) => kind === 'worksheet').map(({ id, part }) => [id, part]));
  const sheets: Sheet[] = [];
  let [startsIn1904, wantsCalculation] = [false, false];
  await parts.load(main, {
    open(tag, attributes) {
      if (tag === 'workbookPr') startsIn1904 ||= isTrue(attributes.date1904);
      if (tag === 'calcPr') wantsCalculation = isTrue(attributes.fullCalcOnLoad);
      if (tag !== 'sheet') return;
      const { name = '', state = 'visible' } = attributes;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      sheets.push({ name, isHidden: state !== 'visible', part: worksheets.get(id ?? '') });
    },
  });
  const [styles, texts] = ['styles', 'sharedStrings'].map((wanted) => related.find(({ kind }) => kind === wanted));
  return {
    sheets,
    wantsCalculation,
    printers: styles ? await readPrinters(parts, styles.part, startsIn1904) : [],
    texts: texts ? await readTexts(parts, texts.part) : [],
  };
}

function notWorkbook(file: string, main: string): RowcallError {
  const problem = main.endsWith('.bin')
    ? 'a binary workbook (.xlsb). Save it as .xlsx or CSV'
    : 'not an Excel workbook, but another kind of document or archive';
  return new RowcallError('UNSUPPORTED', `${file} is ${problem}.`, { file });
}

async function readPrinters(parts: Parts, part: string, startsIn1904: boolean): Promise<NumberPrinter[]> {
  const patterns = new Map<number, string>();
  const ids: number[] = [];
  // Other lists have tags of the same names, for named styles and conditional formats.
  let list = '';
  await parts.load(part, {
    open(tag, { numFmtId = '0', formatCode = '' }) {
      if (tag === 'numFmts' || tag === 'cellXfs') list = tag;
      else if (tag === 'numFmt' && list === 'numFmts') patterns.set(Number(numFmtId), formatCode);
      else if (tag === 'xf' && list === 'cellXfs') ids.push(Number(numFmtId));
    },
    close(tag) {
      if (tag === list) list = '';
    },
  });
  const printers = new Map([...new Set(ids)].map((id) => [id, printerFor(patterns.get(id) ?? id, startsIn1904)]));
  return ids.map((id) => printers.get(id) as NumberPrinter);
}

async function readTexts(parts: Parts, part: string): Promise<string[]> {
  const texts: string[] = [];
  const rich = new RichText();
  await parts.load(part, {
    open: (tag) => rich.open(tag),
    text: (text) => rich.text(text),
    close: (tag) => (tag === 'si' ? texts.push(rich.take()) : rich.close(tag)),
  });
  return texts;
}

/** A name is matched in any case, as Excel does, and only then taken for a number, since the shell has only text. */
export function sheetNamed({ sheets }: Workbook, wanted: string | number, file: string): Required<Sheet> {
  const isNamed = ({ name }: Sheet): boolean =>
    typeof wanted === 'string' && name.toLowerCase() === wanted.toLowerCase();
  const sheet = sheets.find(isNamed) ?? sheets[Number(wanted) - 1];
  if (sheet?.part !== undefined) return { ...sheet, part: sheet.part };
  const names = sheets.map(({ name }) => name);
  const problem = sheet
    ? `only a chart on its sheet ${excerpt(sheet.name)}.`
    : `no sheet ${typeof wanted === 'string' ? `${excerpt(wanted)}.${suggestion(wanted, names)}` : `${wanted}.`}`;
  throw new RowcallError(
    'INVALID_ARGUMENT',
    `${file} has ${problem} Its sheets, from 1: ${names.map(excerpt).join(', ')}.`,
    { file },
  );
}

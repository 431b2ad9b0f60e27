// Reads the cells of a sheet, row by row, as text.
import { excerpt } from '../../core/errors.js';
import { Damage } from '../bytes/damage.js';
import { RichText, unescaped } from './rich-text.js';
import type { Workbook } from './workbook.js';
import { type Attributes, isTrue, type XmlVisitor } from './xml.js';

const MAX_ROWS = 2 ** 24;
const MAX_COLUMNS = 16_384;
const LETTERS = 26;
const [LETTER_A] = Buffer.from('A');
/** Excel computes with more, but shows no more than this many. */
const SHOWN_DIGITS = 15;

/** What a sheet holds besides its cells' texts. */
export interface SheetFacts {
  /** The columns in which some cell is a number, a date or a truth. */
  readonly typedColumns: Set<number>;
  hiddenRows: number;
  /** The first formula that has no saved value, the first that has one other than 0, and the first of all. */
  unsavedFormula?: string;
  computedFormula?: string;
  firstFormula?: string;
  /** The first merged range of several rows. */
  mergedRows?: string;
}

export class CellReader implements XmlVisitor {
  readonly facts: SheetFacts = { typedColumns: new Set(), hiddenRows: 0 };
  private readonly inline = new RichText();
  private inData = false;
  /** Both count from 0. */
  private row = -1;
  private column = -1;
  private isHidden = false;
  private cells: string[] = [];
  private cell: Attributes = {};
  private value = '';
  private inValue = false;
  private isFormula = false;

  /** `takeRow` gets each row that shows anything, with holes for its empty cells. */
  constructor(
    private readonly workbook: Workbook,
    private readonly takeRow: (row: number, cells: readonly string[]) => void,
  ) {}

  open(tag: string, attributes: Attributes): void {
    this.inValue = tag === 'v';
    if (tag === 'sheetData') this.inData = true;
    else if (tag === 'mergeCell' && !/^\D+(\d+)(:\D+\1)?$/.test(attributes.ref ?? 'A1'))
      this.facts.mergedRows ??= attributes.ref;
    else if (!this.inData) return;
    else if (tag === 'c') this.openCell(attributes);
    else if (tag === 'row') this.openRow(attributes);
    else if (tag === 'f') this.isFormula = true;
    else this.inline.open(tag);
  }

  text(text: string): void {
    if (this.inValue) this.value += text;
    else this.inline.text(text);
  }

  close(tag: string): void {
    this.inValue = false;
    if (tag === 'sheetData') this.inData = false;
    else if (!this.inData) return;
    else if (tag === 'c') this.closeCell();
    else if (tag !== 'row') this.inline.close(tag);
    else if (this.cells.length > 0) {
      if (this.isHidden) this.facts.hiddenRows++;
      this.takeRow(this.row, this.cells);
    }
  }

  private openRow({ r: number, hidden }: Attributes): void {
    const row = number === undefined ? this.row + 1 : Number(number) - 1;
    if (!Number.isInteger(row) || row <= this.row || row >= MAX_ROWS)
      throw new Damage(`row ${excerpt(String(number))} cannot follow row ${this.row + 1}`);
    [this.row, this.column, this.cells, this.isHidden] = [row, -1, [], isTrue(hidden)];
  }

  private openCell(cell: Attributes): void {
    this.column = cell.r === undefined ? this.column + 1 : columnOf(cell.r);
    if (this.column < 0 || this.column >= MAX_COLUMNS || this.cells[this.column] !== undefined)
      throw new Damage(`row ${this.row + 1} has a cell ${excerpt(cell.r ?? '')} that is out of place`);
    this.cell = cell;
    this.value = '';
    this.isFormula = false;
  }

  private closeCell(): void {
    const { facts, value, cell } = this;
    if (this.isFormula) {
      const place = cell.r ?? `row ${this.row + 1}`;
      facts.firstFormula ??= place;
      if (value === '' && cell.t !== 'str') facts.unsavedFormula ??= place;
      else if (value !== '0') facts.computedFormula ??= place;
    }
    const text = this.inline.take() || (value === '' ? '' : this.printValue());
    if (text !== '') this.cells[this.column] = text;
  }

  private printValue(): string {
    const { value, cell, workbook } = this;
    if (cell.t === 'str' || cell.t === 'inlineStr' || cell.t === 'e') return unescaped(value);
    if (cell.t === 's') return workbook.texts[Number(value)] ?? this.refuse('a shared text that is not there');
    this.facts.typedColumns.add(this.column);
    if (cell.t === 'b') return String(isTrue(value.trim()));
    if (cell.t === 'd')
      return value
        .replace(/T00:00:00(\.0+)?Z?$/, '')
        .replace(/^T|Z$/g, '')
        .replace('T', ' ');
    const number = Number(value);
    if (!Number.isFinite(number) || value.trim() === '') this.refuse(`${excerpt(value)} for a number`);
    const printed = workbook.printers[Number(cell.s ?? 0)]?.(number);
    if (printed !== undefined) return printed;
    // Some writers save an integer with more digits than a float has.
    if (/^-?[1-9]\d*$/.test(value)) return value;
    return String(this.isFormula ? Number(number.toPrecision(SHOWN_DIGITS)) : number);
  }

  private refuse(what: string): never {
    throw new Damage(`cell ${excerpt(this.cell.r ?? `${this.column + 1} of row ${this.row + 1}`)} has ${what}`);
  }
}

/** `AB12` is in column 27. */
function columnOf(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) >= LETTER_A; i++)
    column = column * LETTERS + ((reference.charCodeAt(i) - LETTER_A) % 32) + 1;
  return column - 1;
}

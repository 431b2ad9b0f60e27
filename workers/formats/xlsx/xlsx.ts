import { truncateSync } from 'node:fs';
import type { Task } from '../../columns/task.js';
import { excerpt } from '../../core/errors.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { type Room, takeRoom, UnpackedFile } from '../packed/unpacked-file.js';
import { membersOf } from '../packed/zip.js';
import { CellReader, type SheetFacts } from './cells.js';
import { Parts } from './parts.js';
import { SheetWriter, type Span } from './sheet-writer.js';
import { readWorkbook, type Sheet, sheetNamed, type Workbook } from './workbook.js';

interface SheetRequest {
  readonly file: ByteSource;
  readonly sheet?: string | number;
  /** An empty file. */
  readonly target: string;
  readonly room: Room;
  readonly memoryBytes: number;
}

export interface SavedSheet {
  readonly size: number;
  /** What the workbook's parts and the CSV have left. */
  readonly room: Room;
  /** For each field, whether all its cells are text. */
  readonly isText: readonly boolean[];
  /** What the user should be told. */
  readonly notes: readonly string[];
}

/** Saves a sheet as CSV. Unless one is named, that is the first which is neither hidden nor empty. */
export async function saveAsCsv(request: SheetRequest, task: Task): Promise<SavedSheet> {
  const { file, sheet, room, memoryBytes } = request;
  const parts = new Parts(file, await membersOf(file), room, memoryBytes, task);
  const workbook = await readWorkbook(parts);
  if (sheet !== undefined) return save(parts, workbook, sheetNamed(workbook, sheet, file.name).part, request);

  const shown = workbook.sheets.filter((each): each is Required<Sheet> => !each.isHidden && each.part !== undefined);
  for (const [i, { name, part }] of shown.entries()) {
    const saved = await save(parts, workbook, part, request);
    const others = shown.slice(i + 1).map((other) => excerpt(other.name));
    if (others.length === 0) return saved;
    const note = `read the sheet ${excerpt(name)}, and not ${others.join(', ')}. To choose, set sheet (--sheet).`;
    if (saved.size > 0) return { ...saved, notes: [note, ...saved.notes] };
  }
  throw parts.damaged('it has no sheet of cells that is not hidden');
}

async function save(
  parts: Parts,
  workbook: Workbook,
  part: string,
  request: SheetRequest,
  span?: Span,
): Promise<SavedSheet> {
  const target = new UnpackedFile(request.target, request.file.name, request.room);
  const writer = new SheetWriter(target, span);
  const reader = new CellReader(workbook, (row, cells) => writer.add(row, cells));
  const roomBefore = parts.room;
  await parts.visit(part, reader);
  writer.flush();
  if (!writer.isWhole) {
    truncateSync(request.target);
    parts.room = roomBefore;
    return save(parts, workbook, part, request, writer.span);
  }
  const { first, end } = writer.span;
  const isText = Array.from({ length: Math.max(0, end - first) }, (_, i) => !reader.facts.typedColumns.has(first + i));
  const room = takeRoom(parts.room, target.size, request.file.name);
  return { size: target.size, room, isText, notes: notesOn(reader.facts, workbook) };
}

function notesOn(facts: SheetFacts, { wantsCalculation }: Workbook): string[] {
  const { hiddenRows, unsavedFormula, computedFormula, firstFormula, mergedRows } = facts;
  const remedy = 'Open and save the workbook in a spreadsheet.';
  const notes: string[] = [];
  if (unsavedFormula !== undefined)
    notes.push(
      `formulas such as that in ${excerpt(unsavedFormula)} have no saved value, and were read as null. ${remedy}`,
    );
  else if (wantsCalculation && firstFormula !== undefined && computedFormula === undefined)
    notes.push(`formulas such as that in ${excerpt(firstFormula)} were never computed, and were read as 0. ${remedy}`);
  if (hiddenRows > 0) notes.push(`its hidden or filtered rows, ${hiddenRows} in all, were read like the others.`);
  if (mergedRows !== undefined)
    notes.push(
      `merged cells such as ${excerpt(mergedRows)} have their value in the first row only, and null below it.`,
    );
  return notes;
}

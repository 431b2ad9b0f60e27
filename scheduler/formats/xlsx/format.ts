// A worker saves each workbook's sheet as CSV, and the CSV reader finds the table and its types in that.
import { findName, namesOf } from '../../../workers/core/names.js';
import { STRING } from '../../../workers/core/types.js';
import type { ByteSource } from '../../../workers/formats/bytes/byte-source.js';
import type { Room } from '../../../workers/formats/packed/unpacked-file.js';
import { xlsxCalls } from '../../runtime/calls.js';
import { openCsv } from '../csv/reader.js';
import type { OpenedFiles, Reader, ReadRequest } from '../interface/format.js';

/** What the CSV reader need not guess. */
const AS_SAVED = { delimiter: ',', quote: '"', escape: '', decimal: '.', encoding: 'utf-8', ragged: false } as const;
/** Shared texts take up to this many times more on the heap than in their XML. */
const HEAP_COPIES = 2;

export const format: Reader = {
  async open(request, job) {
    const { sheet, ...options } = request.options;
    const memoryBytes = job.budget.scratchLimit / HEAP_COPIES;
    const files: ByteSource[] = [];
    const textFields: Array<readonly boolean[]> = [];
    let room = request.room as Room;
    for (const file of request.files) {
      const target = job.temporaryFile();
      const call = xlsxCalls.saveAsCsv({ file, sheet, target, room, memoryBytes });
      const saved = await job.runCall('read sheet', 'a size', call);
      for (const note of saved.notes) job.warn(`${file.name}: ${note}`);
      room = saved.room;
      files.push({ name: file.name, home: target, size: saved.size });
      textFields.push(saved.isText);
    }
    const asCsv = { trim: false, ...options, ...AS_SAVED, format: 'csv' } as const;
    const opened = await openCsv({ ...request, files, format: 'csv', options: asCsv }, job);
    return keepingText(opened, textFields, request);
  },
};

/**
 * CSV cannot tell the text `7.10` from a number, but a sheet can. Only if a user asks for a type, or for an order of day
 * and month, are values looked for in a column of nothing but text.
 */
function keepingText(
  opened: OpenedFiles,
  textFields: ReadonlyArray<readonly boolean[]>,
  { declared, options }: ReadRequest,
): OpenedFiles {
  const isText = opened.schema.map(({ name, type }, column) => {
    const isAskedFor =
      findName(namesOf(declared), name) !== undefined ||
      (options.dateOrder !== undefined && (type.kind === 'date' || type.kind === 'timestamp'));
    return !isAskedFor && textFields.every((fields) => fields[column]);
  });
  return {
    ...opened,
    schema: opened.schema.map((field, column) => (isText[column] ? { ...field, type: STRING } : field)),
    scan: (wanted, ...rest) =>
      opened.scan(
        wanted.map((each) => (each.form === 'value' && isText[each.column] ? { ...each, form: 'text' } : each)),
        ...rest,
      ),
  };
}

import { deflateRawSync, gzipSync } from 'node:zlib';

function numbers(...fields: Array<[bytes: number, value: number]>) {
  return Buffer.concat(
    fields.map(([bytes, value]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, bytes);
      return field;
    }),
  );
}

/** A zip archive of `members`, by name. `stated` overrides what its headers say of each. */
export function zipOf(members, stated: { method?: number; flags?: number; size?: number } = {}) {
  const [bodies, directory] = [[], []];
  let at = 0;
  for (const [text, content] of Object.entries(members)) {
    const [name, plain] = [Buffer.from(text), Buffer.from(content)];
    const { method = 8, flags = 0, size = plain.length } = stated;
    const packed = method === 8 ? deflateRawSync(plain) : plain;
    const checksum = gzipSync(plain, { level: 0 }).subarray(-8, -4);
    const lengths = numbers([4, packed.length], [4, size], [2, name.length], [2, 0]);
    const header = Buffer.concat([numbers([2, 20], [2, flags], [2, method], [4, 0]), checksum, lengths]);
    bodies.push(Buffer.concat([Buffer.from('PK\x03\x04'), header, name, packed]));
    directory.push(Buffer.from('PK\x01\x02\x14\0'), header, Buffer.alloc(10), numbers([4, at]), name);
    at += bodies.at(-1).length;
  }
  const list = Buffer.concat(directory);
  const end = numbers([4, 0], [2, bodies.length], [2, bodies.length], [4, list.length], [4, at], [2, 0]);
  return Buffer.concat([...bodies, list, Buffer.from('PK\x05\x06'), end]);
}

/** A Zstandard frame of one block, which holds `text` as it is. */
export function zstdOf(text) {
  const plain = Buffer.from(text);
  return Buffer.concat([numbers([4, 0xfd2fb528], [1, 0], [1, 0x58], [3, 8 * plain.length + 1]), plain]);
}

const TYPES = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const relationships = (targets) =>
  `<Relationships>${targets.map(([type, target], i) => `<Relationship Id="r${i}" Type="${TYPES}/${type}" Target="${target}"/>`).join('')}</Relationships>`;

/**
 * The parts of a workbook. A sheet is a list of rows, or its XML. A cell is text, a number, a truth, null, a number with
 * its `format` (a pattern or a built-in id), or the `xml` that follows its reference.
 */
export function workbookParts(sheets, { settings = '', hidden = [] } = {}) {
  const [texts, formats] = [[], [0]];
  const cellOf = (cell) => {
    if (typeof cell === 'string') return ` t="s"><v>${texts.push(cell) - 1}</v>`;
    if (typeof cell === 'boolean') return ` t="b"><v>${Number(cell)}</v>`;
    if (typeof cell === 'number') return `><v>${cell}</v>`;
    return cell.xml ?? ` s="${formats.push(cell.format) - 1}"><v>${cell.value}</v>`;
  };
  const rowOf = (cells, row) =>
    `<row r="${row + 1}">${cells.map((cell, i) => (cell === null ? '' : `<c r="${String.fromCharCode(65 + i)}${row + 1}"${cellOf(cell)}</c>`)).join('')}</row>`;
  const names = Object.keys(sheets);
  const cells = Object.values(sheets).map((rows, i) => [
    `xl/worksheets/${i}.xml`,
    typeof rows === 'string' ? rows : `<worksheet><sheetData>${rows.map(rowOf).join('')}</sheetData></worksheet>`,
  ]);
  const entries = names.map(
    (name, i) => `<sheet name="${name}" state="${hidden.includes(name) ? 'hidden' : 'visible'}" r:id="r${i}"/>`,
  );
  const patterns = formats.map((format, i) =>
    typeof format === 'string' ? `<numFmt numFmtId="${200 + i}" formatCode='${format}'/>` : '',
  );
  const styles = formats.map((format, i) => `<xf numFmtId="${typeof format === 'string' ? 200 + i : format}"/>`);
  const shared = texts.map((text) => `<si>${text.startsWith('<') ? text : `<t>${text}</t>`}</si>`);
  return {
    '_rels/.rels': relationships([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook xmlns:r="${TYPES}">${settings}<sheets>${entries.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relationships([
      ...names.map((_, i) => ['worksheet', `worksheets/${i}.xml`]),
      ['styles', 'styles.xml'],
      ['sharedStrings', '/xl/sharedStrings.xml'],
    ]),
    ...Object.fromEntries(cells),
    'xl/styles.xml': `<styleSheet><numFmts>${patterns.join('')}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst>${shared.join('')}</sst>`,
  };
}

export const workbookOf = (sheets, options?) => zipOf(workbookParts(sheets, options));

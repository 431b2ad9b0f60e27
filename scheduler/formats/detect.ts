import { RowcallError } from '../../workers/core/errors.js';
import { type FormatName, formatNamed } from '../storage/extensions.js';

/** Each goes on past the letters, so that a CSV header such as `PAR1,PAR2` is not taken for one. */
const SIGNATURES: ReadonlyArray<readonly [string, FormatName]> = [
  ['PAR1\x15', 'parquet'],
  ['ARROW1\0\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
];

const UNPACK = 'Unpack it first, or pipe it in: only gzip is read directly.';
const FOREIGN: ReadonlyArray<readonly [string, string]> = [
  ['PK\x03\x04', 'a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV.'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook. Save the sheet as CSV.'],
  ['\x28\xb5\x2f\xfd', `compressed with Zstandard. ${UNPACK}`],
  ['\xfd7zXZ\0', `compressed with xz. ${UNPACK}`],
  ['BZh91AY&SY', `compressed with bzip2. ${UNPACK}`],
  ['\x04\x22\x4d\x18', `compressed with LZ4. ${UNPACK}`],
  ['SQLite format 3\0', 'a SQLite database. Export the table as CSV.'],
];
const TAR = { at: 257, signatures: ['ustar\0', 'ustar  \0'] };

/** Before Arrow 0.15 a stream had no signature. It starts with two small int32s: a length, and an aligned offset. */
function isOldArrowStream(text: string): boolean {
  return text[3] === '\0' && text.startsWith('\0\0\0', 5) && [12, 16, 20, 24, 28].includes(text.charCodeAt(4));
}

/** An object or a list of objects, after any byte-order mark. */
const JSON_START = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(\{\s*["}]|\[\s*[{\]])/;

/** A binary format's signature counts first, then the extension, then how the text begins. */
export function detectFormat(name: string, start: Buffer): FormatName {
  const text = start.toString('latin1');
  const foreign = TAR.signatures.some((signature) => text.startsWith(signature, TAR.at))
    ? 'a tar archive. Unpack it first.'
    : FOREIGN.find(([signature]) => text.startsWith(signature))?.[1];
  if (foreign !== undefined) throw new RowcallError('UNSUPPORTED', `${name} is ${foreign}`, { file: name });

  if (isOldArrowStream(text)) return 'arrow';
  const known = SIGNATURES.find(([signature]) => text.startsWith(signature))?.[1] ?? formatNamed(name);
  // Without its zero bytes, the start of a UTF-16 file reads like any other.
  return known ?? (JSON_START.test(text.replaceAll('\0', '')) ? 'json' : 'csv');
}

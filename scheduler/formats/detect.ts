import { RowcallError } from '../../workers/core/errors.js';
import { formatInside, type ReadFormat } from '../storage/extensions.js';

/** Each goes on past the letters, so that a CSV header such as `PAR1,PAR2` is not taken for one. */
const SIGNATURES: ReadonlyArray<readonly [string, ReadFormat]> = [
  ['PAR1\x15', 'parquet'],
  ['ARROW1\0\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
  // Any other zip archive has been unpacked by now.
  ['PK\x03\x04', 'xlsx'],
];

const UNPACK = 'Unpack it first, or pipe it in: only gzip, Zstandard and zip are read directly.';
const NESTED = 'packed once more. Unpack it first.';
const FOREIGN: ReadonlyArray<readonly [string, string]> = [
  ['\x1f\x8b', NESTED],
  ['\xd0\xcf\x11\xe0', 'an old Excel workbook (.xls), or one with a password. Save it as plain .xlsx or CSV.'],
  ['\x28\xb5\x2f\xfd', NESTED],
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

/** An archive starts with a member, or with its end if it has none. */
export function isZip(start: Buffer): boolean {
  return ['PK\x03\x04', 'PK\x05\x06'].includes(start.toString('latin1', 0, 4));
}

/** A frame of data, or one to be skipped, with which pzstd starts. */
export function isZstd(start: Buffer): boolean {
  const magic = start.length < 4 ? 0 : start.readUInt32LE();
  return magic === 0xfd2fb528 || magic >>> 4 === 0x184d2a5;
}

/** A binary format's signature counts first, then the extension, then how the text begins. */
export function detectFormat(name: string, start: Buffer): ReadFormat {
  const text = start.toString('latin1');
  const foreign = TAR.signatures.some((signature) => text.startsWith(signature, TAR.at))
    ? 'a tar archive. Unpack it first.'
    : FOREIGN.find(([signature]) => text.startsWith(signature))?.[1];
  if (foreign !== undefined) throw new RowcallError('UNSUPPORTED', `${name} is ${foreign}`, { file: name });

  if (isOldArrowStream(text)) return 'arrow';
  const known = SIGNATURES.find(([signature]) => text.startsWith(signature))?.[1] ?? formatInside(name);
  // Without its zero bytes, the start of a UTF-16 file reads like any other.
  return known ?? (JSON_START.test(text.replaceAll('\0', '')) ? 'json' : 'csv');
}

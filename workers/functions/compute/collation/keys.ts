// Turns text into bytes that compare as the text does in a collation. A key depends on its text alone.
import type { Column } from '../../../columns/column.js';
import { mapRows } from '../../../columns/values/row-by-row.js';
import { scalarReader } from '../../../columns/values/scalars.js';
import { RowcallError } from '../../../core/errors.js';
import { BINARY } from '../../../core/types.js';
import { caseless } from '../letter-case.js';
import { type Alphabet, alphabetOf } from './alphabet.js';

const alphabets = new Map<string, Alphabet>();

/** `collation` is a name as `collationNamed` gives it, and `context` names the text in errors. */
export function collationKeys(text: Column, collation: string, context: string): Column {
  if (collation === 'UTF8_LCASE') return { ...caseless(text), type: BINARY };
  const keyOf = collation === 'NATURAL' ? naturalKey : alphabeticalKey(collation, context);
  const read = scalarReader(text);
  return mapRows(BINARY, text.length, text.validity, (row) => keyOf(read(row) as string));
}

/**
 * A number is led by its count of digits, and that by its own count of digits: 7 is 1, 1, 7 and 10 is 1, 2, 10.
 * The text itself follows after a mark below every character, to settle ties.
 */
function naturalKey(text: string): string {
  const key = text
    .toLowerCase()
    .replaceAll('\0', '\0\x01')
    .replace(/0*(\d+)/g, (_, digits: string) => `${String(digits.length).length}${digits.length}${digits}`);
  return `${key}\0\0${text}`;
}

function alphabeticalKey(collation: string, context: string): (text: string) => Uint8Array {
  const [language] = collation.split('_');
  // English adds no rule to Unicode's own order, which `Intl` has no name for.
  const locale = language === 'UNICODE' ? 'en' : language;
  const alphabet = alphabets.get(locale) ?? alphabetOf(locale);
  alphabets.set(locale, alphabet);
  const levels = collation.endsWith('_AI') ? 1 : collation.endsWith('_CI') ? 2 : 3;

  return (written) => {
    const text = written.normalize('NFC');
    const units: Array<readonly (readonly number[])[]> = [];
    for (let at = 0; at < text.length; at++) {
      const pair = at + 1 < text.length ? alphabet.get(text.slice(at, at + 2)) : undefined;
      const weights = pair ?? alphabet.get(text[at]);
      if (!weights?.length) throw unknownCharacter(written, text.codePointAt(at) as number, collation, context);
      units.push(weights);
      if (pair) at++;
    }
    const bytes: number[] = [];
    for (let level = 0; level < levels; level++) {
      for (const weights of units) for (const weight of weights[level]) bytes.push(weight >> 8, weight & 0xff);
      bytes.push(0, 0);
    }
    return Buffer.from(bytes);
  };
}

function unknownCharacter(text: string, code: number, collation: string, context: string): RowcallError {
  const name = `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
  return new RowcallError(
    'INVALID_ARGUMENT',
    `The collation ${collation} cannot place ${name} in ${JSON.stringify(text.slice(0, 80))}, a value of ${context}. It covers Latin, Greek and Cyrillic text. UTF8_LCASE and NATURAL cover all.`,
  );
}

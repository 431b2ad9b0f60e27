// Upper, lower and title case, by the rules of Unicode and of no one language.
import { emptyBitmap, intersectValidity } from '../../columns/bitmap.js';
import type { Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, copyBytes } from '../../columns/memory/scratch.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { STRING } from '../../core/types.js';
import { choose } from './logic.js';

const kernels = loadKernels('text-build');

const [UPPER_A, LOWER_A] = [0x41, 0x61];

/** A kernel flips the ASCII letters from `first`, in a copy. Rows with other characters are then done again by `convert`. */
function changeCase(text: Column, first: number, convert: (value: string) => string): Column {
  const { length, offsets } = text;
  const values = allocate(text.values.length);
  copyBytes(text.values, values, 0);
  const flipped = { ...text, type: STRING, values };
  if (kernels.flipCase(values, values.length, first, values)) return flipped;
  const others = emptyBitmap(length);
  kernels.beyondAscii(offsets, values, length, others);
  const read = scalarReader(text);
  const redone = mapRows(STRING, length, intersectValidity(others, text.validity), (row) =>
    convert(read(row) as string),
  );
  return choose(
    [
      { rows: others, column: redone },
      { rows: null, column: flipped },
    ],
    length,
  );
}

export function lowerCase(text: Column): Column {
  return changeCase(text, UPPER_A, (value) => value.toLowerCase());
}

export function upperCase(text: Column): Column {
  return changeCase(text, LOWER_A, (value) => value.toUpperCase());
}

/** Lower case in which Greek's two small sigmas are one, so that texts that differ only in case are equal. */
export function caseless(text: Column): Column {
  return changeCase(text, UPPER_A, (value) => value.toLowerCase().replaceAll('ς', 'σ'));
}

/** Only a space ends a word. */
export function titleCase(text: Column): Column {
  const read = scalarReader(text);
  return mapRows(STRING, text.length, text.validity, (row) => (read(row) as string).replace(/[^ ]+/g, capitalise));
}

function capitalise(word: string): string {
  const [first] = word;
  // The rest is lowered along with the first letter, since the form of a sigma depends on what comes before it.
  return titleOf(first) + word.toLowerCase().slice(first.toLowerCase().length);
}

const IOTA_SUBSCRIPT = '\u0345';

/** JS has no title case. It is the upper case, but for the letters here. */
function titleOf(character: string): string {
  const upper = character.toUpperCase();
  if (character < 'ß') return upper;
  const digraph = 'ǄǅǆǇǈǉǊǋǌǱǲǳ'.indexOf(character);
  if (digraph >= 0) return 'ǅǈǋǲ'[Math.floor(digraph / 3)];
  // Georgian does not start words with capitals.
  if (character >= '\u10d0' && character <= '\u10ff') return character;
  if (character.normalize('NFD').indexOf(IOTA_SUBSCRIPT) > 0) {
    const title = upper.slice(0, -1) + IOTA_SUBSCRIPT;
    return title.length === 2 ? title.normalize('NFC') : title;
  }
  // Where one letter becomes several, as ß and ﬁ do, only the first is a capital.
  return upper.replace(/(?<=\p{Lu}).+/u, (rest) => rest.toLowerCase());
}

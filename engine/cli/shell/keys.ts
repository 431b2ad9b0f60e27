// The flags that take keys. A key is a column's name or an SQL expression.
import { Column } from '../../api/column.js';
import { col } from '../../api/expressions.js';
import { commaList } from './flag-values.js';

/** Whether the text names a column is known only once the input is open, so the plan decides that. */
function keyOf(text: string): Column {
  return /^[\p{L}\p{N}_]+$/u.test(text) ? col(text) : new Column({ kind: 'sql', text, isKey: true });
}

/** `KEY[:asc|:desc][:nulls-first|:nulls-last]`. Any other colon is part of the key. */
function sortKeyOf(item: string): Column {
  const [, text, direction = 'asc', nulls] = /^(.+?)(?::(asc|desc))?(?::nulls-(first|last))?$/is.exec(item) as string[];
  const key = keyOf(text);
  if (direction.toLowerCase() === 'desc') return nulls?.toLowerCase() === 'first' ? key.descNullsFirst() : key.desc();
  return nulls?.toLowerCase() === 'last' ? key.ascNullsLast() : key.asc();
}

/**
 * Escapes the commas between brackets, as in `substring(code, 1, 2)`. Quotes count only there, since outside them an
 * apostrophe is more likely part of a name. If a bracket is left open, it is part of a name too.
 */
function escapeInnerCommas(text: string): string {
  let escaped = '';
  let depth = 0;
  const quoted = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`/sy;
  for (let at = 0; at < text.length; ) {
    quoted.lastIndex = at;
    const part = (depth > 0 && quoted.exec(text)?.[0]) || text[at];
    if (part === '(' || part === '[') depth++;
    if ((part === ')' || part === ']') && depth > 0) depth--;
    escaped += depth > 0 && text[at - 1] !== '\\' ? part.replace(/(?<!\\),/g, '\\,') : part;
    at += part.length;
  }
  return depth === 0 ? escaped : text;
}

function keyList(parse: (item: string) => Column): (text: string, earlier?: Column[]) => Column[] {
  return (text, earlier) => commaList(parse)(escapeInnerCommas(text), earlier);
}

export const groupKeys = keyList(keyOf);
export const sortKeys = keyList(sortKeyOf);

/** One condition for each time that the flag is given. */
export function conditions(text: string, earlier: Column[] = []): Column[] {
  return [...earlier, keyOf(text)];
}

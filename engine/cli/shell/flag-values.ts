// Parsers for the values of flags. Commander puts the flag's name before what they throw.

import { InvalidArgumentError } from 'commander';

interface TypedColumn {
  readonly name: string;
  readonly type: string;
}

export function wholeNumberFrom(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least}.`);
  };
}

export function parseInt64(text: string): bigint {
  if (/^-?\d+$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)) return BigInt(text);
  throw new InvalidArgumentError('Give a whole number from -2^63 to 2^63-1.');
}

/** Items are separated by commas, or given by repeating the flag. `\,` is a comma within an item. */
export function commaList<Item>(parse: (item: string) => Item): (text: string, earlier?: Item[]) => Item[] {
  return (text, earlier = []) => {
    const items = text.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ','));
    if (items.includes('')) throw new InvalidArgumentError('An item of the list is empty.');
    return [...earlier, ...items.map(parse)];
  };
}

export const columnNames = commaList(String);

/** `name:type,...`. A comma between brackets, as in `decimal(10,2)`, is part of the type. */
export function typedColumns(text: string, earlier: TypedColumn[] = []): TypedColumn[] {
  let depth = 0;
  const escaped = text.replace(/[(<>),]/g, (mark, at: number) => {
    const isInType = depth > 0 || /:\s*\w+$/.test(text.slice(0, at));
    if (isInType && mark !== ',') depth += '(<'.includes(mark) ? 1 : -1;
    return mark === ',' && depth > 0 ? '\\,' : mark;
  });
  return commaList(typedColumn)(escaped, earlier);
}

function typedColumn(item: string): TypedColumn {
  const [, name, type] = /^(.+?):\s*(\w+(?:[(<].*)?)$/s.exec(item) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Give each column as name:type.');
  return { name, type };
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** `name=value`, once for each time that the flag is given. */
export function assignments(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Give a name, then "=", then its value.');
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`"${name}" is given twice.`);
  return { ...earlier, [name]: value };
}

/** A tab is hard to type in a shell. */
export function character(text: string): string {
  return text === 'tab' || text === '\\t' ? '\t' : text;
}

// Translates Java's regular expressions, which Spark uses, into those of JS. The two look alike and differ in many small
// ways, so each construct is either written out to mean what it does in Java 17, or refused by name.
import { readCharacter, readClass, setOfRange } from './characters.js';
import { PatternReader } from './reader.js';

const LINE_END = String.raw`\n\r\x85\u2028\u2029`;
const LAST_LINE_END = String.raw`(?=(?:\r\n|[\r\x85\u2028\u2029]|(?<!\r)\n)?$)`;
const ANY_LINE_END = String.raw`(?=[\r\x85\u2028\u2029]|(?<!\r)\n|$)`;
const ANY_LINE_START = String.raw`(?<=^|[\n\x85\u2028\u2029]|\r(?!\n))(?!$)`;
/** For `\b`, a word is made of any letters and digits with their accents, and underscores. */
const AFTER_WORD = String.raw`_|[\p{L}\p{Nd}]\p{Mn}*`;
const BEFORE_WORD = String.raw`[_\p{L}\p{Nd}]|(?=\p{Mn})(?<=[\p{L}\p{Nd}]\p{Mn}*)`;
const BOUNDARY = `(?<=${AFTER_WORD})(?!${BEFORE_WORD})|(?<!${AFTER_WORD})(?=${BEFORE_WORD})`;
const MAX_DEPTH = 200;

/** A part of a pattern, translated so that a quantifier may follow it. */
interface Piece {
  readonly source: string;
  readonly canBeEmpty: boolean;
}

/** A compiled pattern. Java's groups keep their order in the translation, which may add others between them. */
export class JavaPattern {
  groupCount = 0;
  private readonly reader: PatternReader;
  private readonly regex: RegExp;
  /** The names of the translation's groups, in order. Java's group 1 is `g1`. */
  private readonly places: string[];
  private readonly numbers = new Map<string, number>();
  /** The groups that have matched for certain, at the place that is being read. */
  private certain = new Set<number>();
  /** The groups whose text after a match may differ between the two languages. */
  private readonly unreliable = new Set<number>();
  private readonly emptyGroups = new Set<number>();
  private atomicCount = 0;
  private depth = 0;
  private isBehind = false;

  constructor(written: string, context: string) {
    this.reader = new PatternReader(written, context);
    const { source } = this.readAlternatives();
    if (!this.reader.isAtEnd) throw this.reader.invalid('a ) closes nothing');
    this.places = Array.from(source.matchAll(/\(\?<(\w+)>/g), ([, name]) => name);
    // Matches are several times faster to make without named groups.
    const numbered = source
      .replace(/\(\?<\w+>/g, '(')
      .replace(/\\k<(\w+)>/g, (_, name: string) => `\\${this.places.indexOf(name) + 1}`);
    this.regex = new RegExp(numbered, 'gu');
  }

  find(text: string, from: number): RegExpExecArray | null {
    const { regex } = this;
    regex.lastIndex = from;
    const match = regex.exec(text);
    // V8 can find an empty match between the halves of a surrogate pair.
    return match !== null && splitsPair(text, match.index) ? this.find(text, match.index + 1) : match;
  }

  findNext({ input, index, 0: { length } }: RegExpExecArray): RegExpExecArray | null {
    return this.find(input, index + (length || (splitsPair(input, index + 1) ? 2 : 1)));
  }

  /** Where a match holds one of Java's groups. */
  indexOf(group: number | string): number {
    const number = this.numberOf(group);
    if (!this.unreliable.has(number)) return this.places.indexOf(`g${number}`) + 1;
    throw this.reader.unsupported(`Reading group ${group}, which a repetition may skip or a look-around holds,`);
  }

  private numberOf(group: number | string): number {
    const number = typeof group === 'number' ? group : (this.numbers.get(group) ?? -1);
    if (number < 0 || number > this.groupCount) throw this.reader.invalid(`it has no group ${group}`);
    return number;
  }

  private readAlternatives(): Piece {
    const before = this.certain;
    const branches: Piece[][] = [];
    do {
      this.certain = new Set(before);
      const pieces: Piece[] = [];
      while (!this.reader.take(/(?=[|)]|$)/y))
        if (!this.readFlags(/\(\?([a-zA-Z-]+)\)/y)) pieces.push(this.readRepeat());
      branches.push(pieces);
    } while (this.reader.take(/\|/y));
    if (branches.length > 1) this.certain = before;
    return {
      source: branches.map((pieces) => pieces.map(({ source }) => source).join('')).join('|'),
      canBeEmpty: branches.some((pieces) => pieces.every(({ canBeEmpty }) => canBeEmpty)),
    };
  }

  private readFlags(syntax: RegExp): boolean {
    const { reader } = this;
    const match = reader.take(syntax);
    if (match === null) return false;
    const [on, off = ''] = match[1].split('-');
    const stray = /[^ims]/.exec(on);
    if (stray) throw reader.unsupported(`The flag (?${stray[0]})`);
    reader.flags = [...(reader.flags + on)].filter((flag) => !off.includes(flag)).join('');
    return true;
  }

  private readRepeat(): Piece {
    const { reader } = this;
    const firstGroup = this.groupCount + 1;
    const atom = this.readAtom();
    const match = reader.take(/(?:([?*+])|\{(\d{1,9})(,(\d{0,9}))?\})([?+]?)/y);
    if (match === null) return atom;
    const [, symbol, from, comma, to, mode] = match;
    const least = symbol ? Number(symbol === '+') : Number(from);
    const most = symbol === '?' ? 1 : symbol || to === '' ? Infinity : comma ? Number(to) : least;
    if (most < least) throw reader.invalid(`the repetition ${match[0]} runs backwards`);

    // JS forgets a group's text at each round of a repetition, where Java keeps it until the group matches again.
    for (let group = firstGroup; group <= this.groupCount; group++) {
      if (most > 1 && !this.certain.has(group)) this.unreliable.add(group);
      if (least === 0) this.certain.delete(group);
    }
    let source = `${atom.source}{${least},${most === Infinity ? '' : most}}${mode === '?' ? '?' : ''}`;
    // JS rejects a round that matches nothing and tries another way, where Java accepts it and stops.
    if (atom.canBeEmpty && most > 1) throw reader.unsupported('Repeating a part that can be empty');
    if (atom.canBeEmpty && least < most) source = mode === '?' ? `(?:|${atom.source})` : `(?:${atom.source}|)`;
    return {
      source: mode === '+' ? this.atomic(source, firstGroup) : source,
      canBeEmpty: atom.canBeEmpty || least === 0,
    };
  }

  /** A look-ahead never gives back what it matched, and a reference to that then consumes it. */
  private atomic(source: string, firstGroup: number): string {
    if (this.isBehind) throw this.reader.unsupported('An atomic group or possessive quantifier in a look-behind');
    this.distrustFrom(firstGroup);
    const name = `a${this.atomicCount++}`;
    return `(?:(?=(?<${name}>${source}))\\k<${name}>)`;
  }

  /** Java keeps the text of a group in a look-around or an atomic group even after it has backtracked out of that. */
  private distrustFrom(firstGroup: number): void {
    for (let group = firstGroup; group <= this.groupCount; group++) this.unreliable.add(group);
  }

  private readAtom(): Piece {
    const { reader } = this;
    const one = (source: string): Piece => ({ source, canBeEmpty: false });
    const stray = reader.take(/[?*+{]/y);
    if (stray) throw reader.invalid(`a ${stray[0]} has nothing to repeat. Put a backslash before it`);
    if (reader.take(/\(/y)) return this.readGroup();
    if (reader.take(/\[/y)) return one(readClass(reader));
    if (reader.take(/\./y)) return one(reader.has('s') ? '[^]' : `[^${LINE_END}]`);
    const anchor = reader.take(/[$^]|\\[AZzbB]/y);
    if (anchor) return { source: `(?:${this.anchorOf(anchor[0])})`, canBeEmpty: true };
    const reference = reader.take(/\\([1-9]\d*)|\\k<(\w+)>/y);
    if (reference) return this.referenceTo(reference[2] ?? Number(reference[1]));
    const character = readCharacter(reader);
    return one(`[${typeof character === 'string' ? character : setOfRange(reader, character)}]`);
  }

  private anchorOf(written: string): string {
    if (this.reader.has('m') && written.length === 1) return written === '^' ? ANY_LINE_START : ANY_LINE_END;
    if (written === '^' || written === '\\A') return '^';
    if (written === '$' || written === '\\Z') return LAST_LINE_END;
    return written === '\\z' ? '$' : written === '\\b' ? BOUNDARY : `(?!${BOUNDARY})`;
  }

  /** A reference to a group that has not matched fails in Java, and succeeds in JS. */
  private referenceTo(group: number | string): Piece {
    const { reader } = this;
    const number = this.numberOf(group);
    if (reader.has('i') || this.isBehind) throw reader.unsupported('A back reference with (?i) or in a look-behind');
    if (!this.certain.has(number) || this.unreliable.has(number))
      throw reader.unsupported(`A back reference to group ${group}, which may not have matched,`);
    return { source: `(?:\\k<g${number}>)`, canBeEmpty: this.emptyGroups.has(number) };
  }

  private readGroup(): Piece {
    const { reader, isBehind } = this;
    const [{ flags }, firstGroup] = [reader, this.groupCount + 1];
    if (++this.depth > MAX_DEPTH) throw reader.unsupported(`Nesting more than ${MAX_DEPTH} groups`);
    const kind = this.readFlags(/\?([a-zA-Z-]*):/y) ? '?:' : reader.take(/\?(?:<?[=!]|>)/y)?.[0];
    if (kind === undefined) {
      const name = reader.take(/\?<([a-zA-Z][a-zA-Z\d]*)>/y)?.[1];
      if (name !== undefined && this.numbers.has(name)) throw reader.invalid(`two groups are called ${name}`);
      if (name !== undefined) this.numbers.set(name, firstGroup);
      this.groupCount++;
    }
    this.isBehind ||= kind?.startsWith('?<') ?? false;
    const { source, canBeEmpty } = this.readAlternatives();
    if (!reader.take(/\)/y)) throw reader.invalid('a ( is never closed');
    [reader.flags, this.isBehind] = [flags, isBehind];
    this.depth--;

    if (kind === '?:') return { source: `(?:${source})`, canBeEmpty };
    if (kind === '?>') return { source: this.atomic(source, firstGroup), canBeEmpty };
    if (kind !== undefined) {
      this.distrustFrom(firstGroup);
      return { source: `(?:(${kind}${source}))`, canBeEmpty: true };
    }
    this.certain.add(firstGroup);
    if (canBeEmpty) this.emptyGroups.add(firstGroup);
    return { source: `(?<g${firstGroup}>${source})`, canBeEmpty };
  }
}

function splitsPair(text: string, index: number): boolean {
  return index > 0 && (text.codePointAt(index - 1) as number) > 0xffff;
}

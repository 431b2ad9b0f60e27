// Sort keys for the Unicode Collation Algorithm. The runtime has the rules of each language, but offers only a comparison
// of two texts, and our sort needs bytes. So the weights of each character are found once, by comparing it with the others.
//
// Texts are ordered by their letters, then by their accents, and then by their case, so a key has up to three levels.
// Each holds a weight for every letter, which is the rank of its class among those that tie with it at the levels before.

/** Latin, Greek, Cyrillic, punctuation and currency signs. Other scripts have rules that cannot be found in this way. */
const BLOCKS = [
  [0x0, 0x24f],
  [0x2b9, 0x2bc],
  [0x384, 0x3ce],
  [0x400, 0x4ff],
  [0x1e00, 0x1fff],
  [0x2002, 0x2044],
  [0x20a0, 0x20bf],
  [0x2116, 0x2122],
  [0xfb01, 0xfb02],
];
/** Marks, gaps in the blocks, and the runs of dots or primes that overlap with others that a character stands for. */
const LEFT_OUT = /[\p{M}\p{Cn}‥‴‷]/u;
const SENSITIVITIES = ['base', 'accent', 'variant'] as const;
/** The first has no weight, and keeps its neighbours from being read as one letter. The second comes after every letter. */
const [GAP, HIGHEST] = ['\u034f', '\uffff'];
const MAX_EXPANSION = 4;

type Compare = (a: string, b: string) => number;

/** Characters that tie up to some level, with the classes that they fall into at the next, in order. */
interface Class {
  readonly sample: string;
  readonly members: Class[];
}

/** A character, or two that the language reads as one letter, such as `ch` in Czech. It has weights for each level. */
export type Alphabet = ReadonlyMap<string, readonly (readonly number[])[]>;

export function alphabetOf(locale: string): Alphabet {
  const levels = SENSITIVITIES.map((sensitivity) => new Intl.Collator(locale, { sensitivity }).compare);
  const [byLetter, , fully] = levels;
  const characters = BLOCKS.flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, i) => String.fromCharCode(first + i)),
  ).filter((character) => !LEFT_OUT.test(character) && character === character.normalize('NFC'));
  const pairs = characters
    .filter((character) => /[a-z]/i.test(character))
    .flatMap((first) =>
      characters.filter((next) => fully(first + next, first + GAP + next) !== 0).map((next) => first + next),
    );

  const alphabet = new Map<string, number[][]>();
  const root: Class = { sample: '', members: [] };
  const placed: string[] = [];
  for (const unit of [...characters, ...pairs].sort(fully)) {
    if (byLetter(unit, '') === 0) {
      if (fully(unit, '') === 0) alphabet.set(unit, [[], [], []]);
      continue;
    }
    placed.push(unit);
    // What comes between a letter and the next stands for several, as ß does for ss.
    const letter = root.members.at(-1)?.sample;
    if (letter !== undefined && byLetter(unit, letter) > 0 && byLetter(unit, letter + HIGHEST) < 0) continue;
    let { members } = root;
    const weights = levels.map((compare) => {
      if (members.length === 0 || compare(members[members.length - 1].sample, unit) < 0)
        members.push({ sample: unit, members: [] });
      const weight = weightOf(members.length - 1);
      ({ members } = members[members.length - 1]);
      return [weight];
    });
    alphabet.set(unit, weights);
  }
  // An expansion is told from the others by the first that it ties with at each level.
  const ties = levels.map(() => 0);
  for (const [place, unit] of placed.entries()) {
    for (const [level, compare] of levels.entries()) if (compare(placed[ties[level]], unit) < 0) ties[level] = place;
    const weights = alphabet.has(unit) ? undefined : weighExpansion(unit, root, levels, ties);
    if (weights !== undefined) alphabet.set(unit, weights);
  }
  // A pair without weights must not be read as its two characters.
  for (const pair of pairs) if (!alphabet.has(pair)) alphabet.set(pair, []);
  return alphabet;
}

/** Weights are even, which leaves room between them, and above 0, which ends a level. */
function weightOf(rank: number): number {
  return 2 * rank + 2;
}

function spell(classes: readonly Class[]): string {
  return classes.map(({ sample }) => sample).join(GAP);
}

/** The weights of a character that stands for several letters, or undefined if the alphabet lacks one of them. */
function weighExpansion(
  unit: string,
  root: Class,
  levels: readonly Compare[],
  ties: readonly number[],
): number[][] | undefined {
  let classes: Class[] = [];
  const weights: number[][] = [[], [], []];
  while (levels[0](spell(classes), unit) < 0 && classes.length < MAX_EXPANSION) {
    const rank = root.members.findLastIndex((letter) => levels[0](spell([...classes, letter]), unit) <= 0);
    if (rank < 0) return undefined;
    classes.push(root.members[rank]);
    weights[0].push(weightOf(rank));
  }
  if (levels[0](spell(classes), unit) !== 0) return undefined;

  for (let level = 1; level < levels.length; level++) {
    const chosen: Class[] = [];
    for (const [i, { members }] of classes.entries()) {
      const rest = classes.slice(i + 1);
      const against = (member: Class, end: 0 | -1): number =>
        levels[level](spell([...chosen, member, ...rest.map((later) => later.members.at(end) as Class)]), unit);
      const rank = members.findLastIndex((member) => against(member, 0) <= 0);
      if (rank < 0 || against(members[rank], -1) < 0) {
        // It lies between two classes, so it ties with no run of plain letters, and only other expansions come near it.
        weights[level].push(weightOf(rank) + 1, weightOf(ties[level]));
        if (level === 1) weights[2].push(weightOf(ties[2]));
        return weights;
      }
      chosen.push(members[rank]);
      weights[level].push(weightOf(rank));
    }
    classes = chosen;
  }
  return weights;
}

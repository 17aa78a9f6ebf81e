// Finds the characters that one atom of a RegExp matches, by running it over all of them. That gives
// JavaScript's own classes, case folding and version of Unicode, whatever RE2's or Java's are.

/** Both ends are included. */
export type CodePointRange = readonly [first: number, last: number];

const FIRST_SURROGATE = 0xd800;
const LAST_SURROGATE = 0xdfff;
const FIRST_ASTRAL = 0x10000;
export const MAX_CODE_POINT = 0x10ffff;
/** Longer runs would grow the stack of JavaScript's matcher. */
const MAX_RUN = 4096;
const MAX_CACHED_ATOMS = 1000;

const alphabets = new Map<number, string>();
const cache = new Map<string, readonly CodePointRange[] | undefined>();

export const isSurrogate = (point: number): boolean =>
  point >= FIRST_SURROGATE && point <= LAST_SURROGATE;

function alphabetOf([first, last]: CodePointRange): string {
  if (!alphabets.has(first)) {
    const chunks: string[] = [];
    for (let start = first; start <= last; start += MAX_RUN) {
      const points: number[] = [];
      for (let at = start; at <= Math.min(start + MAX_RUN - 1, last); at++) points.push(at);
      chunks.push(String.fromCodePoint(...points));
    }
    alphabets.set(first, chunks.join(""));
  }
  return alphabets.get(first) as string;
}

function matchesWithin(range: CodePointRange, runs: RegExp): CodePointRange[] {
  const width = range[0] >= FIRST_ASTRAL ? 2 : 1;
  const found: [number, number][] = [];
  for (const { 0: run, index } of alphabetOf(range).matchAll(runs)) {
    const first = range[0] + index / width;
    const last = first + run.length / width - 1;
    const previous = found.at(-1);
    if (previous?.[1] === first - 1) previous[1] = last;
    else found.push([first, last]);
  }
  return found;
}

function search(atom: string, flags: string): CodePointRange[] | undefined {
  const runs = new RegExp(`(?:${atom}){1,${MAX_RUN}}`, `${flags}g`);
  const within = (first: number, last: number) => matchesWithin([first, last], runs);
  const basic = [
    ...within(0, FIRST_SURROGATE - 1),
    ...within(LAST_SURROGATE + 1, FIRST_ASTRAL - 1),
  ];
  // High and low surrogates are tried apart, so that none pair up.
  const halves = [...within(FIRST_SURROGATE, 0xdbff), ...within(0xdc00, LAST_SURROGATE)];
  const count = halves.reduce((total, [first, last]) => total + last - first + 1, 0);
  const matchesEveryHalf = count === LAST_SURROGATE - FIRST_SURROGATE + 1;
  const matchesSomeHalves = count > 0 && !matchesEveryHalf;
  if (/[uv]/.test(flags))
    return matchesSomeHalves ? undefined : [...basic, ...within(FIRST_ASTRAL, MAX_CODE_POINT)];
  if (matchesEveryHalf) return [...basic, [FIRST_ASTRAL, MAX_CODE_POINT]];
  if (!matchesSomeHalves) return basic;
  // As in [😀😁], which is meant to hold whole characters.
  try {
    return search(atom, `${flags}u`);
  } catch {
    return undefined;
  }
}

/** In ascending order. Undefined where the atom picks out halves of characters. */
export function codePointsOf(atom: string, flags: string): readonly CodePointRange[] | undefined {
  const key = `${flags}/${atom}`;
  if (cache.size >= MAX_CACHED_ATOMS) cache.clear();
  if (!cache.has(key)) cache.set(key, search(atom, flags));
  return cache.get(key);
}

export function withoutPoint(ranges: readonly CodePointRange[], point: number): CodePointRange[] {
  const cut = ranges.flatMap(([first, last]): CodePointRange[] => [
    [first, Math.min(last, point - 1)],
    [Math.max(first, point + 1), last],
  ]);
  return cut.filter(([first, last]) => first <= last);
}

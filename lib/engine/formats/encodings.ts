// Guesses the encoding of text that is not UTF-8, with jschardet. A few accented letters say too
// little for any detector, so windows-1252 stands unless the sample speaks clearly against it.

export interface Encoding {
  /** As both iconv and Java name it. */
  readonly encoding: string;
  /** As people do. */
  readonly title: string;
}

const named = (encoding: string, known?: string): Encoding => ({
  encoding,
  title: known ? `${known} (${encoding})` : encoding,
});

export const WESTERN = named("windows-1252");

/** By the detector's names. */
const LATIN: Readonly<Record<string, Encoding>> = {
  cp1252: WESTERN,
  cp1250: named("windows-1250"),
  "iso8859-2": named("iso-8859-2"),
  cp1254: named("windows-1254"),
};
const OTHER_SCRIPTS: Readonly<Record<string, Encoding>> = {
  cp1251: named("windows-1251"),
  "koi8-r": named("koi8-r"),
  "koi8-u": named("koi8-u"),
  cp866: named("cp866"),
  "iso8859-5": named("iso-8859-5"),
  cp1253: named("windows-1253"),
  cp1255: named("windows-1255"),
  cp1256: named("windows-1256"),
  cp932: named("windows-31j", "Shift_JIS"),
  euc_jis_2004: named("euc-jp"),
  gb18030: named("gb18030", "GBK"),
  big5hkscs: named("big5"),
  cp949: named("cp949", "EUC-KR"),
};

/** How many times as likely another Latin code page must be. */
const LATIN_MARGIN = 1.2;

/** The bytes that windows-1252 leaves undefined turn up as damage, so alone they prove nothing. */
const withoutUndefined = (words: readonly string[]): string =>
  words.join("").replace(/[\x81\x8d\x8f\x90\x9d]/g, "");

const countOf = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;

/** Other scripts have whole words outside ASCII, and Latin ones a letter here and there. */
function mayBeOtherScript(words: readonly string[]): boolean {
  const dense = words.filter((word) => {
    const high = countOf(word, /[\x80-\xff]/g);
    return high > 1 && high * 2 >= word.length;
  });
  const high = countOf(withoutUndefined(dense), /[\x80-\xff]/g);
  return high >= 3 && high * 2 > countOf(withoutUndefined(words), /[\x80-\xff]/g);
}

/** Text that keeps to one of these in windows-1252 is Western, though ø is also ř in Czech. */
const WESTERN_ALPHABETS = [/^[@-\x7fåäæéöøü]*$/i, /^[@-\x7fàâçèéêëíîïìòóôùúûü]*$/i];

/** The words that read otherwise than in windows-1252. One odd letter may be a symbol, as in m³. */
function wordsThatDiffer(words: readonly string[], { encoding }: Encoding): string[] {
  const [western, other] = [WESTERN.encoding, encoding].map((name) => new TextDecoder(name));
  const differs = (letter: string) => {
    const byte = Buffer.from(letter, "latin1");
    return /\p{L}/u.test(other.decode(byte)) && other.decode(byte) !== western.decode(byte);
  };
  const letters = [...new Set(withoutUndefined(words))].filter(differs);
  const changed = words.filter((word) => letters.some((letter) => word.includes(letter)));
  return letters.length > 1 || changed.length > 3 ? changed : [];
}

/** The detector's names for these encodings, the likeliest first, with its confidence in each. */
async function rank(
  words: readonly string[],
  names: readonly string[],
): Promise<Map<string, number>> {
  const { chardet } = await import("jschardet");
  const ranked = chardet.detectAll(Buffer.from(`${words.join(" ")} `, "latin1"), {
    includeEncodings: names,
    compatNames: false,
    ignoreThreshold: true,
  });
  return new Map(ranked.map(({ encoding, confidence }) => [encoding ?? "", confidence]));
}

/** `sample` has the file's words that are not ASCII. It may have other text too. */
export async function guessEncoding(sample: Uint8Array): Promise<Encoding> {
  const all = Buffer.from(sample)
    .toString("latin1")
    .match(/[@-\xff]{2,}/g);
  const words = [...new Set(all)].filter((word) => /[\x80-\xff]/.test(word));
  const isLatin = !mayBeOtherScript(words);
  if (isLatin && WESTERN_ALPHABETS.some((letters) => letters.test(words.join("")))) return WESTERN;
  const [name] = (
    await rank(words, Object.keys(isLatin ? LATIN : { ...LATIN, ...OTHER_SCRIPTS }))
  ).keys();
  if (!(name in LATIN)) return OTHER_SCRIPTS[name] ?? WESTERN;
  const telling = wordsThatDiffer(words, LATIN[name]);
  if (telling.length === 0) return WESTERN;
  const odds = await rank(telling, [name, "cp1252"]);
  return (odds.get(name) ?? 0) > (odds.get("cp1252") ?? 0) * LATIN_MARGIN ? LATIN[name] : WESTERN;
}

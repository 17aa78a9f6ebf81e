// The calls of feature transformers. native/ml/features has the twin of each.
import type { Call } from "../../../../expr/scalar.js";
import { sqlText } from "../../../../expr/spark-sql/literals.js";
import type { SqlRendering, SqlRenderings } from "../../../../expr/spark-sql/rendering.js";
import type { ErrorCode } from "../../../../support/errors.js";
import {
  bind,
  checkSize,
  constants,
  double,
  failure,
  type Level,
  NAN,
  oneAmongZeros,
  placeAmong,
  rank,
  ratio,
  shown,
  sumOver,
} from "../sql.js";

/** A spelling that knows the shape of its call's options. */
export const taking =
  <Options>(
    spell: (args: readonly string[], options: Options, call: Call) => string,
  ): SqlRendering =>
  (args, call) =>
    spell(args, call.options as Options, call);

/** The words before and after a value that is refused. */
type Refusal = { readonly refusal: readonly [string, string] };

const refuse = (code: ErrorCode, [before, after]: Refusal["refusal"], value: string): string =>
  failure(code, sqlText(before), value, sqlText(after));

const levelIndex = taking<Refusal & { levels: Level[]; invalid: string; nullIsInvalid: boolean }>(
  ([given], { levels, invalid, nullIsInvalid, refusal }, { args: [{ type }] }) => {
    const isText = type === "string";
    const value = isText ? given : `double(${given})`;
    const place = isText
      ? placeAmong(levels, "string", value)
      : placeAmong(levels.map(Number), "double", value);
    if (invalid === "skip") return place;
    const unseen =
      invalid === "keep" ? `${levels.length}` : refuse("UNSEEN_LEVEL", refusal, shown(given, type));
    const isMissing = isText ? `${value} IS NULL` : `nanvl(${value}, NULL) IS NULL`;
    return `coalesce(${place}, ${nullIsInvalid ? unseen : `IF(${isMissing}, NULL, ${unseen})`})`;
  },
);

const label = taking<Partial<Refusal> & { labels: Level[] }>(([index], options, { type }) => {
  const { labels, refusal } = options;
  const found = `${constants(labels, type)}[int(${index})]`;
  if (!refusal) return found;
  const isOutside = `${index} <= -1 OR ${index} >= ${labels.length}`;
  return `IF(${isOutside}, ${refuse("INVALID_VALUE", refusal, shown(index, "double"))}, ${found})`;
});

const bucket = taking<Refusal & { splits: Float64Array; invalid: string }>(([x], options) => {
  const { splits, invalid, refusal } = options;
  const inner = splits.subarray(1, -1);
  const place =
    inner.length <= 16
      ? ["0", ...Array.from(inner, (split) => `int(${x} >= ${double(split)})`)].join(" + ")
      : rank(inner, "double", x);
  const outside = refuse("INVALID_VALUE", refusal, shown(x, "double"));
  const ofNaN = { skip: "NULL", keep: double(splits.length - 1) }[invalid] ?? outside;
  const [least, most] = [splits[0], splits[splits.length - 1]].map(double);
  return `CASE WHEN ${x} IS NULL THEN NULL WHEN isnan(${x}) THEN ${ofNaN} WHEN ${x} >= ${least} AND ${x} <= ${most} THEN double(${place}) ELSE ${outside} END`;
});

const oneHot = taking<Refusal & { categories: number; size: number; keep: boolean }>(
  ([x], { categories, size, keep, refusal }) => {
    const unseen = keep ? categories : refuse("UNSEEN_LEVEL", refusal, shown(x, "double"));
    const place = `IF(${x} < 0 OR ${x} >= ${categories} OR ${x} % 1 <> 0, ${unseen}, int(${x}))`;
    const all = oneAmongZeros(categories + 1, "_place", "1D");
    return bind("_place", place, `slice(${all}, 1, ${size})`);
  },
);

const assemble = taking<{ names?: string[]; invalid: string }>((args, options, call) => {
  const refusalOf = (i: number) =>
    failure(
      "INVALID_VALUE",
      sqlText(`ft.vectorAssembler: column "${options.names?.[i]}" holds `),
      call.args[i].type === "vector" ? "'null'" : shown(args[i], "double"),
      sqlText('. Fill such values first, or set handleInvalid to "skip" or "keep".'),
    );
  const parts = args.map((arg, i) => {
    const isStrict = options.invalid === "error";
    if (call.args[i].type === "vector") return isStrict ? `coalesce(${arg}, ${refusalOf(i)})` : arg;
    const x = `double(${arg})`;
    if (options.invalid === "keep") return `array(coalesce(${x}, ${NAN}))`;
    return `IF(nanvl(${x}, NULL) IS NULL, ${isStrict ? refusalOf(i) : "NULL"}, array(${x}))`;
  });
  return `concat(${parts.join(", ")})`;
});

const rescale = taking<Record<"before" | "factors" | "after", Float64Array> & { name: string }>(
  ([vector], { before, factors, after, name }) => {
    const line = `(_x - ${constants(before)}[_j]) * ${constants(factors)}[_j] + ${constants(after)}[_j]`;
    const scaled = `transform(_v, (_x, _j) -> ${line})`;
    return bind("_v", vector, `IF(${checkSize("_v", factors.length, name)}, NULL, ${scaled})`);
  },
);

function normOf(vector: string, p: number): string {
  if (p === 1) return sumOver(vector, "_x", "abs(_x)");
  if (p === 2) return `sqrt(${sumOver(vector, "_x", "_x * _x")})`;
  if (p === Infinity) return `array_max(transform(${vector}, _x -> nanvl(abs(_x), 0D)))`;
  return `pow(${sumOver(vector, "_x", `pow(abs(_x), ${double(p)})`)}, ${double(1 / p)})`;
}

const normalize = taking<{ p: number }>(([vector], { p }) => {
  const divided = "IF(_norm = 0, _v, transform(_v, _x -> _x / _norm))";
  return bind("_v", vector, bind("_norm", normOf("_v", p), divided));
});

const binarize = taking<{ threshold: number }>(
  ([vector], { threshold }) =>
    `transform(${vector}, _x -> IF(_x > ${double(threshold)} AND NOT isnan(_x), 1D, 0D))`,
);

/** cos(pi * i / (2 * _size)) for each i below 4 * _size, by the series that predictRow uses. */
const COSINES = `transform(sequence(0, 4 * _size - 1), _i -> ${bind(
  "_angle",
  ratio("pi() * (_size - least(_i, 4 * _size - _i))", "2 * _size"),
  "_angle * aggregate(sequence(24, 2, -2), 1D, (_s, _n) -> 1D - _s * _angle * _angle / (_n * (_n + 1)))",
)})`;

const dct = taking<{ inverse: boolean }>(([vector], { inverse }) => {
  const [wave, point] = inverse ? ["_j", "_k"] : ["_k", "_j"];
  const first = `IF(${wave} = 0, ${double(Math.SQRT1_2)}, 1D)`;
  const cosine = `_cosines[int(${wave} * (2L * ${point} + 1) % (4 * _size))]`;
  const sum = sumOver(
    "sequence(0, _size - 1)",
    "_j",
    `_v[_j] * ${inverse ? first : "1D"} * ${cosine}`,
  );
  const each = `transform(_v, (_x, _k) -> ${sum} * sqrt(2D / _size) * ${inverse ? "1D" : first})`;
  return bind("_v", vector, bind("_size", "array_size(_v)", bind("_cosines", COSINES, each)));
});

/** Letter by letter, with no regard to a letter's place in a word. */
const lowered = (text: string): string => `lower(translate(${text}, 'İΣ', 'iσ'))`;

const tokenize: SqlRendering = ([text]) => {
  // With a limit of 0 Spark would keep the empty tokens at the end, which Java's split drops.
  const trimmed = `regexp_replace(${lowered(text)}, ${sqlText("(?<!\\s)\\s++\\z")}, '')`;
  const tokens = `IF(_text = '', ${constants([], "string")}, split(_text, ${sqlText("\\s")}))`;
  return `IF(${text} = '', array(''), ${bind("_text", trimmed, tokens)})`;
};

const dropWords = taking<{ words: string[]; caseSensitive: boolean }>(([tokens], options) => {
  const token = options.caseSensitive ? "_token" : lowered("_token");
  const place = placeAmong([...new Set(options.words)], "string", token);
  return `filter(${tokens}, _token -> ${place} IS NULL)`;
});

const countWords = taking<{ vocabulary: string[]; minTF: number; binary: boolean }>(
  ([tokens], { vocabulary, minTF, binary }) => {
    const places = `array_compact(transform(_tokens, _token -> ${placeAmong(vocabulary, "string", "_token")}))`;
    const least = minTF >= 1 ? double(minTF) : `${double(minTF)} * array_size(_tokens)`;
    const count = bind(
      "_count",
      "array_size(filter(_places, _other -> _other = _place))",
      `IF(_count >= ${least}, ${binary ? "1D" : "double(_count)"}, 0D)`,
    );
    // Each term that is there brings the zeros before it, and so does one past the last.
    const ends = `concat(array_sort(array_distinct(_places)), array(${vocabulary.length}))`;
    const zeros = "array_repeat(0D, _place - coalesce(get(_ends, _i - 1), -1) - 1)";
    const runs = `flatten(transform(_ends, (_place, _i) -> concat(${zeros}, array(${count}))))`;
    const counts = bind("_ends", ends, `slice(${runs}, 1, ${vocabulary.length})`);
    return bind("_tokens", tokens, bind("_places", places, counts));
  },
);

export const FEATURE_SPELLINGS: SqlRenderings = {
  "ml.levelIndex": levelIndex,
  "ml.label": label,
  "ml.bucket": bucket,
  "ml.oneHot": oneHot,
  "ml.assemble": assemble,
  "ml.rescale": rescale,
  "ml.normalize": normalize,
  "ml.binarize": binarize,
  "ml.dct": dct,
  "ml.tokenize": tokenize,
  "ml.dropWords": dropWords,
  "ml.countWords": countWords,
};

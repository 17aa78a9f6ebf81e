// The calls of feature transformers. native/ml/features has the twin of each.
import type { MlKernelOptions, ValueMessage } from "../../../../contract/ml-kernels.js";
import type { Call } from "../../../../expr/scalar.js";
import { sqlText } from "../../../../expr/spark-sql/literals.js";
import type { ErrorCode } from "../../../../support/errors.js";
import {
  bind,
  checkSize,
  constants,
  double,
  failure,
  NAN,
  oneAmongZeros,
  placeAmong,
  rank,
  ratio,
  shown,
  sumOver,
} from "../sql.js";

export type RenderingOf<Name extends keyof MlKernelOptions> = (
  args: readonly string[],
  options: MlKernelOptions[Name],
  call: Call,
) => string;

/** A rendering for each kernel, which knows the options of its call. */
export type MlRenderings = { readonly [Name in keyof MlKernelOptions]: RenderingOf<Name> };

const refuse = (code: ErrorCode, { before, after }: ValueMessage, value: string): string =>
  failure(code, sqlText(before), value, sqlText(after));

const levelIndex: RenderingOf<"ml.levelIndex"> = (
  [given],
  { levels, invalid, nullIsInvalid, message },
  { args: [{ type }] },
) => {
  const isText = type === "string";
  const value = isText ? given : `double(${given})`;
  const place = isText
    ? placeAmong(levels, "string", value)
    : placeAmong(levels.map(Number), "double", value);
  if (invalid === "skip") return place;
  const unseen =
    invalid === "keep" ? `${levels.length}` : refuse("UNSEEN_LEVEL", message, shown(given, type));
  const isMissing = isText ? `${value} IS NULL` : `nanvl(${value}, NULL) IS NULL`;
  return `coalesce(${place}, ${nullIsInvalid ? unseen : `IF(${isMissing}, NULL, ${unseen})`})`;
};

const label: RenderingOf<"ml.label"> = ([index], options, { type }) => {
  const { labels, message } = options;
  const found = `${constants(labels, type)}[int(${index})]`;
  if (!message) return found;
  const isOutside = `${index} <= -1 OR ${index} >= ${labels.length}`;
  return `IF(${isOutside}, ${refuse("INVALID_VALUE", message, shown(index, "double"))}, ${found})`;
};

const bucket: RenderingOf<"ml.bucket"> = ([x], options) => {
  const { splits, invalid, message } = options;
  const inner = splits.subarray(1, -1);
  const cases = Array.from(inner, (split, i) => `WHEN ${x} < ${double(split)} THEN ${i}D`);
  const place =
    inner.length > 0 && inner.length <= 16
      ? `CASE ${cases.join(" ")} ELSE ${inner.length}D END`
      : `double(${inner.length > 0 ? rank(inner, "double", x) : 0})`;
  const ofNaN = { skip: "NULL", keep: double(splits.length - 1), error: undefined }[invalid];
  const outside = refuse("INVALID_VALUE", message, shown(x, "double"));
  const [min, max] = [splits[0], splits[splits.length - 1]].map(double);
  // NaN is above every split.
  return `CASE WHEN ${x} >= ${min} AND ${x} <= ${max} THEN ${place} ${ofNaN ? `WHEN isnan(${x}) THEN ${ofNaN} ` : ""}WHEN ${x} IS NOT NULL THEN ${outside} END`;
};

const oneHot: RenderingOf<"ml.oneHot"> = ([x], { categories, size, keep, message }) => {
  const unseen = keep ? categories : refuse("UNSEEN_LEVEL", message, shown(x, "double"));
  const place = `IF(${x} < 0 OR ${x} >= ${categories} OR ${x} % 1 <> 0, ${unseen}, int(${x}))`;
  // Every row's vector is a window on one constant.
  const all = oneAmongZeros(categories + 1 + size, `${categories}`, "1D");
  return `slice(${all}, ${categories + 1} - ${place}, ${size})`;
};

const assemble: RenderingOf<"ml.assemble"> = (args, options, call) => {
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
};

const rescale: RenderingOf<"ml.rescale"> = ([vector], { before, factors, after, name }) => {
  const line = `(_x - ${constants(before)}[_j]) * ${constants(factors)}[_j] + ${constants(after)}[_j]`;
  const scaled = `transform(_v, (_x, _j) -> ${line})`;
  return bind("_v", vector, `IF(${checkSize("_v", factors.length, name)}, NULL, ${scaled})`);
};

function normOf(vector: string, p: number): string {
  if (p === 1) return sumOver(vector, "_x", "abs(_x)");
  if (p === 2) return `sqrt(${sumOver(vector, "_x", "_x * _x")})`;
  if (p === Infinity) return `array_max(transform(${vector}, _x -> nanvl(abs(_x), 0D)))`;
  return `pow(${sumOver(vector, "_x", `pow(abs(_x), ${double(p)})`)}, ${double(1 / p)})`;
}

const normalize: RenderingOf<"ml.normalize"> = ([vector], { p }) => {
  const divided = "IF(_norm = 0, _v, transform(_v, _x -> _x / _norm))";
  return bind("_v", vector, bind("_norm", normOf("_v", p), divided));
};

const binarize: RenderingOf<"ml.binarize"> = ([vector], { threshold }) =>
  `transform(${vector}, _x -> IF(_x > ${double(threshold)} AND NOT isnan(_x), 1D, 0D))`;

/** cos(pi * i / (2 * _size)) for each i below 4 * _size, by the series that predictRow uses. */
const COSINES = `transform(sequence(0, 4 * _size - 1), _i -> ${bind(
  "_angle",
  ratio("pi() * (_size - least(_i, 4 * _size - _i))", "2 * _size"),
  "_angle * aggregate(sequence(24, 2, -2), 1D, (_s, _n) -> 1D - _s * _angle * _angle / (_n * (_n + 1)))",
)})`;

const dct: RenderingOf<"ml.dct"> = ([vector], { inverse }) => {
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
};

/** Letter by letter, with no regard to a letter's place in a word. */
const lowered = (text: string): string => `lower(translate(${text}, 'İΣ', 'iσ'))`;

const tokenize: RenderingOf<"ml.tokenize"> = ([text]) => {
  // With a limit of 0 Spark would keep the empty tokens at the end, which Java's split drops.
  const trimmed = `regexp_replace(${lowered(text)}, ${sqlText("(?<!\\s)\\s++\\z")}, '')`;
  const tokens = `IF(_text = '', ${constants([], "string")}, split(_text, ${sqlText("\\s")}))`;
  return `IF(${text} = '', array(''), ${bind("_text", trimmed, tokens)})`;
};

const dropWords: RenderingOf<"ml.dropWords"> = ([tokens], options) => {
  const token = options.caseSensitive ? "_token" : lowered("_token");
  const place = placeAmong([...new Set(options.words)], "string", token);
  return `filter(${tokens}, _token -> ${place} IS NULL)`;
};

const countWords: RenderingOf<"ml.countWords"> = ([tokens], { vocabulary, minTF, binary }) => {
  const places = `array_compact(transform(_tokens, _token -> ${placeAmong(vocabulary, "string", "_token")}))`;
  const minCount = minTF >= 1 ? double(minTF) : `${double(minTF)} * array_size(_tokens)`;
  const count = bind(
    "_count",
    "array_size(filter(_places, _other -> _other = _place))",
    `IF(_count >= ${minCount}, ${binary ? "1D" : "double(_count)"}, 0D)`,
  );
  // Each term that is there brings the zeros before it, and so does one past the last.
  const ends = `concat(array_sort(array_distinct(_places)), array(${vocabulary.length}))`;
  const zeros = "array_repeat(0D, _place - coalesce(get(_ends, _i - 1), -1) - 1)";
  const runs = `flatten(transform(_ends, (_place, _i) -> concat(${zeros}, array(${count}))))`;
  const counts = bind("_ends", ends, `slice(${runs}, 1, ${vocabulary.length})`);
  return bind("_tokens", tokens, bind("_places", places, counts));
};

export const FEATURE_RENDERINGS = {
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

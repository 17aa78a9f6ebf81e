// LightGBM saves the levels of a data frame's categories in order, but not which features they
// belong to. An ordered category even passes for a number. So the lists are aligned with what the
// file says of each feature's values, by dynamic programming, and a tie is an error.
import type { Label } from "../../options.js";
import { demand } from "../validate.js";
import { type BoosterFeature, labelsNeeded } from "./booster.js";

const LEVELS_LINE = "\npandas_categorical:";
const MAX_CELLS = 2 ** 25;

/** What training saw of a feature. A constant one has neither codes nor a range. */
interface Seen {
  readonly isCategory: boolean;
  readonly codes?: readonly number[];
  readonly least?: number;
  readonly most?: number;
}

function seenOf(info: string, isDeclared: boolean): Seen {
  if (info === "none") return { isCategory: isDeclared };
  if (info.startsWith("[")) {
    const [least, most] = info.slice(1, -1).split(":").map(Number);
    return { isCategory: false, least, most };
  }
  const codes = info
    .split(":")
    .map(Number)
    .filter((code) => code !== -1);
  return { isCategory: true, codes, least: 0, most: codes.reduce((a, b) => Math.max(a, b), 0) };
}

/** How well a list suits a feature, in ranks that no sum of lower ones reaches. */
function suitability(
  { labels }: BoosterFeature,
  seen: Seen,
  levels: readonly Label[],
  rank: number,
): number {
  const { isCategory, least = 0, most = 0 } = seen;
  const holdsCodes = Number.isInteger(least) && Number.isInteger(most) && least >= 0;
  if (!holdsCodes || most >= Math.max(levels.length, 1)) return Number.NEGATIVE_INFINITY;
  const isGiven = labels?.length === levels.length && labels[0] === levels[0];
  // A wrong guess about text shows as an error in predicting. One about numbers would not.
  const isLikely = typeof levels[0] === "string" && least === 0 && most === levels.length - 1;
  return (isGiven ? rank * rank : 0) + (isCategory ? rank : 0) + (isLikely ? 1 : 0);
}

/** The feature of each list, or nothing unless one way to place them all is the best. */
function align(
  lists: number,
  features: number,
  score: (list: number, feature: number) => number,
): number[] | undefined {
  // A cell is for the first `list` lists among the first `list + skipped` features.
  const width = features - lists + 1;
  if (width < 1 || (lists + 1) * width > MAX_CELLS) return undefined;
  const best = new Float64Array((lists + 1) * width);
  const isTied = new Uint8Array(best.length);
  const isPlaced = new Uint8Array(best.length);
  for (let at = width; at < best.length; at++) {
    const [list, skipped] = [Math.floor(at / width) - 1, at % width];
    const placing = best[at - width] + score(list, list + skipped);
    const skipping = skipped > 0 ? best[at - 1] : Number.NEGATIVE_INFINITY;
    best[at] = Math.max(placing, skipping);
    isPlaced[at] = Number(placing > skipping);
    isTied[at] = placing === skipping ? 1 : isTied[isPlaced[at] ? at - width : at - 1];
  }
  let at = best.length - 1;
  if (isTied[at] || best[at] < 0) return undefined;
  const places: number[] = [];
  for (; at >= width; at -= isPlaced[at] ? width : 1)
    if (isPlaced[at]) places.push(Math.floor(at / width) - 1 + (at % width));
  return places.reverse();
}

function listsIn(tail: string): Label[][] {
  const at = tail.lastIndexOf(LEVELS_LINE);
  const lists: unknown = at < 0 ? [] : (JSON.parse(tail.slice(at + LEVELS_LINE.length)) ?? []);
  demand(Array.isArray(lists) && lists.every(Array.isArray), "pandas_categorical is malformed");
  return lists;
}

/** A file that was cut after its trees may have lost its levels, and would then read them as codes. */
const isWhole = (tail: string): boolean =>
  tail.includes(LEVELS_LINE) || /\nend of (parameters|trees)$/.test(tail.trimEnd());

/** Adds each category's codes and labels. `tail` is what follows the trees in the file. */
export function withCategories(
  features: readonly BoosterFeature[],
  infos: readonly string[],
  tail: string,
): BoosterFeature[] {
  demand(isWhole(tail), "it ends too soon");
  const declared = new Set(/^\[categorical_feature: ([\d,]+)\]$/m.exec(tail)?.[1].split(","));
  const seen = infos.map((info, j) => seenOf(info, declared.has(String(j))));
  const lists = listsIn(tail);
  const result = features.map((feature, j) => ({ ...feature, codes: seen[j].codes }));
  const places = align(lists.length, features.length, (list, j) =>
    suitability(features[j], seen[j], lists[list], lists.length + 1),
  );
  if (!places && features.filter(({ labels }) => labels).length < lists.length)
    throw labelsNeeded(
      `it does not say which of its features are the ${lists.length} that pandas held as categories`,
    );
  for (const [list, j] of places?.entries() ?? [])
    if (lists[list].length > 0) result[j].labels ??= lists[list];
  return result;
}

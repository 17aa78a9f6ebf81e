// @ts-check
// Each family of cases has one figure, so that many variants of one suite do not outvote the rest.

/**
 * @typedef {{ milliseconds: number, firstMilliseconds: number, peakBytes?: number }} Measured
 * @typedef {object} Result
 * @property {string} name
 * @property {string} [family]
 * @property {Measured} tindra
 * @property {(Measured & { peer: string })[]} peers The fastest first.
 * @property {number} [ratio]
 */

/** A peak no further than this above the fastest peer's counts as level with it. */
const MEMORY_MARGIN = 1.05;

/** @type {(values: number[]) => number} */
export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** @type {(result: Result) => number} */
export const firstRatioOf = ({ tindra, peers }) =>
  tindra.firstMilliseconds / Math.min(...peers.map((peer) => peer.firstMilliseconds));

/** @type {(result: Result) => boolean} */
export const isHeavier = ({ tindra, peers }) =>
  (tindra.peakBytes ?? 0) > MEMORY_MARGIN * (peers[0].peakBytes ?? 0);

/** @param {Result[]} results */
export function summarizeFamilies(results) {
  const compared = results.flatMap(({ ratio, family, ...rest }) =>
    ratio !== undefined && family !== undefined ? [{ ratio, family, ...rest }] : [],
  );
  return [...new Set(compared.map(({ family }) => family))].map((name) => {
    const members = compared.filter(({ family }) => family === name);
    return {
      name,
      cases: members.length,
      ratio: geometricMean(members.map(({ ratio }) => ratio)),
      firstRatio: geometricMean(members.map(firstRatioOf)),
      worst: members.reduce((a, b) => (b.ratio > a.ratio ? b : a)),
      slower: members.filter(({ ratio }) => ratio > 1).length,
      heavier: members.filter(isHeavier).length,
    };
  });
}

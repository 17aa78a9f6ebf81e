import type { LearnerAnswer, LearnerOptions } from "../../../../contract/learners.js";
import { integer, lacking } from "../mllib.js";
import type { Problem } from "../problem.js";
import { bind, constants, double, ratio, sumOver, upTo } from "../sql.js";

/** Each start is a whole fit on the cluster, so there are fewer than in a local session. */
const MAX_DEFAULT_STARTS = 3;

/** The squared distance from `point` to row `index` of a matrix. */
const squaredDistance = (point: string, matrix: string, index: string, width: number): string =>
  sumOver(upTo(width), "_j", `pow(${point}[_j] - ${matrix}[${index} * ${width} + _j], 2)`);

/** Between such points, half the squared distance is the cosine distance. */
const ofUnitLength = (point: string): string =>
  bind(
    "_point",
    point,
    bind(
      "_length",
      `sqrt(${sumOver("_point", "_x", "_x * _x")})`,
      "transform(_point, _x -> IF(_length > 0, _x / _length, 0D))",
    ),
  );

function fitOnce(
  problem: Problem,
  options: LearnerOptions<"kmeans">,
  seed: bigint,
): Promise<LearnerAnswer<"kmeans">> {
  const { cosine, maxIter } = options;
  const row = problem.row(cosine ? "plain" : "centered");
  const [width, shifts] = [row.width - 1, row.shifts.subarray(1)];
  const params = {
    ...problem.weighting,
    k: integer(options.k),
    initMode: options.randomStart ? "random" : "k-means||",
    initSteps: integer(options.initSteps),
    distanceMeasure: cosine ? "cosine" : "euclidean",
    maxIter: integer(maxIter),
    tol: options.tol,
    seed,
  };
  const dataset = problem.dataset({ features: row.columns });
  return problem.estimate({ estimator: "clustering.KMeans", params, dataset }, async (model) => {
    const centers = await model.matrix("clusterCenterMatrix");
    const iterations = await model.number("summary.numIter");
    // MLlib's own cost is that of the centres before their last move.
    const point = cosine ? ofUnitLength("values") : "values";
    const distance = squaredDistance("_p", constants(centers.flat()), "prediction", width);
    const found = await problem.fetch<{ prediction: number; size: bigint; cost: number }>(
      `SELECT prediction, count(*) AS size, sum(weight * ${bind("_p", point, distance)}) AS cost FROM _assigned GROUP BY prediction`,
      { _assigned: model.transform(dataset) },
    );
    const sizes = new Float64Array(centers.length);
    for (const { prediction, size } of found) sizes[prediction] = Number(size);
    return {
      centers: Float64Array.from(centers.flat(), (value, at) => value + shifts[at % width]),
      sizes,
      cost: found.reduce((sum, { cost }) => sum + cost, 0) / (cosine ? 2 : 1),
      iterations,
      converged: Number(iterations < maxIter),
    };
  });
}

export async function fitKMeans(
  problem: Problem,
  options: LearnerOptions<"kmeans">,
): Promise<LearnerAnswer<"kmeans">> {
  if (options.initialCenters) throw lacking("initialCenters in k-means");
  if (options.k < 2) throw lacking("k-means of one cluster", "Raise k");
  const starts = Math.min(
    options.numStarts,
    options.hasDefaultStarts ? MAX_DEFAULT_STARTS : Infinity,
  );
  // Far apart, so that the starts of one seed are not those of the next.
  const seedOf = (start: number) => BigInt(options.seed) + (BigInt(start) << 32n);
  let best = await fitOnce(problem, options, seedOf(0));
  for (let start = 1; start < starts; start++) {
    const found = await fitOnce(problem, options, seedOf(start));
    if (found.cost < best.cost * (1 - 1e-12)) best = found;
  }
  return best;
}

/** The silhouette is MLlib's, for which a cluster's weight, mean and spread stand in for its rows. */
export async function scoreClusters(
  problem: Problem,
  { k, cosine, centers }: LearnerOptions<"clusterScore">,
): Promise<LearnerAnswer<"clusterScore">> {
  const row = problem.row();
  const width = row.width - 1;
  const x = cosine ? ofUnitLength(row.columns) : row.columns;
  const points = problem.select({ own: `int(${problem.y})`, w: problem.weight, x });
  const [sizes, spreads, means] = [k, k, k * width].map((length) => new Float64Array(length));
  const sums = await problem.fetch<{ own: number; j: number; size: number; mean: number }>(
    `SELECT own, j, sum(w) AS size, sum(w * value) / sum(w) AS mean FROM ${points} LATERAL VIEW posexplode(x) e AS j, value GROUP BY own, j`,
  );
  for (const { own, j, size, mean } of sums) [sizes[own], means[own * width + j]] = [size, mean];

  const toMean = (cluster: string) => squaredDistance("x", constants(means), cluster, width);
  const toCenter = centers ? squaredDistance("x", constants(centers), "own", width) : toMean("own");
  const found = await problem.fetch<{ own: number; spread: number; cost: number }>(
    `SELECT own, sum(w * ${toMean("own")}) / sum(w) AS spread, sum(w * ${toCenter}) AS cost FROM ${points} GROUP BY own`,
  );
  for (const { own, spread } of found) spreads[own] = spread;
  const cost = found.reduce((sum, cluster) => sum + cluster.cost, 0) / (cosine ? 2 : 1);
  if (found.length < 2) return { cost, silhouette: Number.NaN };

  const size = `${constants(sizes)}[own]`;
  const distanceTo = (cluster: string) =>
    `(${toMean(cluster)} + ${constants(spreads)}[${cluster}])`;
  const others = `filter(${upTo(k)}, _c -> _c <> own AND ${constants(sizes)}[_c] > 0)`;
  const distances = problem.select(
    {
      w: "w",
      isAlone: `${size} <= w`,
      inside: `${distanceTo("own")} * ${ratio(size, `${size} - w`)}`,
      outside: `array_min(transform(${others}, _c -> ${distanceTo("_c")}))`,
    },
    points,
  );
  const own = "IF(isAlone OR inside = outside, 0D, (outside - inside) / greatest(inside, outside))";
  const total = double(sizes.reduce((sum, weight) => sum + weight));
  const [{ silhouette }] = await problem.fetch<{ silhouette: number }>(
    `SELECT sum(w * ${own}) / ${total} AS silhouette FROM ${distances}`,
  );
  return { cost, silhouette };
}

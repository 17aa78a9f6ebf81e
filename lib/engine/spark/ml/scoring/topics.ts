// A document's mixture of topics, by the iteration of lib/ml/scoring/topics.ts.
import type { LearnerAnswer } from "../../../../contract/learners.js";
import * as exact from "../../../learning/gamma.js";
import { topicTotals } from "../../../learning/topics.js";
import type { DesignRow } from "../design-row.js";
import { digamma, logGamma } from "../special.js";
import { bind, constants, double, sumOver, upTo } from "../sql.js";

type Topics = LearnerAnswer<"topics">;

const MAX_ROUNDS = 200;

/** By position, the expected logarithm of each term's probability in each topic. */
export function logAffinities({ lambda, alpha }: Topics): Float64Array {
  const topics = alpha.length;
  const wholes = topicTotals(lambda, topics).map(exact.digamma);
  return lambda.map((value, at) => (at < topics ? 0 : exact.digamma(value) - wholes[at % topics]));
}

/** Lets `body` read `_theta`, which follows from `gamma`. */
const withTheta = (gamma: string, body: string): string =>
  bind(
    "_whole",
    bind("_total", sumOver(gamma, "_g", "_g"), digamma("_total")),
    bind("_theta", `transform(${gamma}, _g -> exp(${digamma("_g")} - _whole))`, body),
  );

const normalizer = (topics: number): string =>
  sumOver(upTo(topics), "_k", "_theta[_k] * _term.affinities[_k]", "1e-100D");

/** `finish` may read the document's `_terms`, and its settled `_gamma`. */
function inferring(row: DesignRow, model: Topics, ofEmpty: string, finish: string): string {
  const topics = model.alpha.length;
  const affinities = `slice(${constants(logAffinities(model).map(Math.exp))}, _e.position * ${topics} + 1, ${topics})`;
  const present = `filter(${row.entries}, _e -> _e.position > 0 AND _e.value > 0)`;
  const terms = `transform(${present}, _e -> named_struct('count', _e.value, 'affinities', ${affinities}))`;

  const shares = `transform(_terms, _term -> _term.count / ${normalizer(topics)})`;
  const expected = sumOver(
    "sequence(0, array_size(_terms) - 1)",
    "_i",
    "_shares[_i] * _terms[_i].affinities[_k]",
  );
  const next = `transform(${constants(model.alpha)}, (_alpha, _k) -> _alpha + _theta[_k] * ${expected})`;
  const change = sumOver(upTo(topics), "_k", "abs(_next[_k] - _at.gamma[_k])");
  const state = `named_struct('gamma', _next, 'settled', ${change} <= ${double(1e-3 * topics)})`;
  const round = withTheta("_at.gamma", bind("_shares", shares, bind("_next", next, state)));
  const start = `named_struct('gamma', ${constants(model.alpha.map(() => 1))}, 'settled', FALSE)`;
  const gamma = `aggregate(${upTo(MAX_ROUNDS)}, ${start}, (_at, _round) -> IF(_at.settled, _at, ${round})).gamma`;
  return bind(
    "_terms",
    terms,
    `IF(array_size(_terms) = 0, ${ofEmpty}, ${bind("_gamma", gamma, finish)})`,
  );
}

export function topicShares(row: DesignRow, model: Topics): string {
  const shares = bind(
    "_total",
    sumOver("_gamma", "_g", "_g"),
    "transform(_gamma, _g -> _g / _total)",
  );
  return inferring(row, model, `array_repeat(0D, ${model.alpha.length})`, shares);
}

/** The document's part of the lower bound on the log-likelihood. */
export function documentBound(row: DesignRow, model: Topics): string {
  const { alpha } = model;
  const sum = (values: Float64Array) => values.reduce((total, value) => total + value, 0);
  const constant = exact.logGamma(sum(alpha)) - sum(alpha.map(exact.logGamma));
  const ofTerms = sumOver("_terms", "_term", `_term.count * ln(${normalizer(alpha.length)})`);
  const ofTopic = `(${constants(alpha)}[_k] - _g) * (${digamma("_g")} - _whole) + ${logGamma("_g")}`;
  const ofTopics = sumOver(`transform(_gamma, (_g, _k) -> ${ofTopic})`, "_part", "_part");
  const ofWhole = bind("_total", sumOver("_gamma", "_g", "_g"), logGamma("_total"));
  const bound = `${ofTerms} + ${ofTopics} - ${ofWhole} + ${double(constant)}`;
  return inferring(row, model, "0D", withTheta("_gamma", bound));
}

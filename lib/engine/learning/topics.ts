/** The sum of each topic's parameters. Row 0 of `lambda` is the intercept's, and is unused. */
export function topicTotals(lambda: Float64Array, topics: number): Float64Array {
  const totals = new Float64Array(topics);
  for (let at = topics; at < lambda.length; at++) totals[at % topics] += lambda[at];
  return totals;
}

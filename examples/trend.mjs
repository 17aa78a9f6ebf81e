// What groups.mjs runs on worker threads, once for each country.

/** The least-squares line of life expectancy on year, as two tidy rows. */
export default function trend([{ data }]) {
  const sum = (term) => data.reduce((total, row) => total + term(row), 0);
  const meanYear = sum((row) => row.year) / data.length;
  const spread = sum((row) => (row.year - meanYear) ** 2);
  const slope = sum((row) => (row.year - meanYear) * row.lifeExp) / spread;
  const intercept = sum((row) => row.lifeExp) / data.length - slope * meanYear;
  const variance =
    sum((row) => (row.lifeExp - intercept - slope * row.year) ** 2) / (data.length - 2);
  const interceptError = Math.sqrt(variance * (1 / data.length + meanYear ** 2 / spread));
  return [
    { term: "(Intercept)", estimate: intercept, stdError: interceptError },
    { term: "year", estimate: slope, stdError: Math.sqrt(variance / spread) },
  ];
}

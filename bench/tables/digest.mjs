import { queryRows, sqlText } from "../harness/generate.mjs";

/**
 * Sums up a result in a few numbers that ignore the order of its rows. Each value is weighted by a
 * hash of its row's keys, so one in the wrong group shows. Text, times and columns named like
 * `id3` or `l_orderkey` are keys. The column `sortedBy` is also weighted by its position.
 */
export async function digest(path, { sortedBy } = {}) {
  const file = `read_parquet(${sqlText(path)}, file_row_number = true)`;
  const described = await queryRows(`DESCRIBE SELECT * EXCLUDE (file_row_number) FROM ${file}`);
  const columns = described
    .map(({ column_name: name, column_type: type }) => ({ name, type }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const isKey = ({ name, type }) => /VARCHAR|DATE|TIME/.test(type) || /id\d$|key$/.test(name);
  const keys = columns
    .filter(isKey)
    .map(({ name, type }) => (/TIME/.test(type) ? `epoch_us("${name}")` : `"${name}"`))
    .map((key) => `coalesce(${key}::VARCHAR, '<null>')`);
  const sums = columns
    .filter((column) => !isKey(column))
    .flatMap(({ name }) => {
      // Engines differ on whether an undefined statistic is null or NaN.
      const value = `nullif("${name}"::DOUBLE, 'NaN'::DOUBLE)`;
      return [`fsum(${value} * weight) AS "${name}"`, `count(${value}) AS "count of ${name}"`];
    });
  if (sortedBy) sums.push(`fsum("${sortedBy}" * file_row_number) AS "order"`);
  const [row] = await queryRows(`
    SELECT count(*) AS rows, ${["sum(weight) % 1000003 AS keys", ...sums].join(", ")}
    FROM (SELECT *, hash(concat_ws('|', '', ${[...keys, "''"]})) % 1000 + 1 AS weight FROM ${file})`);
  return Object.fromEntries(Object.entries(row).map(([name, value]) => [name, Number(value)]));
}

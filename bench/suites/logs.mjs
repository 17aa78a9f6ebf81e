// @ts-check
// Made-up web logs, with long unique text, and the questions that such logs are asked.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { copyQuery, dataFile } from "../harness/generate.mjs";

const ROWS_AT_SCALE_1 = 4_000_000;
const WORDS =
  "['shop', 'help', 'maps', 'account', 'search', 'video', 'news', 'mail', 'wiki', 'forum']";

/** A number below `count`, of which the small ones are the most frequent. */
const skewed = (/** @type {number} */ salt, /** @type {number} */ count) =>
  `floor(${count} * pow(hash(i, ${salt}) % 1000003 / 1000003, 4))::BIGINT`;
const word = (/** @type {number} */ salt) => `${WORDS}[1 + (hash(i, ${salt}) % 10)::INT]`;

const hits = (/** @type {number} */ rows) => `SELECT
  TIMESTAMP '2024-07-01' + to_seconds(i * 2592000 // ${rows}) AS seen,
  (hash(${skewed(1, Math.ceil(rows / 4))}) >> 1)::BIGINT AS visitor,
  ${skewed(2, 200)}::INT AS region,
  [200, 200, 200, 200, 200, 304, 404, 500][1 + (hash(i, 3) % 8)::INT] AS status,
  (hash(i, 4) % 90000)::INT AS bytes,
  'https://' || ${word(5)} || '.site' || ${skewed(6, 5000)} || '.example/' || ${word(7)} || '/'
    || md5(${skewed(8, rows)}::VARCHAR) || IF(hash(i, 9) % 500 = 0, '?from=campaign', '') AS url,
  IF(hash(i, 10) % 8 = 0, ${word(11)} || ' ' || ${word(12)} || ' ' || ${skewed(13, 20000)}, '') AS phrase
  FROM range(${rows}) t(i)`;

const QUERIES = {
  totals: "SELECT count(*), sum(bytes), avg(bytes) FROM hits WHERE status <> 200",
  visitors: "SELECT count(DISTINCT visitor) FROM hits",
  pages: "SELECT count(DISTINCT url) FROM hits",
  regions:
    "SELECT region, count(DISTINCT visitor) AS n FROM hits GROUP BY region ORDER BY n DESC, region LIMIT 10",
  phrases:
    "SELECT phrase, count(*) AS n FROM hits WHERE phrase <> '' GROUP BY phrase ORDER BY n DESC, phrase LIMIT 10",
  regulars:
    "SELECT visitor, count(*) AS n FROM hits GROUP BY visitor ORDER BY n DESC, visitor LIMIT 10",
  popular: "SELECT url, count(*) AS n FROM hits GROUP BY url ORDER BY n DESC, url LIMIT 10",
  substring: "SELECT count(*) FROM hits WHERE url LIKE '%campaign%'",
  prefix: "SELECT count(*) FROM hits WHERE url LIKE 'https://maps.%'",
  suffix: "SELECT count(*) FROM hits WHERE url LIKE '%ff'",
  parts: "SELECT count(*) FROM hits WHERE url LIKE '%video%wiki%' AND url NOT LIKE '%.site1%'",
  earliest: "SELECT * FROM hits WHERE url LIKE '%campaign%' ORDER BY seen, url LIMIT 10",
  lengths:
    "SELECT region, avg(length(url)) AS size FROM hits GROUP BY region HAVING count(*) > 100 ORDER BY size DESC, region LIMIT 10",
  hours:
    "SELECT hour(seen) AS h, count(*) AS n FROM hits WHERE seen >= TIMESTAMP '2024-07-14 00:00:00' AND seen < TIMESTAMP '2024-07-16 00:00:00' GROUP BY 1 ORDER BY 1",
};

/** @type {(scale: number) => Promise<import("./run.mjs").Suite>} */
export async function logSuite(scale) {
  const folder = await dataFile(`logs-${scale}`, async (/** @type {string} */ path) => {
    mkdirSync(path);
    await copyQuery(hits(Math.round(ROWS_AT_SCALE_1 * scale)), join(path, "hits.parquet"));
  });
  return { folder, queries: Object.entries(QUERIES).map(([name, text]) => ({ name, text })) };
}

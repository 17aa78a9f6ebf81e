// @ts-check
// Prints the best CPU time of some queries, and the peak memory, on the addon that TINDRA_ADDON names.
import { connect } from "tindra";

const [numbers, text] = process.argv.slice(2);
const sc = await connect({ master: "local[2]" });
const table = await sc.readParquet(numbers, { memory: true, name: "sales" });
/** @param {string} query */
const sql = async (query) => (await sc.sql(query)).compute();
const queries = {
  "read Parquet": () => sc.readParquet(numbers, { memory: true }),
  "read text": () => sc.readParquet(text, { memory: true }),
  sort: () => table.arrange("price").compute(),
  "group by": () => sql("SELECT customer, sum(price) AS s FROM sales GROUP BY 1"),
  join: () => sql("SELECT a.day, b.price FROM sales a JOIN sales b ON a.customer = b.id"),
};
/** @type {Record<string, number>} */
const best = {};
for (let run = 0; run < 7; run++) {
  for (const [name, query] of Object.entries(queries)) {
    const before = process.cpuUsage();
    await (await query()).release();
    const { user, system } = process.cpuUsage(before);
    best[name] = Math.min(best[name] ?? Infinity, (user + system) / 1000);
  }
}
await sc.disconnect();
console.log(JSON.stringify({ ...best, "peak memory": process.resourceUsage().maxRSS / 1024 }));

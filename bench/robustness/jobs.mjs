// Each job reads the CSV, holds state as large as its input, and boils that down to a few numbers.
import { ml, n } from "tindra";

const numbers = async (table, entries) =>
  Object.values((await table.summarize(entries).collect())[0]).map(Number);

export const jobs = {
  aggregate: {
    tindra: (t) =>
      numbers(t.groupBy("token").summarize({ a: (c) => c.a.sum() }), {
        groups: n(),
        a: (c) => c.a.sum(),
      }),
    sql: "SELECT count(*), sum(a) FROM (SELECT token, sum(a) AS a FROM t GROUP BY token)",
  },
  sort: {
    tindra: (t) =>
      numbers(t.arrange("a", "id").withRowIndex(), {
        b: (c) => c.index.mod(1000).mul(c.b).sum(),
        size: (c) => c.token.length().sum(),
      }),
    sql: "SELECT sum((place - 1) % 1000 * b), sum(length(token)) FROM (SELECT b, token, row_number() OVER (ORDER BY a, id) AS place FROM t)",
  },
  join: {
    tindra: (t) =>
      numbers(t.select("key", "a").innerJoin(t.select("id", "b", "kind"), { by: { key: "id" } }), {
        rows: n(),
        ab: (c) => c.a.mul(c.b).sum(),
        size: (c) => c.kind.length().sum(),
      }),
    sql: "SELECT count(*), sum(l.a * r.b), sum(length(r.kind)) FROM t l JOIN t r ON l.key = r.id",
  },
  logistic: {
    tindra: async (t) =>
      Object.values((await ml.logisticRegression("y ~ a + b + c").fit(t)).coefficients),
  },
};

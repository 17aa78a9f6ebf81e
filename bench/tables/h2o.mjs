import { corr, n } from "tindra";
import { groupingFile, joinFiles, rowsAt, VARIANTS } from "./data.mjs";
import { queryCase } from "./declare.mjs";

const sum = (name) => (c) => c[name].sum();
const mean = (name) => (c) => c[name].mean();

const groupings = {
  q1: (x) => x.groupBy("id1").summarize({ v1: sum("v1") }),
  q2: (x) => x.groupBy("id1", "id2").summarize({ v1: sum("v1") }),
  q3: (x) => x.groupBy("id3").summarize({ v1: sum("v1"), v3: mean("v3") }),
  q4: (x) => x.groupBy("id4").summarize({ v1: mean("v1"), v2: mean("v2"), v3: mean("v3") }),
  q5: (x) => x.groupBy("id6").summarize({ v1: sum("v1"), v2: sum("v2"), v3: sum("v3") }),
  q6: (x) =>
    x.groupBy("id4", "id5").summarize({ median: (c) => c.v3.median(), sd: (c) => c.v3.sd() }),
  q7: (x) => x.groupBy("id3").summarize({ spread: (c) => c.v1.max().sub(c.v2.min()) }),
  q8: (x) =>
    x
      .select("id6", "v3")
      .dropNulls("v3")
      .groupBy("id6")
      .sliceMax("v3", { n: 2, withTies: false })
      .ungroup(),
  q9: (x) => x.groupBy("id2", "id4").summarize({ r2: (c) => corr(c.v1, c.v2).pow(2) }),
  q10: (x) =>
    x.groupBy("id1", "id2", "id3", "id4", "id5", "id6").summarize({ v3: sum("v3"), n: n() }),
};
/** The bytes of a row that the questions with few groups have to read. */
const scanWidths = { q1: 8, q2: 12, q4: 20, q9: 16 };

const joins = {
  q1: { right: "small", by: "id1", verb: "innerJoin" },
  q2: { right: "medium", by: "id2", verb: "innerJoin" },
  q3: { right: "medium", by: "id2", verb: "leftJoin" },
  q4: { right: "medium", by: "id5", verb: "innerJoin" },
  q5: { right: "big", by: "id3", verb: "innerJoin" },
};

function join({ x, y }, { by, verb }) {
  const clashing = y.columns.filter((name) => name !== by && x.columns.includes(name));
  return x[verb](y.rename(Object.fromEntries(clashing.map((name) => [`y_${name}`, name]))), { by });
}

export const h2oCases = VARIANTS.flatMap((variant) => {
  const suffix = variant === "plain" ? "" : `-${variant}`;
  return [
    ...Object.entries(groupings).map(([question, query]) =>
      queryCase({
        name: `groupby${suffix}/${question}`,
        family: "H2O",
        question: `groupby/${question}`,
        files: async (context) => ({ x: await groupingFile(context, variant) }),
        query: ({ x }) => query(x),
        bytes: scanWidths[question] && (({ size }) => rowsAt(size) * scanWidths[question]),
      }),
    ),
    ...Object.entries(joins).map(([question, how]) =>
      queryCase({
        name: `join${suffix}/${question}`,
        family: "H2O",
        question: `join/${question}`,
        files: (context) => joinFiles(context, variant, how.right),
        query: (tables) => join(tables, how),
      }),
    ),
  ];
});

import { desc, n } from "tindra";
import { flightsFile, groupingFile, rowsAt, tpchFiles, urlsFile } from "./data.mjs";
import { queryCase } from "./declare.mjs";

const day = (text) => new Date(text);
const discounted = (c) => c.l_extendedprice.mul(c.l_discount.neg().add(1));
const grouping = async (context) => ({ x: await groupingFile(context) });
const flightTables = async (context) => ({
  flights: await flightsFile(context, "flights", "parquet"),
  planes: await flightsFile(context, "planes", "parquet"),
});

const tpch = {
  q1: ({ lineitem }) =>
    lineitem
      .filter((c) => c.l_shipdate.le(day("1998-09-02")))
      .groupBy("l_returnflag", "l_linestatus")
      .summarize({
        sum_qty: (c) => c.l_quantity.sum(),
        sum_base_price: (c) => c.l_extendedprice.sum(),
        sum_disc_price: (c) => discounted(c).sum(),
        sum_charge: (c) => discounted(c).mul(c.l_tax.add(1)).sum(),
        avg_qty: (c) => c.l_quantity.mean(),
        avg_price: (c) => c.l_extendedprice.mean(),
        avg_disc: (c) => c.l_discount.mean(),
        n: n(),
      })
      .arrange("l_returnflag", "l_linestatus"),
  q3: ({ lineitem, orders, customer }) =>
    customer
      .innerJoin(orders, { by: { c_custkey: "o_custkey" } })
      .innerJoin(lineitem, { by: { o_orderkey: "l_orderkey" } })
      .filter((c) => c.c_mktsegment.eq("BUILDING"))
      .filter((c) => c.o_orderdate.lt(day("1995-03-15")).and(c.l_shipdate.gt(day("1995-03-15"))))
      .rename({ l_orderkey: "o_orderkey" })
      .groupBy("l_orderkey", "o_orderdate", "o_shippriority")
      .summarize({ revenue: (c) => discounted(c).sum() })
      .arrange(desc("revenue"), "o_orderdate")
      .head(10),
  q6: ({ lineitem }) =>
    lineitem
      .filter((c) => c.l_shipdate.ge(day("1994-01-01")).and(c.l_shipdate.lt(day("1995-01-01"))))
      .filter((c) => c.l_discount.between(0.05, 0.07).and(c.l_quantity.lt(24)))
      .summarize({ revenue: (c) => c.l_extendedprice.mul(c.l_discount).sum() }),
};

export const queryCases = [
  queryCase({
    name: "scan/filter-sum",
    files: grouping,
    query: ({ x }) => x.filter((c) => c.v2.gt(7)).summarize({ v3: (c) => c.v3.sum() }),
    bytes: ({ size }) => rowsAt(size) * 12,
  }),
  queryCase({ name: "sort", files: grouping, query: ({ x }) => x.arrange("v3"), sortedBy: "v3" }),
  queryCase({
    name: "window",
    files: grouping,
    query: ({ x }) =>
      x
        .select("id6", "v3")
        .groupBy("id6")
        .mutate({ centred: (c) => c.v3.sub(c.v3.mean()).abs(), place: (c) => c.v3.rank() })
        .ungroup(),
  }),
  ...Object.entries(tpch).map(([question, query]) =>
    queryCase({ name: `tpch/${question}`, files: tpchFiles, query, fromFiles: true }),
  ),
  queryCase({
    name: "parquet/contains",
    files: async (context) => ({ x: await urlsFile(context) }),
    query: ({ x }) => x.filter((c) => c.url.contains("search/ab")).summarize({ n: n() }),
    fromFiles: true,
  }),
  queryCase({
    name: "parquet/filter-sum",
    files: grouping,
    query: ({ x }) => x.filter((c) => c.id1.eq("id007")).summarize({ v3: (c) => c.v3.sum() }),
    fromFiles: true,
  }),
  queryCase({
    name: "parquet/ten-largest",
    files: grouping,
    query: ({ x }) => x.arrange(desc("v3"), "id6").head(10),
    fromFiles: true,
  }),
  queryCase({
    name: "flights/by-plane",
    files: flightTables,
    query: ({ flights }) =>
      flights
        .groupBy("tailnum")
        .summarize({ n: n(), distance: (c) => c.distance.mean(), delay: (c) => c.arr_delay.mean() })
        .filter((c) => c.n.gt(20).and(c.distance.lt(2000))),
  }),
  queryCase({
    name: "flights/by-maker",
    files: flightTables,
    query: ({ flights, planes }) =>
      flights
        .innerJoin(planes.select("tailnum", "manufacturer"), { by: "tailnum" })
        .groupBy("manufacturer", "origin")
        .summarize({ n: n(), delay: (c) => c.dep_delay.median() }),
  }),
  queryCase({
    name: "small/1000-rows",
    question: "groupby/q1",
    files: (context) => grouping({ ...context, size: 1000 / rowsAt(1) }),
    query: ({ x }) => x.groupBy("id1").summarize({ v1: (c) => c.v1.sum() }),
  }),
];

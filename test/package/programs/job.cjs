/** The main job, and one use of each part that is loaded late. Prints what it found. */
module.exports = async function job({ connect, ml, plot }, { charts = false } = {}) {
  const sc = await connect();
  const diamonds = await sc.readCsv("diamonds.csv");
  const standardised = (x) => x.sub(x.mean()).div(x.sd());
  const table = diamonds
    .mutate({
      xyz: (c) => standardised(c.x.mul(c.y).mul(c.z)),
      carat: (c) => standardised(c.carat),
    })
    .select("price", "carat", "cut", "xyz");
  const model = await ml.linearRegression("price ~ .").fit(table);
  const found = { carat: model.coefficients.carat, r2: (await model.evaluate(table)).r2 };

  found.share = (await ml.pca("~ carat + xyz", { k: 2 }).fit(table)).explainedVariance[0];
  found.goods = await table.filter((c) => c.cut.upper().matches(/GOOD$/)).nrow();
  found.rows = [];
  for (const compression of ["snappy", "gzip", "zstd", "brotli", "lz4"]) {
    await table.writeParquet("table.parquet", { compression, overwrite: true });
    found.rows.push((await (await sc.readParquet("table.parquet")).toArrow()).numRows);
  }
  const sizes = { module: `${process.cwd()}/group-size.mjs`, export: "default" };
  found.groups = await (await table.groupBy("cut").mapGroups(sizes, { workers: 1 })).nrow();
  if (charts) {
    const png = await (await plot.histogram(table, { x: "price" })).toPng();
    found.image = Buffer.from(png).toString("latin1", 1, 4);
  }
  console.log(JSON.stringify(found));
};

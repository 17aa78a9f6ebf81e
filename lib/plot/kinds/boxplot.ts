import type { Expr } from "../../expr/expr.js";
import { ifElse, lit, n } from "../../expr/functions.js";
import { columnName, columnOf } from "../channels.js";
import { type Datum, type Figure, INK } from "../figure.js";
import type { BoxplotOptions } from "../options.js";
import type { Scene } from "../scene.js";
import { Grid } from "../statistics/grid.js";
import { counted, formatValue, tooltipOf } from "../text.js";

/** Outliers nearer to each other than this share of the axis are one dot. */
const OUTLIER_BINS = 200;
const WHISKER = 1.5;

const placeOf = ({ x, color, facet }: Datum): Datum => ({ x, color, facet });
const keyOf = (datum: Datum): string => JSON.stringify(placeOf(datum));

export async function boxplot(scene: Scene, options: BoxplotOptions): Promise<Figure> {
  const whole = {
    value: lit("all") as Expr,
    type: "string",
    title: "",
    isAggregate: false,
  } as const;
  scene.addCategory("x", options.x === undefined ? whole : undefined);
  scene.addNumber("y");
  scene.addGiven("color", "facet");
  await scene.summarizeColumns();

  const y = columnOf("y");
  const by = scene.categoryColumns;
  const quartiles = await scene.table
    .groupBy(...by)
    .summarize({
      [columnName("lower")]: y.quantile(0.25),
      [columnName("median")]: y.median(),
      [columnName("upper")]: y.quantile(0.75),
      [columnName("rows")]: n(),
    })
    .compute(undefined, scene.control);
  try {
    const [lower, upper] = [columnOf("lower"), columnOf("upper")];
    const reach = upper.sub(lower).mul(WHISKER);
    const isInside = y.between(lower.sub(reach), upper.add(reach));
    scene.table = scene.table.innerJoin(quartiles, { by, nullsMatch: true });
    const groups = await scene.summarize(
      { bin: ifElse(isInside, -1, new Grid(scene, "y", OUTLIER_BINS).bin) as Expr },
      { least: y.min(), most: y.max(), rows: n() as Expr },
    );
    const whiskers = new Map(
      groups.filter(({ bin }) => bin < 0).map((each) => [keyOf(each), each]),
    );
    const figure = scene.figure({ layers: [], horizontal: options.horizontal ?? "auto" });
    const boxes = (await scene.collect(quartiles.arrange(...by))).map((box) => {
      const { least = box.lower, most = box.upper } = whiskers.get(keyOf(box)) ?? {};
      const { lower, median, upper, rows } = box;
      const figures = Object.entries({
        "upper whisker": most,
        "upper quartile": upper,
        median,
        "lower quartile": lower,
        "lower whisker": least,
      }).map(([name, value]) => `${name}: ${formatValue(value, figure.y)}`);
      const tooltip = tooltipOf(figure, placeOf(box), [...figures, counted(rows, "row")]);
      return { at: { ...placeOf(box), tooltip }, least, lower, median, upper, most };
    });
    const outliers = groups
      .filter(({ bin }) => bin >= 0)
      .map((group) => {
        const isLow = group.least < (whiskers.get(keyOf(group))?.least ?? 0);
        const dot = { ...placeOf(group), y: isLow ? group.least : group.most };
        const near = group.rows > 1 ? [`and ${counted(group.rows - 1, "more row")} near it`] : [];
        return { ...dot, tooltip: tooltipOf(figure, dot, near) };
      });
    const places = new Set(boxes.map(({ at }) => JSON.stringify([at.x, at.facet])));
    const layers = [
      {
        name: "whiskers",
        mark: { type: "rule", stroke: INK },
        data: boxes.map(({ at, least, most }) => ({ ...at, y: least, y2: most })),
      },
      {
        name: "boxes",
        mark: {
          type: "bar",
          stroke: INK,
          strokeWidth: 0.8,
          ...(!figure.color && { color: "#56B4E9" }),
        },
        data: boxes.map(({ at, lower, upper }) => ({ ...at, y: lower, y2: upper })),
      },
      {
        name: "medians",
        mark: { type: "bar", stroke: INK, strokeWidth: 2 },
        data: boxes.map(({ at, median }) => ({ ...at, y: median, y2: median })),
      },
      { name: "outliers", mark: { type: "circle", size: 16, opacity: 0.7 }, data: outliers },
    ];
    return { ...figure, layers, dodge: places.size < boxes.length };
  } finally {
    if (scene.isOpen) await quartiles.release();
  }
}

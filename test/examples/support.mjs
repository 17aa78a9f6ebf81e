// Runs an example, once in each test file. The checks here are those that several files make.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, vi } from "vitest";
import { master, root, scratchFolder } from "../support/sessions.mjs";

const folder = scratchFolder();
export const hasData = existsSync(join(root, "data/flights.parquet"));
export const near = (value, digits) => expect.closeTo(value, digits);

vi.stubEnv("EXAMPLES_OUTPUT", folder);
vi.stubEnv("EXAMPLES_MASTER", master);
afterAll(() => vi.unstubAllEnvs());

export async function run(name, charts, ...args) {
  const lines = [];
  const spies = [
    vi.spyOn(console, "log").mockImplementation((...parts) => lines.push(parts.join(" "))),
    vi.spyOn(console, "table").mockImplementation(() => {}),
    vi.spyOn(process, "argv", "get").mockReturnValue([process.execPath, name, ...args]),
  ];
  try {
    const results = await import(join(root, "examples", `${name}.mjs`));
    for (const chart of charts)
      expect(readFileSync(join(folder, chart), "utf8")).toMatch(/role-mark.*aria-label/s);
    return { ...results, printed: lines.join("\n") };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

export async function checkDiamonds() {
  const { testScores, finalModel, finalScores } = await run("diamonds", ["diamonds.html"]);
  expect(testScores.r2).toBeGreaterThan(0.82);
  expect(testScores.r2).toBeLessThan(0.87);
  expect(finalModel.coefficients).toEqual({
    "(Intercept)": near(2412.753107, 5),
    carat: near(3614.704186, 5),
    cut_Good: near(1115.596929, 5),
    cut_Ideal: near(1791.974279, 5),
    cut_Premium: near(1431.476636, 5),
    "cut_Very Good": near(1502.885608, 5),
    xyz: near(118.836152, 5),
  });
  expect(finalScores).toMatchObject({
    r2: near(0.8565161871, 9),
    rmse: near(1511.156133, 5),
    mae: near(988.322347, 5),
  });
  expect(Object.values(finalModel.summary().residuals)).toEqual(
    [-17517.8024, -791.2423, -37.4398, 521.2085, 12717.1854].map((value) => near(value, 3)),
  );
}

export async function checkAircraft() {
  const charts = ["air-time-predicted.svg", "air-time-residuals.svg"];
  const { splits, features, scores } = await run("aircraft", charts);
  for (const { train, test, onBothSides } of [splits.byHand, splits.byGroup]) {
    expect({ rows: train + test, onBothSides }).toEqual({ rows: 273_853, onBothSides: 0 });
    expect(train / (train + test)).toBeCloseTo(0.7, 1);
  }
  expect(features.toSorted()).toEqual([
    "distance",
    "month",
    "origin",
    "plane_engines",
    "plane_seats",
    "plane_year",
    "sched_arr_time",
    "sched_dep_time",
  ]);
  expect(scores.map(({ model }) => model)).toEqual(["boosted", "forest"]);
  for (const { rmse, sdOfAirTime } of scores) expect(rmse).toBeLessThan(sdOfAirTime / 2);
}

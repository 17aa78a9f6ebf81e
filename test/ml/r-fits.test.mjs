import { ml } from "tindra";
import { describe, expect, it } from "vitest";
import { expectClose, hasPublicData, openSession, readFixture, times } from "./support.mjs";

const { sc, read, codes } = await openSession();

describe("R's fits", () => {
  for (const { data, estimator, formula, options, tidy, glance = {} } of readFixture(
    "r-fits.json",
  )) {
    const name = /(\w+)\.csv/.exec(data)[1];
    it.skipIf(name === "titanic" && !hasPublicData)(
      `${estimator}: ${formula} ${JSON.stringify(options)}`,
      async () => {
        const model = await ml[estimator](formula, options).fit(await read(name));
        const tolerance = estimator === "linearRegression" && !options.regParam ? 1e-6 : 1e-5;
        const rows = model.tidy();
        expectClose(
          rows,
          tidy.map(({ pValue, ...row }) => row),
          tolerance,
        );
        // A p-value's relative error is its statistic's, times the statistic squared.
        for (const [i, { pValue, statistic }] of tidy.entries()) {
          if (pValue !== undefined)
            expectClose(rows[i].pValue, pValue, tolerance * (1 + statistic ** 2));
        }
        expectClose(model.glance(), glance, tolerance);
        expect(model.coefficients).toEqual(
          Object.fromEntries(rows.map((row) => [row.term, row.estimate])),
        );
        // A fifth of the Titanic's passengers have no age.
        const { omitted, nobs } = model.summary();
        expect(codes()).toEqual(omitted > nobs / 9 ? ["VALUES_DROPPED"] : []);
      },
    );
  }
});

describe("ill-conditioned least squares", () => {
  const formula = "y ~ x + I(x^2) + I(x^3) + I(x^4) + I(x^5)";
  const polynomial = (x) => 1 + x + x ** 2 + x ** 3 + x ** 4 + x ** 5;

  // R gets about nine digits of NIST's Wampler 1.
  it("fits Wampler 1 to nine digits", async () => {
    const table = await sc.copyTo(times(21, (x) => ({ x, y: polynomial(x) })));
    const model = await ml.linearRegression(formula).fit(table);
    expectClose(Object.values(model.coefficients), [1, 1, 1, 1, 1, 1], 1e-9);
  });

  it("fits a noisy quintic far from the origin as exact arithmetic does", async () => {
    // Sixth differences are orthogonal to every quintic, so this noise moves no coefficient.
    const noise = [1, -6, 15, -20, 15, -6, 1];
    const rows = times(42, (i) => ({ x: 30 + i, y: polynomial(30 + i) + 10 * noise[i % 7] }));
    const model = await ml.linearRegression(formula).fit(await sc.copyTo(rows));
    expectClose(
      model
        .tidy()
        .slice(2)
        .map((row) => row.estimate),
      [1, 1, 1, 1],
      1e-5,
    );
    expectClose(model.glance().deviance, 6 * 100 * 924, 1e-8);
  });

  it("keeps the slope of a feature with a huge offset", async () => {
    const rows = times(5000, (i) => ({
      at: 1.7e12 + i,
      y: 3 * i + (i % 4 === 0 || i % 4 === 3 ? 1 : -1),
    }));
    const model = await ml.linearRegression("y ~ at").fit(await sc.copyTo(rows));
    expectClose(model.coefficients.at, 3, 1e-12);
  });
});

describe("intervals", () => {
  it("are those of R's predict.lm", async () => {
    const model = await ml.linearRegression("mpg ~ wt").fit(await read("mtcars"));
    const car = await sc.copyTo([{ wt: 3 }, { wt: null }]);
    const none = { prediction: null, lower: null, upper: null };
    const around = await model.predict(car, { interval: "confidence" }).collect();
    expectClose(around, [{ prediction: 21.25171, lower: 20.12444, upper: 22.37899 }, none], 1e-6);
    const single = await model.predict(car, { interval: "prediction" }).collect();
    expectClose(single, [{ prediction: 21.25171, lower: 14.92987, upper: 27.57355 }, none], 1e-6);
  });
});

describe("summaries", () => {
  it("print as R's do, and are plain data", async () => {
    const summary = (
      await ml.linearRegression("mpg ~ wt + cyl").fit(await read("mtcars"))
    ).summary();
    expect(String(summary)).toBe(`Linear regression: mpg ~ wt + cyl
32 rows

Residuals:
     Min      1Q  Median     3Q    Max
 -4.2893 -1.5512 -0.4684 1.5743 6.1004

Coefficients:
            Estimate Std. Error t value Pr(>|t|)
(Intercept)  39.6863     1.7150  23.141  < 2e-16 ***
wt           -3.1910     0.7569  -4.216 0.000222 ***
cyl          -1.5078     0.4147  -3.636  0.00106 **
---
Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1

Residual standard error: 2.568 on 29 degrees of freedom
Multiple R-squared: 0.8302,  Adjusted R-squared: 0.8185,  AIC: 156.01
F-statistic: 70.91 on 2 and 29 DF,  p-value: 6.81e-12`);
    expect(JSON.parse(JSON.stringify(summary))).toEqual({ ...summary });
  });

  it("name the positive class, and give deviances", async () => {
    const text = String(
      (await ml.logisticRegression("activ ~ temp").fit(await read("beaver2"))).summary(),
    );
    expect(text).toContain("the positive class is Non-Active");
    expect(text).toMatch(
      /z value.*Null deviance: 132.81 on 99.*Residual deviance: 18.731 on 98.*AIC: 22.731/s,
    );
  });
});

import fc from "fast-check";
import { ft, ml, TindraError } from "tindra";
import { describe, expect, it } from "vitest";
import { expectClose, expectFailure, localOnly, mixedRows, openSession } from "./support.mjs";

const { sc, read } = await openSession();
const rows = mixedRows(300).map(({ y, a, b, w, band, flag }) => ({ y, a, b, c: w, f: band, flag }));
const table = await sc.copyTo(rows);
const fitted = (formula, options, data = table) => ml.linearRegression(formula, options).fit(data);
const termsOf = async (...given) => Object.keys((await fitted(...given)).coefficients).join(" | ");

describe("terms are R's", () => {
  it.each([
    ["y ~ .", "(Intercept) | a | b | c | f_middle | f_top | flag_true"],
    ["y ~ . - f - flag - 1", "a | b | c"],
    ["y ~ 1", "(Intercept)"],
    ["y ~ 0 + f + flag", "f_low | f_middle | f_top | flag_true"],
    ["y ~ a:b + a + a + b:a", "(Intercept) | a | a:b"],
    ["y ~ a * b * c - a:b:c", "(Intercept) | a | b | c | a:b | a:c | b:c"],
    ["y ~ (a + b + c)^2", "(Intercept) | a | b | c | a:b | a:c | b:c"],
    ["y ~ (a + b):c", "(Intercept) | a:c | b:c"],
    ["y ~ a:f", "(Intercept) | a:f_low | a:f_middle | a:f_top"],
    ["y ~ f / a", "(Intercept) | f_middle | f_top | f_low:a | f_middle:a | f_top:a"],
    [
      "y ~ f * flag",
      "(Intercept) | f_middle | f_top | flag_true | f_middle:flag_true | f_top:flag_true",
    ],
    [
      "y ~ I(a*b+1) + sqrt(b) + exp(-a/2) + I( a ^ 2 )",
      "(Intercept) | I(a * b + 1) | sqrt(b) | exp(-a/2) | I(a^2)",
    ],
    ['y ~ I(a > 0) + I(f == "top")', '(Intercept) | I(a > 0)_true | I(f == "top")_true'],
    ["Y ~ A", "(Intercept) | a"],
  ])("%s", async (formula, terms) => expect(await termsOf(formula)).toBe(terms));

  it("sorts the levels of factor() as numbers, and takes a reference level", async () => {
    const cars = (await read("mtcars")).mutate({ cyl: (c) => c.cyl.add(2) });
    expect(await termsOf("mpg ~ factor(cyl)", {}, cars)).toBe("(Intercept) | cyl_8 | cyl_10");
    const model = await fitted("mpg ~ factor(cyl)", { referenceLevels: { cyl: 8 } }, cars);
    expectClose(
      model.coefficients,
      { "(Intercept)": 19.742857, cyl_6: 6.920779, cyl_10: -4.642857 },
      1e-6,
    );
  });

  it("keeps dotted, spaced and foreign names apart", async () => {
    const odd = await sc.copyTo(
      rows.map(({ y, a, b, c }) => ({ 価格: y, "a.b": a, a_b: b, "unit price": c })),
    );
    const plain = Object.values((await fitted("y ~ a + b + c")).coefficients);
    for (const model of [
      await fitted("価格 ~ a.b + a_b + `unit price`", {}, odd),
      await ml.linearRegression({ response: "価格" }).fit(odd),
    ]) {
      expect(Object.keys(model.coefficients)).toEqual(["(Intercept)", "a.b", "a_b", "unit price"]);
      expect(Object.values(model.coefficients)).toEqual(plain);
    }
  });
});

describe("other roles", () => {
  it("an offset is a term whose coefficient is 1", async () => {
    const { coefficients } = await fitted("I(y - b - c) ~ a");
    const model = await fitted("y ~ a + offset(b)", { offsetCol: "c" });
    expectClose(model.coefficients, coefficients, 1e-12);
    expectClose(
      model.predictRow({ a: 0, b: 2, c: 3 }).prediction,
      coefficients["(Intercept)"] + 5,
      1e-12,
    );
  });

  it("a weight repeats its row, and the dot leaves it out", async () => {
    const weighted = rows.map(({ y, a }, i) => ({ y, a, n: i % 3 }));
    const repeated = await sc.copyTo(weighted.flatMap(({ n, ...row }) => Array(n).fill(row)));
    const model = await fitted("y ~ .", { weightCol: "n" }, await sc.copyTo(weighted));
    expect(model.features).toEqual(["a"]);
    expect(model.glance().nobs).toBe(200);
    expectClose(model.coefficients, (await fitted("y ~ a", {}, repeated)).coefficients, 1e-12);
  });

  it("vectors are features, dense or sparse, under the names of their parts", async () => {
    const encoded = await ml
      .pipeline(
        ft.stringIndexer({ inputCol: "f", stringOrderType: "alphabetDesc" }),
        ft.oneHotEncoder({ inputCol: "f" }),
        ft.vectorAssembler({ inputCols: ["a", "b"], outputCol: "pair" }),
        ml.linearRegression("y ~ pair * c + f"),
      )
      .fit(table);
    const { coefficients } = await fitted("y ~ (a + b) * c + f");
    expectClose(encoded.stages[3].coefficients, coefficients, 1e-9);
  });
});

describe("bad formulas say what to do", () => {
  it.each([
    ["y ~ a +", "INVALID_FORMULA", /character 8: A term should come here, but the formula ends/],
    ["y a", "INVALID_FORMULA", /"~" should come here/],
    ["y ~ (a + b", "INVALID_FORMULA", /"\)" should come here/],
    ["y ~ unit price", "INVALID_FORMULA", /backticks/],
    ["y ~ 2 * a", "INVALID_FORMULA", /inside I\(\)/],
    ["y ~ lgo(a)", "INVALID_FORMULA", /no function "lgo". Did you mean "log"/],
    ["~ a", "INVALID_FORMULA", /needs a response/],
    ["y ~ y + a", "INVALID_FORMULA", /both the response and a feature/],
    ["y ~ 0", "INVALID_FORMULA", /leaves no features/],
    [`y ~ ${"(".repeat(5000)}a`, "INVALID_FORMULA", /nested too deeply/],
    ["y ~ flga", "UNKNOWN_COLUMN", /Did you mean "flag"/],
    ["f ~ a", "TYPE_MISMATCH", /"f" is text.*classifier/],
    ["y ~ log(f)", "TYPE_MISMATCH", /"f"/],
  ])("%.20s", (formula, code, message) => expectFailure(() => fitted(formula), code, message));

  it("refuses unknown options and levels", async () => {
    await expectFailure(
      () => fitted("y ~ a", { regParm: 1 }),
      "UNKNOWN_OPTION",
      /Did you mean "regParam"/,
    );
    await expectFailure(
      fitted("y ~ f", { referenceLevels: { f: "peak" } }),
      "INVALID_ARGUMENT",
      /"low", "middle", "top"/,
    );
    await expectFailure(() => ml.kmeans("y ~ a"), "INVALID_FORMULA", /takes no response/);
  });

  localOnly("fits any run of tokens, or refuses it cleanly", async () => {
    const token = fc.constantFrom(
      ..."a b f . + + - : * ^ ( ) 0 1 2 I( log( factor( offset( ` >".split(" "),
    );
    const property = fc.asyncProperty(
      fc.array(token, { minLength: 1, maxLength: 6 }),
      async (tokens) => {
        try {
          const model = await fitted(`y ~ ${tokens.join(" ")}`);
          expect(model.predictRow(rows[0]).prediction).toBeCloseTo(
            (await model.predict(table).head(1).pull("prediction"))[0],
            10,
          );
        } catch (error) {
          if (!(error instanceof TindraError) || error.code === "INTERNAL") throw error;
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 1500 });
  });
});

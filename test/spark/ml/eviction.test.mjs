// A gateway has the real server evict each model just before the client reads it.
import { ml } from "tindra";
import { expect, test } from "vitest";
import { encode } from "../../../lib/engine/spark/protocol/codec.ts";
import { openGateway, serverAt } from "../../support/gateway.mjs";
import { classic, expectError, master, openSession } from "../../support/sessions.mjs";

const nested = (tag, bytes) => Buffer.concat([Buffer.of(...tag, bytes.length), bytes]);

/** The client never sends `evictOnly`, so its schema lacks that field, and the bytes are put by hand. */
function removal(objRef, evictOnly) {
  const fields = [encode("MlCommand.Delete", { objRefs: [objRef] }), Buffer.of(16, +evictOnly)];
  return nested([18], nested([138, 1], nested([26], Buffer.concat(fields))));
}

async function carsBehindGateway() {
  const gateway = await openGateway(serverAt(master));
  const sc = await openSession({ master: gateway.master });
  const local = await openSession({ master: "local" });
  const cars = await sc.copyTo(await (await local.readCsv(classic("mtcars"))).collect());
  const commandOf = ({ request }) => request.plan?.command?.mlCommand;
  return {
    cars,
    count: (kind) => gateway.calls.filter((call) => commandOf(call)?.[kind]).length,
    /** Before each of the next readings of a summary. */
    remove(times, { evictOnly }) {
      let left = times;
      gateway.calls.length = 0;
      gateway.check = async (call) => {
        const { objRef, methods } = commandOf(call)?.fetch ?? {};
        if (methods?.[0].method === "summary" && left-- > 0)
          await call.run(removal(objRef, evictOnly));
      };
    },
  };
}

test.each([
  ["kmeans", () => ml.kmeans("~ wt + mpg", { k: 2, seed: 1 })],
  ["a GLM", () => ml.generalizedLinearRegression("carb ~ wt", { family: "poisson" })],
  ["a lasso", () => ml.logisticRegression("am ~ wt", { regParam: 0.1, elasticNetParam: 1 })],
])("the summary of %s comes back without another fit", async (_, estimator) => {
  const { cars, count, remove } = await carsBehindGateway();
  const expected = await estimator().fit(cars);
  const fits = count("fit");
  remove(1, { evictOnly: true });
  expect(JSON.stringify(await estimator().fit(cars))).toBe(JSON.stringify(expected));
  expect([count("createSummary"), count("fit")]).toEqual([1, fits]);
});

test("a model that is gone is fitted again, but not for ever", async () => {
  const { cars, count, remove } = await carsBehindGateway();
  const fit = () => ml.generalizedLinearRegression("carb ~ wt", { family: "poisson" }).fit(cars);
  const expected = await fit();
  remove(1, { evictOnly: false });
  expect([(await fit()).coefficients, count("fit")]).toEqual([expected.coefficients, 2]);
  remove(Infinity, { evictOnly: true });
  await expectError(fit, "CLUSTER_FAILED", /maxInMemorySize/);
});

import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { connect } from "tindra";
import { expect, it, vi } from "vitest";
import { checkAircraft, hasData } from "../../examples/support.mjs";
import { master, root, scratchFolder } from "../../support/sessions.mjs";

const folder = scratchFolder();

it.skipIf(!hasData)("the aircraft example runs locally on a folder that Spark wrote", async () => {
  const sc = await connect({ master });
  const flights = await sc.readParquet(join(root, "data/flights.parquet"));
  const path = join(folder, "flights.parquet");
  await flights.writeParquet(path, { compression: "snappy" }).finally(() => sc.disconnect());
  expect(readdirSync(path)).toEqual(
    expect.arrayContaining([
      "_SUCCESS",
      expect.stringMatching(/^part-00000-[\da-f-]{36}-c000\.snappy\.parquet$/),
      expect.stringMatching(/^\.part-.*\.crc$/),
    ]),
  );
  symlinkSync(join(root, "data/planes.csv"), join(folder, "planes.csv"));
  vi.stubEnv("EXAMPLES_MASTER", "local");
  vi.stubEnv("EXAMPLES_DATA", folder);
  await checkAircraft();
});

import { connect } from "tindra";
import { expect, onTestFinished, vi } from "vitest";
import { startSpark } from "../../../scripts/spark.mjs";
import { checkDiamonds } from "../../examples/support.mjs";
import { longer } from "../../ml/support.mjs";

longer("diamond prices, on two executor processes", async () => {
  const spark = await startSpark({ executors: 2, isBrief: true });
  onTestFinished(() => spark.stop());
  vi.stubEnv("EXAMPLES_MASTER", spark.master);
  await checkDiamonds();

  const sc = await connect({ master: spark.master });
  const folderOfTask = "reflect('java.lang.System', 'getProperty', 'user.dir')";
  const folders = await sc.sql(`SELECT DISTINCT ${folderOfTask} FROM range(0, 64, 1, 64)`);
  expect(await folders.nrow().finally(() => sc.disconnect())).toBe(2);
});

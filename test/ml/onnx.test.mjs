// What can be checked without a runtime. `npm run check:onnx` runs the files in onnxruntime.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import protobuf from "protobufjs";
import { ft, ml } from "tindra";
import { expect, it } from "vitest";
import { expectFailure, localOnly, mixedRows, openSession, temporaryFolder } from "./support.mjs";

const { sc } = await openSession();
const table = await sc.copyTo(mixedRows(150));
const folder = temporaryFolder();
const path = join(folder, "model.onnx");

/** The values of a message's field, which holds integers or bytes. */
function field(bytes, number) {
  const [reader, found] = [protobuf.Reader.create(bytes), []];
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    const value = (tag & 7) === 2 ? reader.bytes() : reader.uint32();
    if (tag >> 3 === number) found.push(value);
  }
  return found;
}

async function portsOf(model) {
  await model.saveOnnx(path);
  const [graph] = field(readFileSync(path), 7);
  const describe = (port) => {
    const [tensor] = field(field(port, 2)[0], 1);
    const sizes = field(field(tensor, 2)[0], 1).map((size) => field(size, 1)[0] ?? field(size, 2));
    return `${field(port, 1)}: ${{ 8: "string", 11: "double" }[field(tensor, 1)]}[${sizes}]`;
  };
  return { inputs: field(graph, 11).map(describe), outputs: field(graph, 12).map(describe) };
}

it("has an input for each column that is read, and is the same after loading", async () => {
  const model = await ml.decisionTree("band ~ log(b) + g + flag + v").fit(table);
  expect(await portsOf(model)).toEqual({
    inputs: ["b: double[rows,1]", "g: string[rows,1]", "flag: double[rows,1]", "v: double[rows,4]"],
    outputs: ["prediction: string[rows,1]", "probability: double[rows,3]"],
  });
  const first = readFileSync(path);
  await model.save(join(folder, "model.json"));
  await (await ml.load(join(folder, "model.json"))).saveOnnx(path);
  expect(readFileSync(path).equals(first)).toBe(true);
});

localOnly("takes a pipeline's own columns, and none that only the response needs", async () => {
  const stages = ml.pipeline(
    ft.stringIndexer({ inputCols: ["band", "g"], outputCols: ["label", "index"] }),
    ft.tokenizer({ inputCol: "g", outputCol: "unused" }),
    ft.vectorAssembler({ inputCols: ["a", "index"] }),
    ml.linearRegression("label ~ features"),
  );
  expect(await portsOf(await stages.fit(table))).toEqual({
    inputs: ["a: double[rows,1]", "g: string[rows,1]"],
    outputs: ["prediction: double[rows,1]"],
  });
});

localOnly.each([
  [/lda/, ml.lda("~ v", { k: 2 })],
  [/ft\.dct/, ml.pipeline(ft.dct({ inputCol: "v" }), ml.linearRegression("y ~ v"))],
  [
    /ft\.sqlTransformer/,
    ml.pipeline(
      ft.sqlTransformer({ statement: "SELECT * FROM __THIS__" }),
      ml.linearRegression("y ~ a"),
    ),
  ],
  [/no model/, ml.pipeline(ft.imputer({ inputCol: "a" }))],
  [/orders text/, ml.linearRegression('y ~ I(g > "g3")')],
  [/reads no column/, ml.linearRegression("y ~ 1")],
])("refuses %s, and writes nothing", async (message, stage) => {
  const before = readdirSync(folder);
  await expectFailure(
    (await stage.fit(table)).saveOnnx(join(folder, "refused.onnx")),
    "UNSUPPORTED",
    message,
  );
  expect(readdirSync(folder)).toEqual(before);
});

localOnly("fails clearly on a path that cannot be written", async () => {
  const model = await ml.linearRegression("y ~ a").fit(table);
  await expectFailure(
    model.saveOnnx(join(folder, "absent", "model.onnx")),
    "FILE_NOT_FOUND",
    /absent/,
  );
  await expectFailure(model.saveOnnx(7), "INVALID_ARGUMENT", /path/);
});

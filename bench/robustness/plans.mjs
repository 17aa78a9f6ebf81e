// How the time to build and run a plan grows with its size, and what its types cost the checker.
import { connect, everything } from "tindra";
import { compile, longChain } from "../../test/types/compile.mjs";

const sc = await connect();

async function mutates(count) {
  let table = await sc.copyTo({ c0: [1, 2, 3] });
  for (let i = 0; i < count; i++) table = table.mutate({ [`c${i + 1}`]: (c) => c[`c${i}`].add(1) });
  await table.collect();
}

async function columns(count) {
  const table = await sc.copyTo(
    Object.fromEntries(Array.from({ length: count }, (_, i) => [`c${i}`, Array(100).fill(i)])),
  );
  await table
    .mutateAcross(everything(), (x) => x.sub(x.mean()))
    .arrange("c0")
    .collect();
}

async function millisecondsBySize(work, sizes) {
  const figures = {};
  for (const size of [...sizes, ...sizes, ...sizes]) {
    const started = performance.now();
    await work(size);
    figures[size] = Math.min(figures[size] ?? Infinity, Math.round(performance.now() - started));
  }
  return figures;
}

console.log(
  JSON.stringify({
    msByMutates: await millisecondsBySize(mutates, [1000, 2000, 4000]),
    msByColumns: await millisecondsBySize(columns, [2000, 4000, 8000]),
    msToCheck30VerbsOn50Columns: Math.round(compile(longChain(30, 50)).milliseconds),
  }),
);

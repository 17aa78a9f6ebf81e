// A line that ends in `// error: text` must fail to compile with that text, and no other may fail.
import {
  caseWhen,
  coalesce,
  col,
  connect,
  desc,
  endsWith,
  except,
  ifElse,
  n,
  ofType,
  sql,
  startsWith,
  type Table,
} from "tindra";

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function rows<Expected>(): <Actual>(
  table: { rowType: Actual } & (Same<Actual, Expected> extends true
    ? unknown
    : { mismatch: Actual }),
) => void;

const sc = await connect();
const t = await sc.copyTo([
  { name: "a", price: 1.5, paid: true, day: new Date(), qty: 1 as number | null },
]);
const other = await sc.copyTo({ name: ["a"], price: [1], city: ["x"] });
const small = t.select("name", "price");

rows<{ name: string; price: number }>()(small);
rows<{ price: number; paid: boolean; label: string }>()(
  t.select(startsWith("p"), { label: "name" }),
);
rows<{ name: string }>()(t.select(except(startsWith("p"), "day", "qty")));
rows<{ name: string; cost: number }>()(t.drop("paid", endsWith("y")).rename({ cost: "price" }));
rows<{ name: string; price: string; one: number }>()(
  small.mutate({ price: (c) => c.price.asString(), one: 1 }),
);
rows<{ total: number | null; sure: number; size: string }>()(
  t.transmute({
    total: (c) => c.price.mul(c.qty),
    sure: (c) => coalesce(c.qty, 0),
    size: (c) => caseWhen([c.paid, "big"], "small"),
  }),
);
rows<{ name: string; n: number; top: Date }>()(
  t.groupBy("name").summarize({ n: n(), top: (c) => c.day.max() }),
);
rows<{ cheap: boolean; n: number }>()(t.count({ cheap: (c) => c.price.lt(1) }));
rows<{ qty: number }>()(t.select("qty").dropNulls());
rows<{ name: string; price_x: number; price_y: number | null; city: string | null }>()(
  small.leftJoin(other, { by: "name" }),
);
rows<{ name: string; price: number; city: string }>()(small.innerJoin(other));
rows<{ name: string; price: number; city: string | null }>()(small.bindRows(other));
rows<{ name: string; price: number }>()(small.groupBy("name").nest().unnest("data"));
rows<{ name: string; key: string; value: number }>()(
  small.pivotLonger("price", { namesTo: "key" }),
);
rows<{ name: string; price: boolean }>()(small.mutateAcross("price", (x) => x.gt(1)));
rows<{ name: string; rows: number }>()(
  await small.groupBy("name").mapGroups((group) => [{ rows: group.length }]),
);
rows<{ name: string; price: number }>()(
  small.randomSplit({ train: 1, test: 1 }).train.arrange(desc("price"), (c) => c.name.lower()),
);
rows<{ id: number }>()(await sc.readCsv<{ id: number }>("a.csv"));

// An entry can use an earlier one.
t.mutate({ b: (c) => c.price.add(1), c: (c) => c.b.mul(2) }).filter((c) => c.c.gt(c.b));
t.summarize({ s: (c) => c.price.sum(), h: (c) => c.s.div(2) });
t.filter(sql`price > ${1}`, col("price").gt(1)).mutateAcross(ofType("double"), (x) => x.round());
t.mutate({
  m: (c) => c.price.mean().over({ partitionBy: "name", orderBy: desc("day"), rows: [-6, 0] }),
});

// A loose table needs no casts, and a declared column is checked.
const loose = await sc.readCsv("a.csv");
loose
  .filter((c) => c.a.gt(1).and(c.b.contains("x")))
  .groupBy("k")
  .summarize({ m: (c) => ifElse(c.p, c.a, 0).mean() })
  .arrange("m", "k")
  .leftJoin(t)
  .select("m", "price");
const declared = await sc.readCsv("a.csv", { columns: { zip: "string" } });
declared.mutate({ a: (c) => c.zip.length().add(c.other) });
declared.mutate({ a: (c) => c.zip.sum() }); // error: Type '"text"' is not assignable

// A function can take any table.
declare function takesAny(table: Table): void;
takesAny(loose.select("k").leftJoin(loose).select("any"));
takesAny(t);

t.mutate({ total: (c) => c.price }).select("totl"); // error: '"totl"' is not assignable
t.mutate({ a: (c) => c.pirce }); // error: Property 'pirce' does not exist
t.filter((c) => c.nme.eq("a")); // error: Did you mean 'name'?
t.summarize({ m: (c) => c.name.mean() }); // error: Type '"text"' is not assignable to type '"numbers" | "booleans"'
t.mutate({ a: (c) => c.price.upper() }); // error: Type '"numbers"' is not assignable to type '"text"'
t.filter((c) => c.price.eq("1")); // error: not assignable to parameter of type 'NumberOperand'
t.filter((c) => c.price); // error: Type '"numbers"' is not assignable to type '"booleans"'
t.arrange(desc("cost")); // error: '"cost"' is not assignable
t.groupBy("name").summarize({ n: n() }).pull("price"); // error: '"price"' is not assignable
t.innerJoin(other, { by: "city" }); // error: '"city"' is not assignable
small.randomSplit({ train: 1 }).test; // error: Property 'test' does not exist
t.sample({ size: 1 }); // error: 'size' does not exist

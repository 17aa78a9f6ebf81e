import { threadId } from "node:worker_threads";

export const describeGroup = (rows) => [
  { rows: rows.length, first: rows[0].price, thread: threadId },
];
export const exit = () => process.exit(3);

export function fail() {
  throw new Error("no luck");
}

export function spin() {
  for (;;);
}

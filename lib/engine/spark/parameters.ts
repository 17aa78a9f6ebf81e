// The values of a query's parameters travel beside its text, and never in it. From Spark 4.1 on, the
// server writes them into the text itself, so each marker is given a form that survives this too.
import type { Literal } from "../../expr/scalar.js";
import { TindraError } from "../../support/errors.js";
import type { SqlArgument, SqlRequest } from "../cluster.js";
import type { Message } from "./protocol/codec.js";
import { codeOf } from "./sql-text.js";

type Expression = Message<"Expression">;

const MARKER = /\?|(?<!:):[\p{L}_][\p{L}\p{N}_]*/gu;
const DAY_MS = 86_400_000;
/** Before this, Java's older calendar and zones, by which the server writes a time, differ. */
const MODERN_MS = Date.UTC(1901, 0);
const LAST_YEAR_MS = Date.UTC(9999, 0);

function expressionOf({ type, value }: Literal): Expression {
  if (value === null) return { literal: { null: { null: {} } } };
  return { literal: { [type === "int" ? "integer" : (type as string)]: value } };
}

const isList = (value: SqlArgument): value is readonly Literal[] => Array.isArray(value);

const isModern = (time: number): boolean => time >= MODERN_MS && time <= LAST_YEAR_MS;

/** Whether the clock is changed within a day of an instant, so that its wall time may occur twice. */
function isNearChange(time: number, zone: Intl.DateTimeFormat): boolean {
  const offsetAt = (at: number) => zone.format(at).replace(/.*GMT/, "");
  return offsetAt(time - DAY_MS) !== offsetAt(time + DAY_MS);
}

/** The values that are sent, and the markers that stand for them. */
class Bindings {
  readonly values = new Map<string, Expression>();
  readonly #timeZone: string;
  #zone: Intl.DateTimeFormat | undefined;

  constructor(timeZone: string) {
    this.#timeZone = timeZone;
  }

  /** SQL for a value, in the place of `marker`. */
  sqlFor(marker: string, value: SqlArgument, codeBefore: string): string {
    if (!isList(value)) return this.#single(marker, value, false);
    const items = value.map((item) => this.#single(marker, item, true)).join(", ");
    const candidates = items || "SELECT NULL WHERE FALSE";
    if (/\bIN ?\( ?$/i.test(codeBefore)) return candidates;
    return /\bIN ?$/i.test(codeBefore) ? `(${candidates})` : `array(${items})`;
  }

  /** A time whose text would be read as another one travels as a number. */
  #single(marker: string, literal: Literal, isItem: boolean): string {
    const counted = (from: string, type: "int" | "long") =>
      `${from}(${this.#bind(marker, { ...literal, type }, true)})`;
    if (literal.type === "date" && !isModern(Number(literal.value) * DAY_MS))
      return counted("date_from_unix_date", "int");
    if (literal.type === "timestamp") {
      const [time, timeZone] = [Number(literal.value) / 1000, this.#timeZone];
      this.#zone ??= new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
      if (!isModern(time) || isNearChange(time, this.#zone))
        return counted("timestamp_micros", "long");
    }
    return this.#bind(marker, literal, isItem);
  }

  #bind(marker: string, literal: Literal, needsOwnName: boolean): string {
    const isShared = marker !== "?" && !needsOwnName;
    const name = isShared ? marker.slice(1) : `${marker.slice(1)}__${this.values.size}`;
    this.values.set(name, expressionOf(literal));
    return marker === "?" ? marker : `:${name}`;
  }
}

/** A list straight after `IN` gives its candidates. Any other is an array. */
export function sqlMessage({ text, parameters }: SqlRequest, timeZone: string): Message<"SQL"> {
  const isNamed = !Array.isArray(parameters);
  const given = new Map([...parameters.entries()].map(([key, value]) => [String(key), value]));
  if (given.size === 0) return { query: text };
  const code = codeOf(text);
  const markers = [...code.matchAll(MARKER)].filter(([marker]) => (marker !== "?") === isNamed);
  if (!isNamed && markers.length < given.size)
    throw new TindraError(
      "INVALID_ARGUMENT",
      `SQL: ${given.size} parameters were given, but the query has places for ${markers.length}.`,
    );
  const bindings = new Bindings(timeZone);
  let [query, copied] = ["", 0];
  for (const [i, { 0: marker, index }] of markers.entries()) {
    const value = given.get(isNamed ? marker.slice(1) : String(i));
    if (value === undefined) continue;
    const before = code.slice(copied, index).replace(/\s+/g, " ").slice(-8);
    const end = index + marker.length;
    // Without the spaces, 5-? with -3 would start a comment, and ?AS with 2 would be a name.
    const [left, right] = [text[index - 1], text[end]].map((next = " ") =>
      /[\s(),]/.test(next) ? "" : " ",
    );
    query += `${text.slice(copied, index)}${left}${bindings.sqlFor(marker, value, before)}${right}`;
    copied = end;
  }
  query += text.slice(copied);
  if (!isNamed) return { query, posArguments: [...bindings.values.values()] };
  // A marker that is spelt in another way, as with backticks, still finds its value.
  const singles = [...given].flatMap(([name, value]) =>
    isList(value) ? [] : [[name, expressionOf(value)] as const],
  );
  return { query, namedArguments: Object.fromEntries([...singles, ...bindings.values]) };
}

// Reads Universal Binary JSON by recursive descent. Every count is checked against the bytes that
// remain, so the work and the memory follow the file's size.
import { setOwn } from "../../../support/names.js";
import { Damage } from "../file.js";
import { demand } from "../validate.js";

const MAX_NESTING = 64;

type NumberFormat = readonly [bytes: number, read: (view: DataView, at: number) => number];

const NUMBERS: Readonly<Record<string, NumberFormat | undefined>> = {
  i: [1, (view, at) => view.getInt8(at)],
  U: [1, (view, at) => view.getUint8(at)],
  I: [2, (view, at) => view.getInt16(at)],
  l: [4, (view, at) => view.getInt32(at)],
  L: [8, (view, at) => Number(view.getBigInt64(at))],
  d: [4, (view, at) => view.getFloat32(at)],
  D: [8, (view, at) => view.getFloat64(at)],
};

class Reader {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.#bytes.length - this.#at;
  }

  value(depth: number, marker = this.#marker()): unknown {
    demand(depth < MAX_NESTING, "it is nested too deeply");
    switch (marker) {
      case "Z":
        return null;
      case "T":
        return true;
      case "F":
        return false;
      case "C":
        return this.#marker();
      case "S":
        return this.#text();
      case "[": {
        const items: unknown[] = [];
        this.#members("]", (type) => items.push(this.value(depth + 1, type)));
        return items;
      }
      case "{": {
        const members: Record<string, unknown> = {};
        this.#members("}", (type) => setOwn(members, this.#text(), this.value(depth + 1, type)));
        return members;
      }
      default:
        return this.#number(marker);
    }
  }

  /** Passes over some bytes, and returns where they start. */
  #take(count: number): number {
    demand(count <= this.remaining, "it ends too soon");
    this.#at += count;
    return this.#at - count;
  }

  #marker(): string {
    return String.fromCharCode(this.#bytes[this.#take(1)]);
  }

  #skipIf(marker: string): boolean {
    const isThere = this.#bytes[this.#at] === marker.charCodeAt(0);
    if (isThere) this.#at++;
    return isThere;
  }

  #number(marker: string): number {
    const format = NUMBERS[marker];
    if (!format) throw new Damage(`byte ${this.#at} starts no value`);
    return format[1](this.#view, this.#take(format[0]));
  }

  #count(): number {
    const count = this.#number(this.#marker());
    demand(Number.isInteger(count) && count >= 0, "a length is no count");
    demand(count <= this.remaining, "it ends too soon");
    return count;
  }

  #text(): string {
    const start = this.#take(this.#count());
    return this.#bytes.toString("utf8", start, this.#at);
  }

  /** A container may give its members' count in place of an end, and then also their one type. */
  #members(end: string, read: (type?: string) => void): void {
    const type = this.#skipIf("$") ? this.#marker() : undefined;
    demand(type === undefined || !"ZTF".includes(type), "a list has a type without values");
    if (this.#skipIf("#")) for (let left = this.#count(); left > 0; left--) read(type);
    else while (!this.#skipIf(end)) read(type);
  }
}

export function parseUbjson(bytes: Buffer): unknown {
  const reader = new Reader(bytes);
  const value = reader.value(0);
  demand(reader.remaining === 0, "it goes on after its end");
  return value;
}

import type { ZoneTable } from "../../contract/session.js";

const HOUR = 3600;
const STEP = 5 * 24 * HOUR;
/** No zone changes its offset before 1844, and native/core/time_zone.cpp repeats the years after. */
const FIRST = Date.UTC(1840, 0) / 1000;
const LAST = Date.UTC(2100, 0) / 1000;

const tables = new Map<string, ZoneTable>([
  ["UTC", { changes: new Float64Array(0), offsets: new Float64Array(1) }],
]);

function scanZone(timeZone: string): ZoneTable {
  const format = new Intl.DateTimeFormat("en-US", {
    timeZone,
    timeZoneName: "longOffset",
    second: "numeric",
  });
  const offsetAt = (second: number): number => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT(?:([+-])(\d+):(\d+)(?::(\d+))?)?/.exec(format.format(second * 1000)) ?? [];
    return (sign === "-" ? -1 : 1) * (+hours * HOUR + +minutes * 60 + +seconds);
  };
  const changes: number[] = [];
  const offsets = [offsetAt(FIRST)];
  for (let same = FIRST; same < LAST; ) {
    let changed = same + STEP;
    if (offsetAt(changed) !== offsets.at(-1)) {
      while (changed - same > 1) {
        const middle = Math.floor((same + changed) / 2);
        if (offsetAt(middle) === offsets.at(-1)) same = middle;
        else changed = middle;
      }
      changes.push(changed);
      offsets.push(offsetAt(changed));
    }
    same = changed;
  }
  return { changes: Float64Array.from(changes), offsets: Float64Array.from(offsets) };
}

/** When a zone's offset changes, in seconds, as the runtime's own Intl has it. */
export function zoneTable(timeZone: string): ZoneTable {
  if (!tables.has(timeZone)) tables.set(timeZone, scanZone(timeZone));
  return tables.get(timeZone) as ZoneTable;
}

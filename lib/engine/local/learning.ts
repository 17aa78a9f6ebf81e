import type {
  Answer,
  GroupFits,
  LearnerName,
  LearningEngine,
  SurveyedColumn,
} from "../learning.js";
import { type Handle, loadAddon } from "./addon.js";
import type { Runner } from "./runner.js";

interface Prepared {
  readonly handle: Handle;
  readonly rows: number;
  readonly omitted: number;
  readonly columns: SurveyedColumn[];
}

/** One member of the answers of consecutive groups: its values end to end, and where each ends. */
interface PackedMember {
  readonly shape: "number" | "doubles" | "ints";
  readonly values: Float64Array;
  readonly ends: Int32Array;
}

interface PackedFits {
  readonly starts: Int32Array;
  readonly codes: Int32Array[];
  readonly perPack: number;
  readonly packs: Record<string, PackedMember>[];
  readonly failures: { group: number; message: string }[];
}

function unpack<L extends LearnerName>(fits: PackedFits): GroupFits<L> {
  const { starts, perPack, packs } = fits;
  const packOf = (group: number) => packs[Math.floor(group / perPack)];
  const slice = ({ values, ends }: PackedMember, index: number) =>
    values.subarray(index === 0 ? 0 : ends[index - 1], ends[index]);
  return {
    count: starts.length - 1,
    codes: fits.codes,
    failures: new Map(fits.failures.map(({ group, message }) => [group, message])),
    rowsIn: (group) => starts[group + 1] - starts[group],
    valuesOf(group, name) {
      const member = packOf(group)[name];
      return member ? slice(member, group % perPack) : [];
    },
    answerOf(group) {
      const answer: Record<string, unknown> = {};
      const pack = packOf(group);
      const index = group % perPack;
      for (const name in pack) {
        const member = pack[name];
        if (member.shape === "number") answer[name] = member.values[member.ends[index] - 1];
        else if (member.shape === "doubles") answer[name] = slice(member, index);
        else answer[name] = Int32Array.from(slice(member, index));
      }
      return answer as unknown as Answer<L>;
    },
  };
}

export function localLearning(runner: Runner): LearningEngine {
  return {
    fitsAtOnce: () => 1,
    async prepare(query, columns, control) {
      const plan = runner.lower(query);
      const { handle: dataset, ...survey } = await runner.runUntyped<Prepared>(
        "ml.prepare",
        { plan, columns },
        control,
      );
      return {
        ...survey,
        fit: (request, fitControl) =>
          runner.runUntyped("ml.fit", { ...request, dataset }, fitControl),
        fitEach: async (request, keys, fitControl) =>
          unpack(await runner.runUntyped("ml.fitEach", { ...request, keys, dataset }, fitControl)),
        release: () => loadAddon().release(dataset),
      };
    },
  };
}

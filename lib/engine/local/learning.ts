import type { LearnerAnswer, LearnerName } from "../../contract/learners.js";
import type { PackedAnswers, PackedMember } from "../../contract/training.js";
import type { Control } from "../../support/control.js";
import type { GroupFits, LearnerCall, LearningEngine } from "../learning.js";
import { loadAddon } from "./addon.js";
import type { Runner } from "./runner.js";

function unpack<L extends LearnerName>(fits: PackedAnswers): GroupFits<L> {
  const { starts, groupsPerPack, packs } = fits;
  const packOf = (group: number) => packs[Math.floor(group / groupsPerPack)];
  const slice = ({ values, ends }: PackedMember, index: number) =>
    values.subarray(index === 0 ? 0 : ends[index - 1], ends[index]);
  return {
    count: starts.length - 1,
    codes: fits.codes,
    failures: new Map(fits.failures.map(({ group, message }) => [group, message])),
    rowsIn: (group) => starts[group + 1] - starts[group],
    valuesOf(group, name) {
      const member = packOf(group)[name];
      return member ? slice(member, group % groupsPerPack) : [];
    },
    answerOf(group) {
      const answer: Record<string, unknown> = {};
      const pack = packOf(group);
      const index = group % groupsPerPack;
      for (const name in pack) {
        const member = pack[name];
        if (member.shape === "number") answer[name] = member.values[member.ends[index] - 1];
        else if (member.shape === "doubles") answer[name] = slice(member, index);
        else answer[name] = Int32Array.from(slice(member, index));
      }
      return answer as unknown as LearnerAnswer<L>;
    },
  };
}

export function localLearning(runner: Runner): LearningEngine {
  return {
    fitsAtOnce: () => 1,
    async prepare(query, columns, control) {
      const request = { plan: runner.lower(query), columns };
      const { dataset, ...statistics } = await runner.run("prepareDataset", request, control);
      return {
        ...statistics,
        fit: <L extends LearnerName>({ learner, design, options }: LearnerCall<L>, own: Control) =>
          runner.run("fit", { dataset, learner, design, options }, own) as Promise<
            LearnerAnswer<L>
          >,
        fitEach: async ({ learner, design, options }, keys, own) =>
          unpack(await runner.run("fitEach", { dataset, learner, design, options, keys }, own)),
        release: () => loadAddon().release(dataset),
      };
    },
  };
}

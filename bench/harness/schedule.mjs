// @ts-check
// Predicts a case's speed on more cores than the machine has. See "More cores" in ../README.md.
import { readFileSync } from "node:fs";

/**
 * All in milliseconds.
 * @typedef {{ serial: number, longestTask: number, predicted: number }} Schedule
 * @typedef {{ tindra: { milliseconds: number, schedule: Schedule }, problems: string[] }} Run
 */

/**
 * Of a run that `took` so long, from the log of native/core/schedule_log.h.
 * @type {(path: string, took: number) => Schedule}
 */
export function readSchedule(path, took) {
  const schedule = { serial: took, longestTask: 0, predicted: took };
  for (const line of readFileSync(path, "utf8").split("\n").filter(Boolean)) {
    const [total, busiest, longest] = line.split(" ").map(Number);
    schedule.serial -= total;
    schedule.predicted -= total - busiest;
    schedule.longestTask = Math.max(schedule.longestTask, longest);
  }
  return schedule;
}

/**
 * @template {{ name: string, family?: string }} Case
 * @param {Case[]} cases
 * @param {number[]} cores
 * @param {(benchCase: Case, threads: number) => Promise<Run>} measure
 */
export async function predictSpeedUps(cases, cores, measure) {
  /** @type {(name: string, cells: string[]) => void} */
  const print = (name, cells) =>
    console.log(name.padEnd(32) + cells.map((cell) => cell.padStart(14)).join(""));
  const headings = cores.flatMap((count) => [`${count}: serial`, "longest task", "speed-up"]);
  print("", ["1 thread", ...headings]);
  const predictions = [];
  for (const benchCase of cases) {
    const runs = [];
    for (const threads of [1, ...cores]) {
      const { tindra, problems } = await measure(benchCase, threads);
      if (problems.length > 0) throw new Error(`${benchCase.name}: ${problems[0]}`);
      runs.push(tindra);
    }
    const [{ milliseconds }, ...many] = runs;
    const figures = many.map(({ schedule }, i) => ({
      cores: cores[i],
      serialShare: schedule.serial / milliseconds,
      longestTask: schedule.longestTask,
      speedUp: milliseconds / schedule.predicted,
    }));
    predictions.push({ name: benchCase.name, family: benchCase.family, milliseconds, figures });
    print(benchCase.name, [
      `${milliseconds.toFixed(1)} ms`,
      ...figures.flatMap(({ serialShare, longestTask, speedUp }) => [
        `${(100 * serialShare).toFixed(1)}%`,
        `${longestTask.toFixed(1)} ms`,
        speedUp.toFixed(1),
      ]),
    ]);
  }
  return predictions;
}

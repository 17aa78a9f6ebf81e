import type { Control } from "../../support/control.js";
import { LostRows } from "./failures.js";

/** Executors may go on being lost, but a query must end. */
export const MAX_ATTEMPTS = 4;

/** Brings back the cached rows that a plan reads, and says whether it reads any. */
export type Restore = (plan: unknown, control: Control) => Promise<boolean>;

/** Runs work again after an executor was lost with rows that it reads. */
export class Recovery {
  #restore: Restore | undefined;

  use(restore: Restore): void {
    this.#restore = restore;
  }

  /** Throws `error`, unless it tells of lost rows that are worth another attempt. */
  async after(error: unknown, attempt: number, plan: unknown, control: Control): Promise<void> {
    const mayHelp = error instanceof LostRows && attempt < MAX_ATTEMPTS;
    if (!mayHelp || !this.#restore) throw error;
    // Executors often go together, so one may be lost meanwhile. The next attempt will show it.
    const isWorthAnother = await this.#restore(plan, control).catch(
      (again) => again instanceof LostRows || Promise.reject(again),
    );
    if (!isWorthAnother) throw error;
  }

  /** `plan` is any message or text that names the views which `work` reads. */
  async run<T>(plan: unknown, control: Control, work: (attempt: number) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await work(attempt);
      } catch (error) {
        await this.after(error, attempt, plan, control);
      }
    }
  }
}

// Answers the optimizer's questions natively, and remembers the answers for as long as their source lives.
import type { SampleRequest } from "../../contract/planning.js";
import type { Handle } from "../../contract/primitives.js";
import type { Column, LiteralValue, Scalar } from "../../expr/scalar.js";
import type {
  ColumnSummary,
  SampleStatistics,
  Statistics,
} from "../../plan/estimate/statistics.js";
import type { ScanNode, Source } from "../../plan/nodes.js";
import { ProgramBuilder } from "./lower-scalars.js";
import type { NativeSession } from "./native-session.js";

const MAX_ANSWERS_PER_SOURCE = 256;
const MAX_QUESTION_LENGTH = 4096;

const handleOf = (source: Source) => source.handle as Handle<"Source">;

function textOf(question: object): string {
  return JSON.stringify(question, (_, value) => (typeof value === "bigint" ? `${value}n` : value));
}

export class LocalStatistics implements Statistics {
  readonly #native: NativeSession;
  readonly #answers = new WeakMap<object, Map<string, unknown>>();

  constructor(native: NativeSession) {
    this.#native = native;
  }

  sample(source: Source, key: readonly number[]): SampleStatistics | undefined {
    return this.#sample(source, { columns: key, keys: [key.map((_, i) => i)] });
  }

  sampleWhere(
    scan: ScanNode,
    condition: Scalar,
    columns: readonly Column[],
  ): SampleStatistics | undefined {
    const positions = new Map(scan.columns.map(({ id }, i) => [id, scan.positions[i]]));
    return this.#sample(scan.source, {
      columns: columns.map(({ id }) => positions.get(id) as number),
      condition: new ProgramBuilder(columns).finish([condition]),
      keys: columns.map((_, i) => [i]),
    });
  }

  summary(source: Source, column: number): ColumnSummary | undefined {
    return this.#remembered(source, `summary of ${column}`, () =>
      this.#native.tryNow("summariseColumn", { source: handleOf(source), column }),
    );
  }

  evaluate(constant: Scalar): LiteralValue | undefined {
    return this.#native.tryNow("evaluate", new ProgramBuilder([]).finish([constant]))?.[0];
  }

  #sample(source: Source, question: Omit<SampleRequest, "source">): SampleStatistics | undefined {
    if (!source.size) return undefined;
    return this.#remembered(source, textOf(question), () =>
      this.#native.tryNow("sample", { ...question, source: handleOf(source) }),
    );
  }

  #remembered<T>(source: Source, question: string, ask: () => T | null | undefined): T | undefined {
    if (question.length > MAX_QUESTION_LENGTH) return ask() ?? undefined;
    const answers = this.#answers.get(handleOf(source)) ?? new Map<string, unknown>();
    this.#answers.set(handleOf(source), answers);
    if (!answers.has(question)) {
      if (answers.size >= MAX_ANSWERS_PER_SOURCE) answers.clear();
      answers.set(question, ask() ?? undefined);
    }
    return answers.get(question) as T | undefined;
  }
}

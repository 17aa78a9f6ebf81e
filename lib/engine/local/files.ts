import type { Field } from "../../expr/types.js";
import type { FileEngine } from "../files.js";
import { findFiles } from "./files/find-files.js";
import { withStaging } from "./files/staging.js";
import type { NativeSource, Runner } from "./runner.js";

export function localFiles(runner: Runner): FileEngine {
  return {
    async read({ paths, label, ...request }, control) {
      const found = await findFiles(paths, request.format, control.signal);
      const native = await runner.runUntyped<NativeSource & { fields: Field[] }>(
        "readFiles",
        { ...request, ...found },
        control,
      );
      const format = request.memory ? "memory" : request.format;
      return runner.adopt(native, { label, format, fields: native.fields });
    },

    async write(query, request, control) {
      const { names } = query;
      const plan = runner.lower(query);
      await withStaging(request, (places) =>
        runner.runUntyped("writeFiles", { ...request, ...places, names, plan }, control),
      );
    },
  };
}

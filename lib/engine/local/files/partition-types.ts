import type { Field } from "../../../expr/types.js";
import type { WarningCode } from "../../../support/errors.js";
import type { ReadRequest } from "../../files.js";
import { checkInference, fittingType } from "../../partition-folders.js";
import type { Listing } from "./file-system.js";

/** The partition keys that the user did not declare, and whose types are not left to inference. */
export function partitionTypes(
  { partitionKeys, files, recordedTypes }: Listing,
  { declared, exactDecimals }: Pick<ReadRequest, "declared" | "exactDecimals">,
  warn: (code: WarningCode, message: string) => void,
): Field[] {
  return partitionKeys.flatMap((name, i): Field[] => {
    if (declared.some((field) => field.name === name)) return [];
    const texts = files.flatMap(({ partitionValues }) => partitionValues[i] ?? []);
    const recorded = recordedTypes.get(name);
    const type = recorded && fittingType(recorded, texts, exactDecimals);
    if (type) return [{ name, type }];
    const { isText, warning } = checkInference(name, texts);
    if (warning) warn("AMBIGUOUS_FILE", warning);
    return isText ? [{ name, type: "string" }] : [];
  });
}

import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { FileEngine } from "../files.js";
import { FORMATS } from "../formats/index.js";
import { localFileSystem } from "./files/disk/index.js";
import type { FileSystem } from "./files/file-system.js";
import { partitionTypes } from "./files/partition-types.js";
import { noteStoredColumns, planWrite } from "./files/stored-types.js";
import type { Runner } from "./runner.js";

/** A path belongs to the first that owns it. */
const FILE_SYSTEMS: readonly FileSystem[] = [localFileSystem];

function fileSystemOf(paths: readonly string[]): FileSystem {
  const owners = paths.map((path) => FILE_SYSTEMS.find(({ owns }) => owns(path)) as FileSystem);
  const other = owners.findIndex((owner) => owner !== owners[0]);
  if (other < 0) return owners[0];
  throw new TindraError(
    "UNSUPPORTED",
    `${quote(paths[0])} and ${quote(paths[other])} are on different file systems. Read them apart.`,
  );
}

export function localFiles(runner: Runner): FileEngine {
  return {
    async read({ paths, label, format, declared, exactDecimals, memory }, control) {
      const fileSystem = fileSystemOf(paths);
      const listing = await fileSystem.list(paths, format.kind, control.signal);
      const { files, partitionKeys } = listing;
      const keyTypes = partitionTypes(listing, { declared, exactDecimals }, runner.warn);
      const { source, fields, storedColumns } = await runner.run(
        "readFiles",
        {
          fileSystem: fileSystem.options,
          files,
          partitionKeys,
          partitionTypes: keyTypes,
          format,
          declared,
          exactDecimals,
          memory,
        },
        control,
      );
      noteStoredColumns(source.handle, storedColumns);
      return runner.adopt(source, { label, format: memory ? "memory" : format.kind, fields });
    },

    async write(given, request, control) {
      const { format, partitionBy, overwrite } = request;
      const fileSystem = fileSystemOf([request.path]);
      const keepsType = (i: number) => FORMATS[format.kind].hasSchema && !partitionBy.includes(i);
      const { query, columns } = planWrite(given, keepsType);
      const plan = runner.lower(query);
      await fileSystem.stage(request, ({ target, staging }) =>
        runner.run(
          "writeFiles",
          {
            plan,
            columns,
            partitionBy,
            format,
            fileSystem: fileSystem.options,
            target,
            staging,
            overwrite,
          },
          control,
        ),
      );
    },
  };
}

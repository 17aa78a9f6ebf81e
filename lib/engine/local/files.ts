import type { EncodingGuess, OpenedFiles, ReadFilesRequest } from "../../contract/files.js";
import { withEmptyFields } from "../../plan/empty-fields.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { Pacer } from "../../support/pacer.js";
import type { FileEngine } from "../files.js";
import { guessEncoding } from "../formats/encodings.js";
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

/** Files that turn out not to be UTF-8 take a second request, which names their encodings. */
async function openFiles(
  runner: Runner,
  request: ReadFilesRequest,
  control: Control,
): Promise<OpenedFiles> {
  const answer = await runner.run("readFiles", request, control);
  if (answer.kind === "opened") return answer;
  try {
    const pacer = new Pacer(control.signal);
    const guesses: EncodingGuess[] = [];
    for (const { words, ...place } of answer.samples) {
      guesses.push({ ...place, ...(await guessEncoding(words)) });
      await pacer.pause();
    }
    return await openFiles(
      runner,
      { ...request, guessed: { files: answer.files, guesses } },
      control,
    );
  } finally {
    runner.releaseHandle(answer.files);
  }
}

export function localFiles(runner: Runner): FileEngine {
  return {
    async read({ paths, label, ...options }, control) {
      const { format, memory } = options;
      const fileSystem = fileSystemOf(paths);
      const listing = await fileSystem.list(paths, format.kind, control.signal);
      const request = {
        ...options,
        fileSystem: fileSystem.options,
        files: listing.files,
        partitionKeys: listing.partitionKeys,
        partitionTypes: partitionTypes(listing, options, runner.warn),
      };
      const { source, fields, storedColumns, emptyFields } = await openFiles(
        runner,
        request,
        control,
      );
      noteStoredColumns(source.handle, storedColumns);
      const about = { label, format: memory ? "memory" : format.kind, fields };
      return withEmptyFields(runner.adopt(source, about), emptyFields);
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

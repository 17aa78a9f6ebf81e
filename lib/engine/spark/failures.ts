// Turns a failed call into a short error, without the JVM's stack or the plan.
import { status } from "@grpc/grpc-js";
import { type ErrorCode, TindraError } from "../../support/errors.js";
import type { Address } from "./address.js";

const MAX_MESSAGE_LENGTH = 400;
const TOO_LARGE =
  /larger than|too (large|big)|exceeds (the )?max\w* (\w+ )?size|(message|payload|frame) size|decompresses/i;

/** An executor was lost with cached rows that a job needed. */
export class LostRows extends TindraError {
  constructor(cause: string) {
    const message =
      "An executor that held cached rows is gone. Run this again, and if that fails too, read or compute the table again.";
    super("RELEASED", message, { cause });
  }
}

/** How a call ended. It stays inside the client, since its text may repeat what was sent. */
export class CallFailure extends Error {
  readonly status: status;
  /** How long the other end asked to wait, if it asked for another try. */
  readonly askedDelayMs: number | undefined;

  constructor(code: status, details: string, askedDelayMs?: number) {
    super(details);
    this.status = code;
    this.askedDelayMs = askedDelayMs;
  }

  /** gRPC has one status both for a quota and for a message that is too large. */
  get isRateLimit(): boolean {
    if (this.status === status.UNAVAILABLE) return /HTTP status code 429/.test(this.message);
    if (this.status !== status.RESOURCE_EXHAUSTED) return false;
    return this.askedDelayMs !== undefined || !TOO_LARGE.test(this.message);
  }

  /** Whether the call was turned away for now. */
  get isDeferral(): boolean {
    return this.askedDelayMs !== undefined || this.isRateLimit;
  }

  /** Whether this request was refused, while others may well be answered. */
  get isRefusal(): boolean {
    if (this.isTransient || this.isDeferral || this.status === status.UNAUTHENTICATED) return false;
    return !/INVALID_HANDLE\.SESSION_/.test(this.message);
  }

  /** Whether the connection was at fault, and not the request. */
  get isTransient(): boolean {
    if (this.status === status.UNAVAILABLE) return true;
    if (this.status === status.CANCELLED) return !/OPERATION_CANCELED/.test(this.message);
    return (
      this.status === status.INTERNAL &&
      /^(\[INVALID_CURSOR\.DISCONNECTED\]|Received RST_STREAM|Write error|read E[A-Z]+)/.test(
        this.message,
      )
    );
  }
}

/** By Spark's error condition. The first that matches counts. */
const CODES: readonly (readonly [RegExp, ErrorCode, string?])[] = [
  [
    /^INVALID_HANDLE\.SESSION_/,
    "DISCONNECTED",
    "The server has ended the session. Call connect() for a new one.",
  ],
  [
    /^INVALID_HANDLE\.OPERATION_ABANDONED/,
    "CONNECTION_FAILED",
    "This process was silent for too long, as when its event loop is blocked. Run the query again.",
  ],
  [
    /^INVALID_(CURSOR|HANDLE)/,
    "CONNECTION_FAILED",
    "The result could not be resumed. Run the query again.",
  ],
  [/OVERFLOW|^NUMERIC_VALUE_OUT_OF_RANGE/, "OVERFLOW"],
  [/^(PARSE_|INVALID_SQL_SYNTAX|UNCLOSED_|UNBOUND_SQL_PARAMETER)/, "SQL_SYNTAX"],
  [/^(UNRESOLVED_(COLUMN|FIELD|USING)|AMBIGUOUS_|FIELD_NOT_FOUND)/, "UNKNOWN_COLUMN"],
  [/^(TABLE_OR_VIEW|SCHEMA)_NOT_FOUND/, "UNKNOWN_TABLE"],
  [/TABLE_OR_VIEW_ALREADY_EXISTS/, "TABLE_EXISTS"],
  [/^COLUMN_ALREADY_EXISTS/, "DUPLICATE_COLUMN"],
  [/^(DATATYPE_MISMATCH|CAST_INVALID_INPUT|CANNOT_MERGE_|INCOMPATIBLE_COLUMN)/, "TYPE_MISMATCH"],
  [/^(MISSING_(GROUP_BY|AGGREGATION)|WRONG_NUM_ARGS|DIVIDE_BY_ZERO)/, "INVALID_EXPRESSION"],
  [/^PATH_NOT_FOUND/, "FILE_NOT_FOUND"],
  [/^PATH_ALREADY_EXISTS/, "FILE_EXISTS", "Pass { overwrite: true } to replace it."],
  [/^FAILED_READ_FILE\.FILE_NOT_EXIST/, "FILE_CHANGED"],
  [
    /^(FAILED_READ_FILE|MALFORMED_|INVALID_JSON_R|CANNOT_READ_FILE|UNABLE_TO_INFER_SCHEMA)/,
    "MALFORMED_FILE",
  ],
  [/^(TASK_WRITE_FAILED|UNABLE_TO_CREATE|CANNOT_CLEAR)/, "IO_ERROR"],
  [/^(UNSUPPORTED_|UNRESOLVED_ROUTINE)/, "UNSUPPORTED"],
  [/^(INVALID_PARAMETER_VALUE|INVALID_DATETIME_PATTERN)/, "INVALID_ARGUMENT"],
  [/^FAILED_TO_PARSE_TOO_COMPLEX/, "LIMIT_EXCEEDED"],
  [/UNABLE_TO_ACQUIRE_MEMORY|OUT_OF_MEMORY/, "OUT_OF_MEMORY"],
];

function firstLine(text: string): string {
  const [line] = text
    .trim()
    .replace(/\s*SQLSTATE: \w{5}.*/s, "")
    .split("\n");
  const plain = line
    .replace(/^Job aborted due to stage failure: .*?\(TID [^)]*\) \([^)]*\): /, "")
    .replace(/^([\w$]+\.)+\w*(Exception|Error): /, "")
    // Advice to turn ANSI mode off would change what the verbs mean.
    .replace(/ If necessary set "?spark\.sql\.ansi\.enabled.*/, "");
  return plain.length > MAX_MESSAGE_LENGTH ? `${plain.slice(0, MAX_MESSAGE_LENGTH)}…` : plain;
}

function serverError(details: string): TindraError {
  // What sqlFailure in lib/sql/to-sql raises.
  const [, own, message] =
    /\[USER_RAISED_EXCEPTION\] \[tindra:([A-Z_]+)\] (.*?)(?: SQLSTATE: P0001|$)/s.exec(details) ??
    [];
  if (own) return new TindraError(own as ErrorCode, message);
  const text = firstLine(details);
  if (details.includes("[CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND]")) return new LostRows(text);
  const broken = /^Could not initialize class [\w.$]+/.exec(text)?.[0];
  if (broken)
    return new TindraError(
      "CLUSTER_FAILED",
      `Spark: ${broken}. A process of the cluster stays so if a job is stopped while it first loads that class. Restart the executor, or the server.`,
      { cause: text },
    );
  if (/StackOverflowError/.test(details))
    return new TindraError(
      "LIMIT_EXCEEDED",
      "The query is nested too deeply for Spark. Call compute() partway to start a new plan.",
    );
  if (/OutOfMemoryError|spark\.driver\.maxResultSize/.test(details))
    return new TindraError("OUT_OF_MEMORY", `Spark ran out of memory: ${text}`);
  if (/^(long|integer) overflow/.test(text)) return new TindraError("OVERFLOW", `Spark: ${text}.`);
  const pattern = /^\[INVALID_PARAMETER_VALUE\.PATTERN\].* is invalid: (.*)\.$/.exec(text)?.[1];
  if (pattern) return new TindraError("INVALID_ARGUMENT", `The pattern ${pattern} is not valid.`);
  const condition = /^\[([A-Z_.\d]+)\]/.exec(text)?.[1] ?? "";
  const [, code = "CLUSTER_FAILED", remedy] = CODES.find(([shape]) => shape.test(condition)) ?? [];
  const [, line, column] = /\(line (\d+), pos (\d+)\)/.exec(details) ?? [];
  const place = code === "SQL_SYNTAX" && line ? ` See line ${line}, column ${+column + 1}.` : "";
  const said = remedy ? text.replace(/(?<=\.) [A-Z].*/, "") : text;
  return new TindraError(
    code,
    `Spark: ${said || "the query failed."}${place}${remedy ? ` ${remedy}` : ""}`,
    {
      cause: details.replace(/\n(== SQL|\tat ).*/s, "").slice(0, 2 * MAX_MESSAGE_LENGTH),
    },
  );
}

function withoutSecrets(text: string, { token, headers }: Address): string {
  const secrets = [token ?? "", ...Object.values(headers).filter((value) => value.length >= 8)];
  return secrets
    .filter(Boolean)
    .flatMap((secret) => [secret, encodeURIComponent(secret)])
    .reduce((rest, secret) => rest.replaceAll(secret, "…"), text);
}

export function toTindraError(failure: CallFailure, address: Address): TindraError {
  const { target, tls } = address;
  const details = withoutSecrets(failure.message, address);
  if (failure.status === status.UNAUTHENTICATED || failure.status === status.PERMISSION_DENIED)
    return new TindraError(
      "ACCESS_DENIED",
      `Spark at ${target} refused access (${firstLine(details)}). Check the token in the URL.`,
    );
  const { askedDelayMs: asked } = failure;
  const wait = `Try again ${asked === undefined ? "later" : `in ${Math.ceil(asked / 1000)} s`}.`;
  if (failure.isRateLimit)
    return new TindraError(
      "LIMIT_EXCEEDED",
      `Spark at ${target} turns calls away for a rate limit or quota (${firstLine(details)}). ${wait}`,
    );
  if (failure.isTransient && asked !== undefined)
    return new TindraError(
      "CONNECTION_FAILED",
      `Spark at ${target} is not available (${firstLine(details)}). ${wait}`,
    );
  if (failure.isTransient || failure.status === status.DEADLINE_EXCEEDED) {
    const cause =
      failure.status === status.DEADLINE_EXCEEDED
        ? "no answer in time"
        : firstLine(details).replace(/^No connection established\. Last error: (Error: )?/, "");
    return new TindraError(
      "CONNECTION_FAILED",
      `Cannot reach Spark at ${target}: ${cause.replace(/\.? *(Resolution note:.*)?$/, "")}. Check that a Spark Connect server listens there ${tls ? "with TLS, and a certificate that Node trusts" : "without TLS"}.`,
    );
  }
  if (failure.status === status.UNIMPLEMENTED)
    return new TindraError("CONNECTION_FAILED", `${target} is not a Spark Connect server.`);
  if (failure.status === status.RESOURCE_EXHAUSTED)
    return new TindraError(
      "LIMIT_EXCEEDED",
      `A message to or from Spark is too large (${firstLine(details)}). The limits are grpc_max_message_size in the URL, and the server's spark.connect.grpc.maxInboundMessageSize.`,
    );
  return serverError(details);
}

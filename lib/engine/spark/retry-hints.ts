// How a gateway says when to call again: by gRPC's RetryInfo, its pushback trailer, or HTTP's header.
import type { Metadata } from "@grpc/grpc-js";
import protobuf from "protobufjs/light.js";

const root = protobuf.Root.fromJSON({
  nested: {
    Status: { fields: { details: { id: 3, type: "Detail", rule: "repeated" } } },
    Detail: { fields: { typeUrl: { id: 1, type: "string" }, value: { id: 2, type: "bytes" } } },
    RetryInfo: { fields: { delay: { id: 1, type: "Duration" } } },
    Duration: { fields: { seconds: { id: 1, type: "int64" }, nanos: { id: 2, type: "int32" } } },
  },
});

interface Decoded {
  readonly Status: { details?: { typeUrl?: string; value?: Uint8Array }[] };
  readonly RetryInfo: { delay?: { seconds?: number; nanos?: number } };
}

function read<Name extends keyof Decoded>(name: Name, bytes: Uint8Array): Decoded[Name] {
  const type = root.lookupType(name);
  return type.toObject(type.decode(bytes), { longs: Number });
}

function retryInfoMs(status: Uint8Array): number | undefined {
  try {
    const { details = [] } = read("Status", status);
    const info = details.find(({ typeUrl }) => typeUrl?.endsWith("/google.rpc.RetryInfo"));
    if (!info) return undefined;
    const { seconds = 0, nanos = 0 } = read("RetryInfo", info.value ?? Buffer.of()).delay ?? {};
    return Math.max(seconds * 1000 + nanos / 1e6, 0);
  } catch {
    // Damaged details must not hide the failure that they came with.
    return undefined;
  }
}

/** The wait that a failed call's headers and trailers ask for, if they ask for another try. */
export function askedDelayMs(...sent: readonly (Metadata | undefined)[]): number | undefined {
  const first = (name: string) => sent.flatMap((metadata) => metadata?.get(name) ?? [])[0];
  const whole = (name: string, unitMs: number) =>
    /^\d+$/.test(String(first(name))) ? Number(first(name)) * unitMs : undefined;
  const status = first("grpc-status-details-bin");
  return (
    (status instanceof Uint8Array ? retryInfoMs(status) : undefined) ??
    whole("grpc-retry-pushback-ms", 1) ??
    whole("retry-after", 1000)
  );
}

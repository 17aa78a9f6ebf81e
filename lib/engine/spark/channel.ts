// Single calls of the Spark Connect service over gRPC.
import {
  Client,
  type ClientReadableStream,
  connectivityState,
  credentials,
  Metadata,
  type StatusObject,
  status,
} from "@grpc/grpc-js";
import type { Address } from "./address.js";
import { CallFailure } from "./failures.js";
import { decode, encode, type Message } from "./protocol/codec.js";
import { METHODS } from "./protocol/service-messages.js";
import { askedDelayMs } from "./retry-hints.js";

export type Method = keyof typeof METHODS;
export type Request<M extends Method> = Message<(typeof METHODS)[M][0]>;
export type Response<M extends Method> = Message<(typeof METHODS)[M][1]>;

const pathOf = (method: Method): string => `/spark.connect.SparkConnectService/${method}`;
const asIs = (bytes: Buffer): Buffer => bytes;

const TOUCH_MS = 5000;

const failureOf = ({ code, details, metadata }: StatusObject, headers?: Metadata): CallFailure =>
  new CallFailure(code, details, askedDelayMs(metadata, headers));

interface CallLimits {
  readonly signal?: AbortSignal;
  /** For the whole call. */
  readonly timeoutMs?: number;
  /** For the connection alone. */
  readonly connectMs?: number;
}

export class Channel {
  readonly #client: Client;
  readonly #metadata = new Metadata();

  constructor({ target, tls, token, headers, isLoopback, maxMessageBytes }: Address) {
    this.#client = new Client(
      `dns:${target}`,
      tls ? credentials.createSsl() : credentials.createInsecure(),
      {
        "grpc.max_receive_message_length": maxMessageBytes,
        "grpc.initial_reconnect_backoff_ms": 100,
        "grpc.max_reconnect_backoff_ms": 2000,
        // Finds a connection that died in silence. Servers refuse pings that come much more often.
        "grpc.keepalive_time_ms": 300_000,
        "grpc.use_local_subchannel_pool": 1,
        "grpc.enable_retries": 0,
        "grpc.enable_channelz": 0,
        "grpc.service_config_disable_resolution": 1,
        "grpc.enable_http_proxy": isLoopback ? 0 : 1,
        "grpc-node.flow_control_window": 1 << 20,
      },
    );
    for (const [name, value] of Object.entries(headers)) this.#metadata.set(name, value);
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
  }

  /** Rejects with a CallFailure, or with the signal's reason. */
  call<M extends Method>(
    method: M,
    request: Request<M>,
    { signal, timeoutMs, connectMs }: CallLimits,
  ): Promise<Response<M>> {
    const [requestName, responseName] = METHODS[method];
    return new Promise<Buffer>((resolve, reject) => {
      signal?.throwIfAborted();
      let headers: Metadata | undefined;
      const cancel = () => call.cancel();
      const giveUpUnlessConnected = () => {
        if (this.#client.getChannel().getConnectivityState(false) === connectivityState.READY)
          return;
        reject(new CallFailure(status.DEADLINE_EXCEEDED, ""));
        cancel();
      };
      const timer = connectMs && setTimeout(giveUpUnlessConnected, connectMs);
      const call = this.#client.makeUnaryRequest(
        pathOf(method),
        asIs,
        asIs,
        encode(requestName, request as never),
        this.#metadata.clone(),
        { deadline: Date.now() + (timeoutMs ?? Infinity) },
        (error, bytes) => {
          clearTimeout(timer);
          signal?.removeEventListener("abort", cancel);
          if (signal?.aborted) reject(signal.reason);
          else if (error) reject(failureOf(error, headers));
          else resolve(bytes as Buffer);
        },
      );
      call.on("metadata", (received: Metadata) => {
        headers = received;
      });
      signal?.addEventListener("abort", cancel);
    }).then((bytes) => decode(responseName, bytes) as Response<M>);
  }

  /**
   * Takes responses only as they are asked for, so that flow control holds the server back. All that
   * arrived before a failure is given before the failure is thrown.
   */
  async *stream<M extends "ExecutePlan" | "ReattachExecute">(
    method: M,
    request: Request<M>,
    signal: AbortSignal,
  ): AsyncGenerator<Response<"ExecutePlan">, void, undefined> {
    signal.throwIfAborted();
    const call = this.#open(method, request, Infinity);
    let headers: Metadata | undefined;
    let ended: StatusObject | undefined;
    let wake = () => {};
    const cancel = () => call.cancel();
    call.on("readable", () => wake());
    call.on("metadata", (received: Metadata) => {
      headers = received;
    });
    call.on("status", (last: StatusObject) => {
      ended = last;
      wake();
    });
    signal.addEventListener("abort", cancel);
    try {
      for (;;) {
        signal.throwIfAborted();
        const bytes = call.read() as Buffer | null;
        if (bytes) yield decode("ExecutePlanResponse", bytes);
        else if (ended?.code === status.OK) return;
        else if (ended) throw failureOf(ended, headers);
        else
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
      }
    } finally {
      signal.removeEventListener("abort", cancel);
      if (!ended) cancel();
    }
  }

  /**
   * Attaches to an operation and leaves at once, which restarts the server's wait for its reader.
   * Nothing is read, so the server does not move on and drop responses that are still needed.
   */
  touch(request: Request<"ReattachExecute">): void {
    const call = this.#open("ReattachExecute", request, Date.now() + TOUCH_MS);
    call.on("metadata", () => call.cancel());
  }

  close(): void {
    this.#client.close();
  }

  #open<M extends Method>(
    method: M,
    request: Request<M>,
    deadline: number,
  ): ClientReadableStream<Buffer> {
    const bytes = encode(METHODS[method][0], request as never);
    return this.#client
      .makeServerStreamRequest(pathOf(method), asIs, asIs, bytes, this.#metadata.clone(), {
        deadline,
      })
      .on("error", () => {});
  }
}

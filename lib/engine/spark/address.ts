import { TindraError } from "../../support/errors.js";

const DEFAULT_PORT = 15002;
const MAX_MESSAGE_BYTES = 128 << 20;
const SHAPE = /^sc:\/\/([\w.-]+|\[[\da-fA-F:.]+\])(?::(\d{1,5}))?\/?(?:;(.*))?$/s;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** What a Spark Connect URL says. */
export interface Address {
  /** Host and port, which is all of the URL that a message may show. */
  readonly target: string;
  readonly isLoopback: boolean;
  readonly tls: boolean;
  readonly token?: string;
  readonly userId?: string;
  readonly userAgent?: string;
  readonly sessionId?: string;
  readonly maxMessageBytes: number;
  /** The parameters that Spark does not define. Gateways take them as headers. */
  readonly headers: Readonly<Record<string, string>>;
}

/** `problem` must not repeat the URL, any part of which might be a misplaced secret. */
function refuse(problem: string): never {
  throw new TindraError(
    "INVALID_ARGUMENT",
    `connect: ${problem}. A Spark URL looks like "sc://host:15002/;use_ssl=true;token=…".`,
  );
}

function readParameters(text: string): Record<string, string> {
  const pairs = text.split(";").filter(Boolean);
  return Object.fromEntries(
    pairs.map((pair, i) => {
      const [, key, value] = /^([\w.-]+)=(.+)$/s.exec(pair) ?? [];
      if (!key) refuse(`parameter ${i + 1} of master is not of the form name=value`);
      let decoded = "";
      try {
        decoded = decodeURIComponent(value);
      } catch {
        // Refused below, as an empty value.
      }
      if (!/^[ -~]+$/.test(decoded))
        refuse(`parameter ${i + 1} of master must be printable ASCII, with % written as %25`);
      return [key, decoded];
    }),
  );
}

export function parseAddress(url: string): Address {
  const [, host, port = DEFAULT_PORT, rest = ""] = SHAPE.exec(url) ?? [];
  if (!host || +port < 1 || +port > 65_535) refuse("master has no valid host and port");
  const {
    token,
    use_ssl: useSsl,
    user_id: userId,
    user_agent: userAgent,
    session_id: sessionId,
    grpc_max_message_size: largest = MAX_MESSAGE_BYTES,
    ...headers
  } = readParameters(rest);
  if (useSsl !== undefined && !/^(true|false)$/i.test(useSsl))
    refuse("use_ssl must be true or false");
  if (sessionId !== undefined && !UUID.test(sessionId)) refuse("session_id must be a UUID");
  if (!(Number.isInteger(+largest) && +largest >= 1 << 16 && +largest < 2 ** 31))
    refuse("grpc_max_message_size must be a number of bytes from 65536 to 2147483647");
  if (Object.keys(headers).some((name) => /-bin$|^grpc-/i.test(name)))
    refuse('the name of a header cannot start with "grpc-" or end with "-bin"');
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/i.test(host);
  const tls = useSsl === undefined ? token !== undefined : useSsl.toLowerCase() === "true";
  if (token !== undefined && !tls && !isLoopback)
    refuse("a token is sent to another machine only over TLS, so leave out use_ssl=false");
  return {
    target: `${host}:${port}`,
    isLoopback,
    tls,
    token,
    userId,
    userAgent,
    sessionId,
    maxMessageBytes: +largest,
    headers,
  };
}

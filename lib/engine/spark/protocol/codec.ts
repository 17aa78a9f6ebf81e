import protobuf from "protobufjs/light.js";
import { ML_MESSAGES } from "../ml/messages.js";
import { PLAN_MESSAGES } from "./plan-messages.js";
import { SERVICE_MESSAGES } from "./service-messages.js";
import type { FieldEntry, MessageIn, MessageTable } from "./table.js";

type Messages = typeof PLAN_MESSAGES & typeof SERVICE_MESSAGES & typeof ML_MESSAGES;

export type MessageName = keyof Messages;
export type Message<Name extends MessageName> = MessageIn<Messages, Name>;
export type Relation = Message<"Relation">;

function merged(tables: readonly MessageTable[]): MessageTable {
  const all: Record<string, MessageTable[string]> = {};
  for (const [name, fields] of tables.flatMap((table) => Object.entries(table)))
    all[name] = { ...all[name], ...fields };
  return all;
}

export const MESSAGES = merged([PLAN_MESSAGES, SERVICE_MESSAGES, ML_MESSAGES]);

const flatName = (name: string): string => name.replaceAll(".", "_");

function fieldJson([id, type, shape]: FieldEntry): protobuf.IField | protobuf.IMapField {
  const field = { id, type: flatName(type) };
  return shape === "map" ? { ...field, keyType: "string" } : { ...field, rule: shape };
}

const root = new protobuf.Root();
for (const [name, entries] of Object.entries(MESSAGES)) {
  const fields = Object.entries(entries).map(([field, entry]) => [field, fieldJson(entry)]);
  // In proto2 a zero is sent like any other value, which the members of a oneof need.
  const json = { edition: "proto2", fields: Object.fromEntries(fields) };
  root.add(protobuf.Type.fromJSON(flatName(name), json));
}
root.resolveAll();

export function encode<Name extends MessageName>(name: Name, message: Message<Name>): Buffer {
  const type = root.lookupType(flatName(name));
  const { buffer, byteOffset, byteLength } = type.encode(type.fromObject(message)).finish();
  return Buffer.from(buffer, byteOffset, byteLength);
}

export function decode<Name extends MessageName>(name: Name, bytes: Uint8Array): Message<Name> {
  const type = root.lookupType(flatName(name));
  return type.toObject(type.decode(bytes), { longs: BigInt }) as Message<Name>;
}

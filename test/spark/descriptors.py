"""Prints the Spark Connect protocol of the installed pyspark as JSON."""

import ast
import importlib.util
import json
from pathlib import Path

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from google.protobuf.descriptor_pb2 import FileDescriptorProto


def descriptors():
    """Read from the generated modules' text, since importing them needs gRPC and pandas."""
    home = Path(importlib.util.find_spec("pyspark").submodule_search_locations[0])
    for module in (home / "sql/connect/proto").glob("*_pb2.py"):
        for node in ast.walk(ast.parse(module.read_text())):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "AddSerializedFile":
                yield FileDescriptorProto.FromString(node.args[0].value)


def short(name):
    return name.removeprefix(".spark.connect.")


def describe(field):
    is_message = field.type == Field.TYPE_MESSAGE
    scalar = Field.Type.Name(field.type).removeprefix("TYPE_").lower()
    return {
        "id": field.number,
        "type": short(field.type_name) if is_message else scalar,
        "repeated": field.label == Field.LABEL_REPEATED,
    }


protocol = {"messages": {}, "maps": [], "enums": {}, "methods": {}}


def add(message, prefix=""):
    name = prefix + message.name
    protocol["messages"][name] = {field.json_name or field.name: describe(field) for field in message.field}
    if message.options.map_entry:
        protocol["maps"].append(name)
    for enum in message.enum_type:
        protocol["enums"][enum.name] = {value.name: value.number for value in enum.value}
    for nested in message.nested_type:
        add(nested, name + ".")


for file in descriptors():
    for message in file.message_type:
        add(message)
    for method in (method for service in file.service for method in service.method):
        protocol["methods"][method.name] = [short(method.input_type), short(method.output_type)]

print(json.dumps(protocol))

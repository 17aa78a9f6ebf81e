"""Checks each ONNX file that stdin lists, runs it on its rows in onnxruntime, and prints the outputs."""

import json
import sys

import numpy as np
import onnx
import onnxruntime


def tensor_of(port, rows):
    cells = [row[port.name] for row in rows]
    if port.type == "tensor(string)":
        return np.array([["" if cell is None else str(cell)] for cell in cells], dtype=object)
    width = next((len(cell) for cell in cells if isinstance(cell, list)), None)
    lists = [[cell] if width is None else cell or [None] * width for cell in cells]
    return np.array([[np.nan if x is None else float(x) for x in own] for own in lists])


def plain(value):
    if isinstance(value, str):
        return value or None
    return None if np.isnan(value) else float(np.clip(value, -sys.float_info.max, sys.float_info.max))


def run(path, rows):
    onnx.checker.check_model(path, full_check=True)
    session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
    names = [port.name for port in session.get_outputs()]

    def outputs_for(some):
        found = session.run(None, {port.name: tensor_of(port, rows)[some] for port in session.get_inputs()})
        return [{name: [plain(x) for x in own] for name, own in zip(names, row)} for row in zip(*found)]

    # One row alone takes other paths through the runtime than many do.
    return outputs_for(slice(0, 1)) + outputs_for(slice(1, None))


def attempt(case):
    try:
        return {"rows": run(case["path"], case["rows"])}
    except Exception as error:
        return {"error": str(error)}


json.dump([attempt(case) for case in json.load(sys.stdin)], sys.stdout)

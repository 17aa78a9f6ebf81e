"""Fits the cases that lightgbm-fixtures.mjs sends, and prints their predictions."""

import json
import sys

import lightgbm
import numpy as np

SHARED = {
    "num_leaves": 8,
    "learning_rate": 0.2,
    "lambda_l2": 1,
    "min_sum_hessian_in_leaf": 10,
    "min_data_in_leaf": 0,
    "min_data_in_bin": 1,
    "enable_bundle": False,
    "verbose": -1,
}
job = json.load(sys.stdin)


def matrix(rows, names):
    return np.column_stack([np.array([row[name] for row in rows], dtype=float) for name in names])


def predictions(response, features, _ours, theirs):
    data = lightgbm.Dataset(matrix(job["train"], features), matrix(job["train"], [response])[:, 0])
    model = lightgbm.train({**SHARED, **theirs}, data, num_boost_round=20)
    return [float(f"{value:.8g}") for value in model.predict(matrix(job["test"], features))]


print(json.dumps({name: predictions(*case) for name, case in job["cases"].items()}))

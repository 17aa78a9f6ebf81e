"""Prints the memory bandwidth and the GEMM rate that some number of threads reach."""

import json
import sys
import timeit
from concurrent.futures import ThreadPoolExecutor

import numpy as np

threads = int(sys.argv[1])


def best_seconds(work):
    return min(timeit.repeat(work, number=1, repeat=4))


words = np.ones(2**27, dtype=np.int64)
with ThreadPoolExecutor(threads) as pool:
    scan = best_seconds(lambda: list(pool.map(np.max, np.array_split(words, threads))))

SIDE = 2000
matrix = np.random.default_rng(1).random((SIDE, SIDE))
product = best_seconds(lambda: matrix @ matrix)
print(json.dumps({"bytesPerSecond": words.nbytes / scan, "flopsPerSecond": 2 * SIDE**3 / product}))

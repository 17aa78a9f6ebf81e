"""Runs one case on a Python peer. worker.mjs does the same for tindra."""

import json
import os
import re
import resource
import runpy
import sys
import time
from pathlib import Path

IS_LINUX = sys.platform == "linux"


def forget_peak():
    if IS_LINUX:
        Path("/proc/self/clear_refs").write_text("5")


def peak_bytes():
    if not IS_LINUX:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Spark's JVM is a child.
    children = Path(f"/proc/self/task/{os.getpid()}/children")
    processes = ["self", *(children.read_text().split() if children.exists() else [])]
    statuses = (Path(f"/proc/{process}/status").read_text() for process in processes)
    return sum(int(size) for status in statuses for size in re.findall(r"VmHWM:\s*(\d+)", status)) * 1024


class Job(dict):
    __getattr__ = dict.get


def main():
    job = Job(json.loads(sys.argv[1]))
    sys.path.insert(0, os.path.dirname(job.script))
    runs, answer = runpy.run_path(job.script)["prepare"](job)
    reports = []
    for run in runs if isinstance(runs, list) else [runs]:
        times = []
        while len(times) < job.repeats or sum(times) < job.leastTotalMs:
            result = None
            if not times:
                forget_peak()
            start = time.perf_counter()
            result = run()
            times.append((time.perf_counter() - start) * 1000)
            if min(times) > job.longRunMs:
                break
        reports.append({"milliseconds": min(times), "firstMilliseconds": times[0], "peakBytes": peak_bytes()})
    best = min(reports, key=lambda report: report["milliseconds"])
    best["firstMilliseconds"] = min(report["firstMilliseconds"] for report in reports)
    Path(job.report).write_text(json.dumps({**best, "answer": answer(result)}, default=float))


main()

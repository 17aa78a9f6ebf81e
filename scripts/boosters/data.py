"""Synthetic tables with all that makes a split awkward, and the rows on which models are compared."""

import numpy
import pandas

NUMBERS = ["x", "wide", "sparse", "count", "gappy"]
CITIES = ["Oslo", "Bern", "a b", "Rome", "Lima", "Kyiv", "Doha"]
GRADES = ["poor", "fair", "good", "best"]


def table(random, size):
    def with_gaps(values, share):
        return pandas.Series(values).mask(random.random(size) < share)

    return pandas.DataFrame({
        "x": random.normal(size=size),
        "wide": random.normal(size=size) * 10.0 ** random.integers(-8, 12, size),
        "sparse": numpy.where(random.random(size) < 0.5, 0, random.normal(size=size)),
        "count": random.poisson(2, size).astype(float),
        "gappy": with_gaps(random.normal(size=size), 0.3),
        "code": with_gaps(random.integers(0, 25, size) * 3.0, 0.1),
        "city": pandas.Categorical(with_gaps(random.choice(CITIES, size), 0.1), CITIES),
        "store": pandas.Categorical(random.choice([700, -5, 10, 31], size), [700, -5, 10, 31]),
        "grade": pandas.Categorical(with_gaps(random.choice(GRADES, size), 0.1), GRADES, ordered=True),
    })


def responses(random, frame):
    signal = (
        frame.x + (frame.wide > 0) + (frame["sparse"] == 0) * 1.5 + frame["sparse"] + frame["count"] * frame.x / 4
        + frame.gappy.fillna(3) / 2 + (frame.code.fillna(1) % 4 == 1) * 2 + frame.city.isin(["Oslo", "Lima"]) * 2
        + (frame.store == 10) * 1.5 + frame.grade.cat.codes.replace(-1, 1) + random.normal(size=len(frame)) / 2
    ).to_numpy(float)
    signal = (signal - signal.mean()) / signal.std()
    return {
        "number": 100 + 10 * signal,
        "positive": numpy.exp(signal),
        "share": 1 / (1 + numpy.exp(-signal)),
        "two": (signal > 0.4).astype(int),
        "three": numpy.digitize(signal, [-0.3, 0.8]),
    }


def probes(random, frame, thresholds, size):
    """Fresh rows. Some of their numbers are missing, zero, or a last bit to one side of a threshold."""
    rows = frame.iloc[:size].copy()
    for name, cuts in thresholds.items():
        if name not in NUMBERS:
            continue
        values = rows[name].to_numpy(copy=True)
        for i in range(size // 4, size):
            cut = random.choice(cuts)
            single = numpy.float32(cut)
            halfway = (float(single) + float(numpy.nextafter(single, numpy.float32(-numpy.inf)))) / 2
            near = random.choice([cut, halfway, halfway, 0.0, numpy.nan, -float(numpy.float32(1e-35))])
            values[i] = numpy.nextafter(near, near + random.choice([-1e30, 0, 0, 1e30]))
        rows[name] = values
    if "code" in rows:
        rows.loc[rows.index[:5], "code"] = [1, 1000, -1, 73, -7]
    return rows

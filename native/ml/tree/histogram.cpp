// Builds a node's histograms over binned features, and partitions its rows by a split. Cells are
// integers, so they can be added in any order and subtracted exactly.
#include "ml/tree/histogram.h"

#include <array>

#include "core/cpu.h"

namespace tindra::ml {
namespace {

constexpr size_t kPrefetchDistance = 16;
/// Features are taken this many at a time, which lets their cells' addresses stay in registers.
constexpr size_t kGroup = 7;
/// Rows are taken this many at a time, so that later groups find their bins in cache.
constexpr size_t kRun = 4096;

using Pair = int64_t __attribute__((vector_size(16), aligned(8)));

struct Pass {
  const Bins& bins;
  const Target& target;
  const uint32_t* features;
  Rows rows;
  int64_t* histogram;
};

/// `adderFor(row)` gives a function that adds the row to a bin of a feature's cells.
template <class Bin, size_t kCount, class AdderFor>
void addGroup(const Pass& pass, AdderFor adderFor) {
  std::array<int64_t*, kCount> cells;
  std::array<size_t, kCount> places;
  for (size_t k = 0; k < kCount; ++k) {
    const Feature& feature = pass.bins.features[pass.features[k]];
    places[k] = feature.place;
    cells[k] = pass.histogram + feature.firstCell * pass.target.cellSize();
  }
  const Bin* all = pass.bins.byRow<Bin>();
  const size_t width = pass.bins.denseFeatures.size();
  const int64_t* values = pass.target.values.data();
  const size_t perRow = pass.target.valuesPerRow();
  const RowIndex* rows = pass.rows.data();
  const size_t count = pass.rows.size();
  for (size_t i = 0; i < count; ++i) {
    const size_t ahead = rows[std::min(i + kPrefetchDistance, count - 1)];
    prefetch(all + ahead * width + places[kCount - 1]);
    prefetch(values + ahead * perRow);
    const Bin* row = all + rows[i] * width;
    const auto add = adderFor(values + rows[i] * perRow);
    for (size_t k = 0; k < kCount; ++k) add(cells[k], size_t{row[places[k]]});
  }
}

template <class Bin, class AdderFor>
void addFeatures(Pass pass, size_t count, AdderFor adderFor) {
  for (; count >= kGroup; count -= kGroup, pass.features += kGroup) {
    addGroup<Bin, kGroup>(pass, adderFor);
  }
  switch (count) {
    case 1: return addGroup<Bin, 1>(pass, adderFor);
    case 2: return addGroup<Bin, 2>(pass, adderFor);
    case 3: return addGroup<Bin, 3>(pass, adderFor);
    case 4: return addGroup<Bin, 4>(pass, adderFor);
    case 5: return addGroup<Bin, 5>(pass, adderFor);
    case 6: return addGroup<Bin, 6>(pass, adderFor);
    default: return;
  }
}

template <class AdderFor>
void addSparse(const Pass& pass, AdderFor adderFor) {
  const size_t* starts = pass.bins.sparse.rowStarts.data();
  const uint32_t* cells = pass.bins.sparse.cells.data();
  const int64_t* values = pass.target.values.data();
  const size_t perRow = pass.target.valuesPerRow();
  int64_t* histogram = pass.histogram;
  const Rows rows = pass.rows;
  for (size_t i = 0; i < rows.size(); ++i) {
    prefetch(cells + starts[rows[std::min(i + kPrefetchDistance / 4, rows.size() - 1)]]);
    const auto add = adderFor(values + rows[i] * perRow);
    const uint32_t* end = cells + starts[rows[i] + 1];
    for (const uint32_t* at = cells + starts[rows[i]]; at != end; ++at) add(histogram, size_t{*at});
  }
}

/// Calls `visit` with the `adderFor` of the target's form, and whether that is a counted one.
template <class F>
void withAdder(const Target& target, F visit) {
  const size_t size = target.cellSize();
  constexpr int64_t kClassMask = (1 << Target::kClassBits) - 1;
  if (target.counted) {
    visit(std::true_type(),
          [=, classes = target.form == Target::Form::Classes](const int64_t* row) {
            return [=](int64_t* cells, size_t bin) {
              int64_t* cell = cells + bin * size;
              if (classes) {
                cell[row[0] & kClassMask] += row[0] >> Target::kClassBits;
                cell[size - 1] += row[1];
              } else {
                for (size_t k = 0; k < 3; ++k) cell[k] += row[k];
              }
            };
          });
  } else if (target.form == Target::Form::Classes) {
    visit(std::false_type(), [size](const int64_t* row) {
      return [size, label = *row & kClassMask, weight = *row >> Target::kClassBits](
                 int64_t* cells, size_t bin) { (cells + label)[bin * size] += weight; };
    });
  } else if (target.form == Target::Form::Sums) {
    visit(std::false_type(), [](const int64_t* row) {
      return [pair = Pair{row[0], row[1]}](int64_t* cells, size_t bin) {
        *reinterpret_cast<Pair*>(cells + 2 * bin) += pair;
      };
    });
  } else {
    visit(std::false_type(), [](const int64_t* row) {
      return [value = *row](int64_t* cells, size_t bin) { cells[bin] += value; };
    });
  }
}

template <class Bin>
void addRun(const Pass& pass, size_t count) {
  withAdder(pass.target, [&](auto isCounted, auto adderFor) {
    if constexpr (isCounted) {
      for (Pass one = pass; one.features != pass.features + count; ++one.features)
        addGroup<Bin, 1>(one, adderFor);
    } else {
      addFeatures<Bin>(pass, count, adderFor);
    }
  });
}

template <class GoesLeft>
size_t partitionBy(RowIndex* rows, size_t count, RowIndex* right, GoesLeft goesLeft) {
  size_t lefts = 0;
  for (size_t i = 0; i < count; ++i) {
    const RowIndex row = rows[i];
    const size_t isLeft = goesLeft(row);
    rows[lefts] = row;
    right[i - lefts] = row;
    lefts += isLeft;
  }
  return lefts;
}

/// Walks the feature's list beside the rows, and leaps where it is the longer.
size_t partitionSparse(const SparseBins& sparse, const Feature& feature, size_t lastLeft,
                       size_t alsoLeft, RowIndex* rows, size_t count, RowIndex* right) {
  const RowIndex* listed = sparse.rows.data();
  size_t at = sparse.columnStarts[feature.place];
  const size_t end = sparse.columnStarts[feature.place + 1];
  const bool zeroGoesLeft = feature.zeroBin <= lastLeft;
  RowIndex next = at < end ? listed[at] : UINT32_MAX;
  return partitionBy(rows, count, right, [&](RowIndex row) {
    if (next < row) {
      size_t leap = 1;
      for (; at + leap < end && listed[at + leap] < row; leap *= 2) at += leap;
      const RowIndex* limit = listed + std::min(at + leap, end);
      at = static_cast<size_t>(std::lower_bound(listed + at + 1, limit, row) - listed);
      next = at < end ? listed[at] : UINT32_MAX;
    }
    if (next != row) return zeroGoesLeft;
    return sparse.bins[at] <= lastLeft || sparse.bins[at] == alsoLeft;
  });
}

}  // namespace

void addToHistogram(const Bins& bins, const Target& target, std::span<const uint32_t> features,
                    Rows rows, int64_t* histogram) {
  for (size_t start = 0; start < rows.size(); start += kRun) {
    const Rows run = rows.subspan(start, std::min(kRun, rows.size() - start));
    bins.withType([&]<class Bin>(Bin) {
      addRun<Bin>({bins, target, features.data(), run, histogram}, features.size());
    });
  }
  if (!bins.hasSparse()) return;
  withAdder(target, [&](auto, auto adderFor) {
    addSparse({bins, target, nullptr, rows, histogram}, adderFor);
  });
}

void addToCell(const Target& target, Rows rows, int64_t* cell) {
  withAdder(target, [&, perRow = target.valuesPerRow()](auto, auto adderFor) {
    for (const RowIndex row : rows) adderFor (&target.values[row * perRow])(cell, 0);
  });
}

size_t partitionRows(const Bins& bins, Cut cut, RowIndex* rows, size_t count, RowIndex* right) {
  const Feature& feature = bins.features[cut.feature];
  const size_t alsoLeft = feature.hasMissing && cut.missingGoesLeft ? feature.bins - 1 : SIZE_MAX;
  if (feature.isSparse)
    return partitionSparse(bins.sparse, feature, cut.lastLeft, alsoLeft, rows, count, right);
  return bins.withType([&]<class Bin>(Bin) {
    const Bin* column = bins.column<Bin>(feature);
    if (cut.levels == nullptr && alsoLeft != SIZE_MAX) {
      return partitionBy(rows, count, right, [=, last = cut.lastLeft](RowIndex row) {
        return size_t{column[row] <= last} | size_t{column[row] == alsoLeft};
      });
    }
    if (cut.levels == nullptr) {
      return partitionBy(rows, count, right,
                         [=, last = cut.lastLeft](RowIndex row) { return column[row] <= last; });
    }
    return partitionBy(rows, count, right, [=, levels = cut.levels](RowIndex row) {
      return levels[column[row] / 32] >> (column[row] % 32) & 1;
    });
  });
}

}  // namespace tindra::ml

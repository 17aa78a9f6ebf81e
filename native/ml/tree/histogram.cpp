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
    places[k] = pass.features[k];
    cells[k] = pass.histogram + pass.bins.features[places[k]].firstBin * pass.target.cellSize();
  }
  const Bin* all = pass.bins.byRow<Bin>();
  const size_t width = pass.bins.features.size();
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

template <class Bin>
void addRun(const Pass& pass, size_t count) {
  const Target& target = pass.target;
  const size_t size = target.cellSize();
  constexpr int64_t kClassMask = (1 << Target::kClassBits) - 1;
  if (target.counted) {
    const bool classes = target.form == Target::Form::Classes;
    for (Pass one = pass; one.features != pass.features + count; ++one.features) {
      addGroup<Bin, 1>(one, [=](const int64_t* row) {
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
    }
  } else if (target.form == Target::Form::Classes) {
    addFeatures<Bin>(pass, count, [size](const int64_t* row) {
      return [size, label = *row & kClassMask, weight = *row >> Target::kClassBits](
                 int64_t* cells, size_t bin) { (cells + label)[bin * size] += weight; };
    });
  } else if (target.form == Target::Form::Sums) {
    addFeatures<Bin>(pass, count, [](const int64_t* row) {
      return [pair = Pair{row[0], row[1]}](int64_t* cells, size_t bin) {
        *reinterpret_cast<Pair*>(cells + 2 * bin) += pair;
      };
    });
  } else {
    addFeatures<Bin>(pass, count, [](const int64_t* row) {
      return [value = *row](int64_t* cells, size_t bin) { cells[bin] += value; };
    });
  }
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

}  // namespace

void addToHistogram(const Bins& bins, const Target& target, std::span<const uint32_t> features,
                    Rows rows, int64_t* histogram) {
  for (size_t start = 0; start < rows.size(); start += kRun) {
    const Rows run = rows.subspan(start, std::min(kRun, rows.size() - start));
    bins.withType([&]<class Bin>(Bin) {
      addRun<Bin>({bins, target, features.data(), run, histogram}, features.size());
    });
  }
}

size_t partitionRows(const Bins& bins, Cut cut, RowIndex* rows, size_t count, RowIndex* right) {
  return bins.withType([&]<class Bin>(Bin) {
    const Bin* column = bins.column<Bin>(cut.feature);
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

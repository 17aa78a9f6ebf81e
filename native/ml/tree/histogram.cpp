// Builds a node's histograms over binned features, and partitions its rows by a split. Cells are
// integers, so they can be added in any order and subtracted exactly.
#include "ml/tree/histogram.h"

#include <array>
#include <bit>

#include "core/cpu.h"
#include "core/hash.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

namespace tindra::ml {
namespace {

constexpr size_t kPrefetchDistance = 16;
/// Features are taken this many at a time, which lets their cells' addresses stay in registers.
constexpr size_t kGroup = 7;
/// Rows are taken this many at a time, so that later groups find their bins in cache.
constexpr size_t kRun = 4096;
constexpr size_t kNeighbourRun = 1024;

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

/// The commonest case, and most of boosting's time: packed values, and neighbouring features with
/// bins of a byte. Returns how many features it has added, in whole groups.
size_t addNeighbours(const Pass& pass, size_t features) {
  const size_t width = pass.bins.denseFeatures.size();
  if (pass.target.form != Target::Form::Packed || features != width || width < kGroup) return 0;
  const auto* all = pass.bins.byRow<uint8_t>();
  const int64_t* values = pass.target.values.data();
  const RowIndex* rows = pass.rows.data();
  const size_t count = pass.rows.size();
  // The first group finds each row, and lays it out for the others.
  struct Row {
    const uint8_t* bins;
    int64_t value;
  };
  std::array<Row, kNeighbourRun> found;
  for (size_t start = 0; start < count; start += found.size()) {
    const size_t run = std::min(found.size(), count - start);
    for (size_t first = 0; first + kGroup <= width; first += kGroup) {
      std::array<int64_t*, kGroup> cells;
      for (size_t k = 0; k < kGroup; ++k)
        cells[k] = pass.histogram + pass.bins.features[pass.features[first + k]].firstCell;
      const auto add = [cells](const uint8_t* bins, int64_t value) {
        const uint64_t word = loadWord(bins);
        for (size_t k = 0; k < kGroup; ++k) cells[k][word >> 8 * k & 255] += value;
      };
      for (size_t i = 0; first == 0 && i < run; ++i) {
        const size_t ahead = rows[std::min(start + i + 2 * kPrefetchDistance, count - 1)];
        prefetch(all + ahead * width);
        prefetch(all + ahead * width + width - 1);
        prefetch(values + ahead);
        found[i] = {all + rows[start + i] * width, values[rows[start + i]]};
        add(found[i].bins, found[i].value);
      }
      for (size_t i = 0; first != 0 && i < run; ++i) add(found[i].bins + first, found[i].value);
    }
  }
  return width / kGroup * kGroup;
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
void addRun(Pass pass, size_t count) {
  if constexpr (sizeof(Bin) == 1) {
    const size_t added = addNeighbours(pass, count);
    pass.features += added;
    count -= added;
  }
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
size_t partitionBy(RowIndex* rows, size_t count, RowIndex* right, GoesLeft goesLeft,
                   size_t done = 0, size_t lefts = 0) {
  for (size_t i = done; i < count; ++i) {
    const RowIndex row = rows[i];
    const size_t isLeft = goesLeft(row);
    rows[lefts] = row;
    right[i - lefts] = row;
    lefts += isLeft;
  }
  return lefts;
}

#ifdef TINDRA_X86
/// Of a multiple of sixteen rows. A store never passes the rows that have been read.
TINDRA_AVX512 size_t partitionBytes(const uint8_t* column, size_t lastLeft, size_t alsoLeft,
                                    RowIndex* rows, size_t count, RowIndex* right) {
  const __m512i last = _mm512_set1_epi32(static_cast<int32_t>(lastLeft));
  const __m512i also = _mm512_set1_epi32(static_cast<int32_t>(alsoLeft));
  const __m512i lowByte = _mm512_set1_epi32(255);
  size_t lefts = 0;
  for (size_t i = 0; i < count; i += 16) {
    const __m512i own = _mm512_loadu_si512(rows + i);
    const __m512i words = _mm512_mask_i32gather_epi32(lowByte, 0xFFFF, own, column, 1);
    const __m512i bins = _mm512_and_si512(words, lowByte);
    const __mmask16 isLeft =
        _mm512_cmple_epu32_mask(bins, last) | _mm512_cmpeq_epi32_mask(bins, also);
    _mm512_storeu_si512(rows + lefts, _mm512_maskz_compress_epi32(isLeft, own));
    _mm512_storeu_si512(right + i - lefts, _mm512_maskz_compress_epi32(_mm512_knot(isLeft), own));
    lefts += static_cast<size_t>(std::popcount(isLeft));
  }
  return lefts;
}
#endif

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
    size_t done = 0;
    size_t lefts = 0;
#ifdef TINDRA_X86
    if constexpr (sizeof(Bin) == 1) {
      if (cut.levels == nullptr && bins.rows <= INT32_MAX &&
          instructionSet() == InstructionSet::Avx512) {
        done = count / 16 * 16;
        lefts = partitionBytes(column, cut.lastLeft, alsoLeft, rows, done, right);
      }
    }
#endif
    const size_t last = cut.lastLeft;
    if (cut.levels == nullptr && alsoLeft != SIZE_MAX) {
      const auto goesLeft = [=](RowIndex row) {
        return size_t{column[row] <= last} | size_t{column[row] == alsoLeft};
      };
      return partitionBy(rows, count, right, goesLeft, done, lefts);
    }
    if (cut.levels == nullptr) {
      return partitionBy(
          rows, count, right, [=](RowIndex row) { return column[row] <= last; }, done, lefts);
    }
    return partitionBy(rows, count, right, [=, levels = cut.levels](RowIndex row) {
      return levels[column[row] / 32] >> (column[row] % 32) & 1;
    });
  });
}

}  // namespace tindra::ml

// Quantises features for histogram-based trees. A value's bin is the count of thresholds below it,
// so a split on bins is the same split on values. A sparse feature takes memory only where it is
// not 0.
#include "ml/tree/bins.h"

#include <numeric>

#include "ml/tree/thresholds.h"

namespace tindra::ml {
namespace {

constexpr size_t kMaxBins = 65536;
constexpr size_t kFeaturesPerTask = 256;
/// Where there are many, a bin for each of them would make every node as dear as the root.
constexpr size_t kManyNonzeros = 20'000;
constexpr size_t kMinNonzerosPerBin = 16;

struct Nonzero {
  double value;
  RowIndex row;
  uint32_t place;
};

/// Sorts the entries into `sparse`'s columns, and returns their values in that order.
Doubles gatherColumns(std::vector<Array<Nonzero>> parts, size_t columns, SparseBins& sparse) {
  Array<size_t>& starts = sparse.columnStarts;
  starts.resize(columns + 1, 0);
  for (const Array<Nonzero>& part : parts) {
    for (const Nonzero& entry : part) ++starts[entry.place + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Array<size_t> next = Array<size_t>::copyOf(starts);
  Doubles values(starts.back());
  sparse.rows.resize(values.size());
  for (Array<Nonzero>& part : parts) {
    for (const auto [value, row, place] : part) {
      values[next[place]] = value;
      sparse.rows[next[place]++] = row;
    }
    part = {};
  }
  return values;
}

/// A feature whose thresholds did not come from the sample gets them from all its values.
void binColumns(Query& query, const contract::TreeOptions& options, size_t minRows, Bins& bins,
                std::span<Feature* const> features, const Doubles& values) {
  SparseBins& sparse = bins.sparse;
  sparse.bins.resize(values.size());
  const double total = bins.totalWeight();
  const bool isThrifty =
      options.binning != contract::Binning::Quantile && values.size() > kManyNonzeros;
  query.parallelRanges(features.size(), kFeaturesPerTask, [&](size_t begin, size_t end) {
    Array<WeightedValue> weighted;
    for (Feature* feature : features.subspan(begin, end - begin)) {
      const size_t first = sparse.columnStarts[feature->place];
      const size_t count = sparse.columnStarts[feature->place + 1] - first;
      if (feature->bins == 0 && count < minRows) {
        feature->bins = 1;
        feature->hasMissing = false;
      } else if (feature->bins == 0) {
        weighted.clear();
        double ofZeros = total;
        feature->hasMissing = false;
        for (size_t i = first; i < first + count; ++i) {
          weighted.push({values[i], bins.weightOf(sparse.rows[i])});
          ofZeros -= weighted.back().weight;
          feature->hasMissing |= std::isnan(values[i]);
        }
        if (count < bins.rows) weighted.push({0, std::max(ofZeros, 0.0)});
        chooseThresholds(*feature, weighted, options,
                         isThrifty ? 4 + count / kMinNonzerosPerBin : SIZE_MAX);
        // Whether it is zero is most of what such a feature tells.
        feature->isCrowded = false;
      }
      const Doubles& cuts = feature->thresholds;
      feature->zeroBin = static_cast<size_t>(std::ranges::lower_bound(cuts, 0.0) - cuts.begin());
      findBins(*feature, values.data() + first, count, sparse.bins.data() + first);
    }
  });
}

void listRows(SparseBins& sparse, std::span<Feature* const> features, size_t rows) {
  const auto forEachCell = [&](auto visit) {
    for (const Feature* feature : features) {
      const size_t end = sparse.columnStarts[feature->place + 1];
      for (size_t i = sparse.columnStarts[feature->place]; i < end; ++i) {
        const size_t bin = sparse.bins[i];
        if (bin != feature->zeroBin)
          visit(sparse.rows[i], feature->firstCell + bin - (bin > feature->zeroBin ? 1 : 0));
      }
    }
  };
  Array<size_t>& starts = sparse.rowStarts;
  starts.resize(rows + 1, 0);
  forEachCell([&](RowIndex row, size_t) { ++starts[row + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Array<size_t> next = Array<size_t>::copyOf(starts);
  sparse.cells.resize(starts.back());
  forEachCell(
      [&](RowIndex row, size_t cell) { sparse.cells[next[row]++] = static_cast<uint32_t>(cell); });
}

std::vector<Feature> describeFeatures(const Layout& layout) {
  std::vector<Feature> features(layout.width - 1);
  for (const Layout::Term& term : layout.terms) {
    for (Feature& feature : std::span(features).subspan(term.firstPosition - 1, term.width)) {
      feature.isCategory = term.isCodes;
      feature.hasMissing = term.hasMissing;
      feature.isSparse = term.isSparse;
      if (term.isCodes) feature.bins = term.factors[0].levels + (term.hasMissing ? 1 : 0);
      if (feature.bins > kMaxBins) failInternally("a category too wide for trees");
    }
  }
  return features;
}

}  // namespace

Bins::Bins(const Problem& problem, const contract::TreeOptions& options, size_t minRows)
    : rows(problem.rows), features(describeFeatures(problem.layout)) {
  const Layout& layout = problem.layout;
  if (rows >= UINT32_MAX) {
    throw Error("LIMIT_EXCEEDED", "Trees take at most 2^32 rows. Fit them to a sample.");
  }
  chooseDenseThresholds(problem, options, features);
  const auto featureAt = [&](size_t column) -> Feature& {
    return features[layout.positions[column] - 1];
  };
  std::vector<size_t> denseColumns;
  std::vector<size_t> bundledColumns;
  std::vector<Feature*> sparseFeatures;
  for (size_t column = 1; column < layout.width; ++column) {
    Feature& feature = featureAt(column);
    feature.place = feature.isSparse ? sparseFeatures.size() : denseColumns.size();
    if (feature.isSparse) {
      sparseFeatures.push_back(&feature);
      if (column < layout.denseWidth) bundledColumns.push_back(column);
      continue;
    }
    denseColumns.push_back(column);
    denseFeatures.push_back(layout.positions[column] - 1);
    feature.firstCell = denseCells;
    denseCells += feature.bins;
    isWide_ |= feature.bins > 256;
  }

  byRow_.resize(rows * denseColumns.size() * (isWide_ ? 2 : 1));
  byColumn_.resize(byRow_.size());
  y.resize(rows);
  if (layout.weight) weights.resize(rows);
  if (layout.flag) flags.resize(rows);
  std::vector<Array<Nonzero>> nonzeros(problem.accumulators());
  problem.beginStage("binning", rows / layout.blockRows + 1);
  problem.scan(nonzeros.size(), [&](const Block& block, size_t accumulator) {
    withType([&]<class Bin>(Bin) { storeDense<Bin>(block, denseColumns); });
    const auto keep = [&](size_t i, size_t column, double value) {
      if (value == 0) return;
      nonzeros[accumulator].push({value, static_cast<RowIndex>(block.firstRow + i),
                                  static_cast<uint32_t>(featureAt(column).place)});
    };
    for (const size_t column : bundledColumns) {
      for (size_t i = 0; i < block.rows; ++i) keep(i, column, block.dense[column][i]);
    }
    for (size_t i = 0; block.hasSparse() && i < block.rows; ++i)
      block.forSparse(i, [&](size_t column, double value) { keep(i, column, value); });
    std::copy_n(block.y, block.rows, y.data() + block.firstRow);
    if (layout.weight) std::copy_n(block.weight, block.rows, weights.data() + block.firstRow);
    for (size_t i = 0; layout.flag && i < block.rows; ++i) {
      flags[block.firstRow + i] = block.flag[i] != 0;
    }
    problem.advance();
  });

  totalCells = denseCells;
  binColumns(problem.query, options, minRows, *this, sparseFeatures,
             gatherColumns(std::move(nonzeros), sparseFeatures.size(), sparse));
  for (Feature* feature : sparseFeatures) {
    feature->firstCell = totalCells;
    totalCells += feature->cells();
  }
  if (totalCells >= UINT32_MAX)
    throw Error("LIMIT_EXCEEDED", "The features have too many bins. Lower maxBins.");
  if (hasSparse()) listRows(sparse, sparseFeatures, rows);
  for (uint32_t f = 0; f < features.size(); ++f) {
    if (features[f].bins > 1) varyingFeatures.push_back(f);
  }
}

double Bins::totalWeight() const {
  return weights.empty() ? static_cast<double>(rows) : sumOf(weights.data(), rows);
}

template <class Bin>
void Bins::storeDense(const Block& block, std::span<const size_t> columns) {
  const size_t width = columns.size();
  const size_t count = block.rows;
  Bin* rowwise = reinterpret_cast<Bin*>(byRow_.data()) + block.firstRow * width;
  for (size_t place = 0; place < width; ++place) {
    const Feature& feature = features[denseFeatures[place]];
    const double* values = block.dense[columns[place]];
    Bin* bins = reinterpret_cast<Bin*>(byColumn_.data()) + place * rows + block.firstRow;
    if (feature.isCategory) {
      std::transform(values, values + count, bins,
                     [missing = static_cast<double>(feature.bins - 1)](double code) {
                       return static_cast<Bin>(std::isnan(code) ? missing : code);
                     });
    } else {
      findBins(feature, values, count, bins);
    }
    for (size_t i = 0; i < count; ++i) rowwise[i * width + place] = bins[i];
  }
}

}  // namespace tindra::ml

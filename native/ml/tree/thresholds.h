#pragma once

#include <array>
#include <cmath>

#include "ml/tree/bins.h"

namespace tindra::ml {

struct WeightedValue {
  double value;
  double weight;
};

/// Sets the thresholds and bins of a number. Leaves `values` distinct, ascending and without NaN.
void chooseThresholds(Feature& feature, Array<WeightedValue>& values,
                      const contract::TreeOptions& options, size_t maxBins = SIZE_MAX);

/// Does so for each dense column of the layout, from a sample. Those that are nearly all zero may
/// be marked as sparse.
void chooseDenseThresholds(const Problem& problem, const contract::TreeOptions& options,
                           std::span<Feature> features);

/// Counts the thresholds below each value. Several searches run at once, and none branches.
template <class Bin>
void findBins(const Feature& feature, const double* values, size_t count, Bin* bins) {
  constexpr size_t kInterleavedRows = 8;
  const Doubles& thresholds = feature.thresholds;
  const double* cuts = thresholds.data();
  size_t i = 0;
  for (; !thresholds.empty() && i + kInterleavedRows <= count; i += kInterleavedRows) {
    std::array<size_t, kInterleavedRows> at{};
    for (size_t left = thresholds.size(); left > 1; left -= left / 2) {
      const size_t half = left / 2;
      for (size_t k = 0; k < kInterleavedRows; ++k) {
        at[k] += half & -static_cast<size_t>(cuts[at[k] + half - 1] < values[i + k]);
      }
    }
    for (size_t k = 0; k < kInterleavedRows; ++k) {
      bins[i + k] = static_cast<Bin>(at[k] + (cuts[at[k]] < values[i + k]));
    }
  }
  for (; i < count; ++i) {
    bins[i] = static_cast<Bin>(std::ranges::lower_bound(thresholds, values[i]) - cuts);
  }
  const auto missing = static_cast<Bin>(feature.bins - 1);
  for (i = 0; feature.hasMissing && i < count; ++i)
    bins[i] = std::isnan(values[i]) ? missing : bins[i];
}

}  // namespace tindra::ml

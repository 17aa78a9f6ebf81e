// Quantises features for histogram-based trees, at MLlib's thresholds from a systematic sample. A
// value's bin is the count of thresholds below it, so a split on bins is the same split on values.
#include "ml/tree/bins.h"

#include <array>
#include <cmath>

#include "core/cpu.h"
#include "core/hash.h"

namespace tindra::ml {
namespace {

constexpr size_t kMaxBins = 65536;

struct Sample {
  double value;
  double weight;
};

double between(double low, double high) {
  const double middle = (low + high) / 2;
  return middle < high ? middle : low;
}

/// MLlib's rule: every midpoint if they fit, and otherwise those nearest to even shares of weight.
Doubles thresholdsOf(Array<Sample>& samples, size_t bins) {
  std::ranges::sort(samples, {}, &Sample::value);
  size_t distinct = 0;
  double total = 0;
  for (const Sample sample : samples) {
    total += sample.weight;
    if (distinct != 0 && samples[distinct - 1].value == sample.value) {
      samples[distinct - 1].weight += sample.weight;
    } else {
      samples[distinct++] = sample;
    }
  }
  Doubles thresholds;
  const double stride = total / static_cast<double>(bins);
  double target = stride;
  double seen = 0;
  for (size_t i = 1; i < distinct && thresholds.size() + 1 < bins; ++i) {
    seen += samples[i - 1].weight;
    if (distinct <= bins || std::abs(seen - target) < std::abs(seen + samples[i].weight - target)) {
      thresholds.push(between(samples[i - 1].value, samples[i].value));
      target += stride;
    }
  }
  return thresholds;
}

/// Counts the thresholds below each value. Several searches run at once, and none branches.
template <class Bin>
void findBins(const Doubles& thresholds, const double* values, size_t count, Bin* bins) {
  constexpr size_t kInterleavedRows = 8;
  const double* cuts = thresholds.data();
  if (thresholds.empty()) {
    std::fill_n(bins, count, 0);
    return;
  }
  size_t i = 0;
  for (; i + kInterleavedRows <= count; i += kInterleavedRows) {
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
}

}  // namespace

Bins::Bins(const Problem& problem, const contract::TreeOptions& options)
    : rows(problem.rows), features(problem.layout.width - 1) {
  const Layout& layout = problem.layout;
  if (rows >= UINT32_MAX) {
    throw Error("LIMIT_EXCEEDED", "Trees take at most 2^32 rows. Fit them to a sample.");
  }
  for (const Layout::Term& term : layout.terms) {
    if (!term.isCodes) continue;
    features[term.firstColumn - 1] = {true, term.factors[0].levels};
    if (term.factors[0].levels > kMaxBins) failInternally("a category too wide for trees");
  }
  chooseThresholds(problem, options);
  for (Feature& feature : features) {
    feature.firstBin = totalBins;
    totalBins += feature.bins;
    isWide_ |= feature.bins > 256;
  }

  byRow_.resize(rows * features.size() * (isWide_ ? 2 : 1));
  byColumn_.resize(byRow_.size());
  y.resize(rows);
  if (layout.weight) weights.resize(rows);
  if (layout.flag) flags.resize(rows);
  problem.beginStage("binning", rows / layout.blockRows + 1);
  problem.scan(problem.accumulators(), [&](const Block& block, size_t) {
    withType([&]<class Bin>(Bin) { store<Bin>(block); });
    std::copy_n(block.y, block.rows, y.data() + block.firstRow);
    if (layout.weight) std::copy_n(block.weight, block.rows, weights.data() + block.firstRow);
    for (size_t i = 0; layout.flag && i < block.rows; ++i) {
      flags[block.firstRow + i] = block.flag[i] != 0;
    }
    problem.advance();
  });
}

void Bins::chooseThresholds(const Problem& problem, const contract::TreeOptions& options) {
  const size_t bins = std::min(options.maxBins, std::max<size_t>(rows, 2));
  // One row from each run of `step`, so that the sample's size and order are known beforehand.
  const size_t step = std::max<size_t>(rows / std::clamp<size_t>(bins * 128, 10'000, 500'000), 1);
  const size_t count = rows / step;
  Doubles values(count * (features.size() + 1));
  problem.scan(problem.accumulators(), [&, seed = seedOf(options)](const Block& block, size_t) {
    const size_t end = block.firstRow + block.rows;
    for (size_t run = block.firstRow / step; run < count && run * step < end; ++run) {
      const size_t row = run * step + randomBits(seed, run) % step;
      if (row < block.firstRow || row >= end) continue;
      values[run] = block.weight[row - block.firstRow];
      for (size_t j = 1; j <= features.size(); ++j) {
        values[j * count + run] = block.dense[j][row - block.firstRow];
      }
    }
  });
  problem.query.parallelFor(features.size(), [&](size_t f, size_t) {
    if (features[f].isCategory) return;
    Array<Sample> samples(count);
    for (size_t i = 0; i < count; ++i) samples[i] = {values[(f + 1) * count + i], values[i]};
    features[f].thresholds = thresholdsOf(samples, bins);
    features[f].bins = features[f].thresholds.size() + 1;
  });
}

template <class Bin>
void Bins::store(const Block& block) {
  const size_t width = features.size();
  const size_t count = block.rows;
  Bin* rowwise = reinterpret_cast<Bin*>(byRow_.data()) + block.firstRow * width;
  for (size_t f = 0; f < width; ++f) {
    Bin* bins = reinterpret_cast<Bin*>(byColumn_.data()) + f * rows + block.firstRow;
    if (features[f].isCategory) {
      std::copy_n(block.dense[f + 1], count, bins);
    } else {
      findBins(features[f].thresholds, block.dense[f + 1], count, bins);
    }
    for (size_t i = 0; i < count; ++i) rowwise[i * width + f] = bins[i];
  }
}

}  // namespace tindra::ml

// Chooses where numbers are cut into bins: at even shares of weight as MLlib does, or with a bin
// for each frequent value and even shares of the rest, as LightGBM does. Thresholds ascend
// strictly.
#include "ml/tree/thresholds.h"

#include "core/hash.h"

namespace tindra::ml {
namespace {

using Values = std::span<const WeightedValue>;

constexpr double kWastefulCrowding = 1.0 / 32;
constexpr double kMisleadingCrowding = 0.5;
constexpr double kMinZeroShare = 0.9;
/// Fewer mostly-zero columns than this cost less dense than in lists.
constexpr size_t kMinBundled = 16;

double between(double low, double high) {
  const double middle = (low + high) / 2;
  return middle < high ? middle : low;
}

void mergeEqual(Array<WeightedValue>& values) {
  const WeightedValue* end = std::remove_if(
      values.begin(), values.end(), [](WeightedValue each) { return std::isnan(each.value); });
  values.resize(static_cast<size_t>(end - values.begin()));
  std::ranges::sort(values, {}, &WeightedValue::value);
  size_t distinct = 0;
  for (const WeightedValue each : values) {
    if (distinct != 0 && values[distinct - 1].value == each.value) {
      values[distinct - 1].weight += each.weight;
    } else {
      values[distinct++] = each;
    }
  }
  values.resize(distinct);
}

/// Of the values that weigh less than `limit`.
double weightBelow(Values values, double limit) {
  double total = 0;
  for (const auto [value, weight] : values) total += weight < limit ? weight : 0;
  return total;
}

/// MLlib's rule: every midpoint if they fit, and otherwise those nearest to even shares of weight.
Doubles atQuantiles(Values values, size_t bins) {
  Doubles thresholds;
  const double stride = weightBelow(values, INFINITY) / static_cast<double>(bins);
  double target = stride;
  double seen = 0;
  for (size_t i = 1; i < values.size() && thresholds.size() + 1 < bins; ++i) {
    seen += values[i - 1].weight;
    if (values.size() <= bins ||
        std::abs(seen - target) < std::abs(seen + values[i].weight - target)) {
      thresholds.push(between(values[i - 1].value, values[i].value));
      target += stride;
    }
  }
  return thresholds;
}

/// For more values than bins.
Doubles aroundFrequent(Values values, size_t bins) {
  double limit = INFINITY;
  size_t frequent = 0;
  // Each value that gets a bin of its own leaves smaller shares for the others.
  for (int pass = 0; pass < 4; ++pass) {
    const double share = weightBelow(values, limit) / static_cast<double>(bins - frequent);
    const auto count = static_cast<size_t>(
        std::ranges::count_if(values, [=](WeightedValue each) { return each.weight >= share; }));
    if (count >= bins) break;
    limit = share;
    frequent = count;
  }
  Doubles thresholds;
  double unplaced = weightBelow(values, limit);
  double inBin = 0;
  for (size_t i = 0; i + 1 < values.size() && thresholds.size() + 1 < bins; ++i) {
    const bool isFrequent = values[i].weight >= limit;
    frequent -= isFrequent ? 1 : 0;
    inBin += isFrequent ? 0 : values[i].weight;
    const double spare =
        static_cast<double>(bins - thresholds.size()) - static_cast<double>(frequent);
    const bool precedesFrequent = values[i + 1].weight >= limit;
    const bool isFull = precedesFrequent || inBin + values[i + 1].weight / 2 >= unplaced / spare;
    if (!isFrequent && !(isFull && spare >= 1)) continue;
    thresholds.push(between(values[i].value, values[i + 1].value));
    unplaced -= inBin;
    inBin = 0;
  }
  return thresholds;
}

/// Where frequent values are most of the weight: the largest share of the rest that one bin holds.
double crowdingOf(Values values, const Doubles& thresholds, size_t bins) {
  const double total = weightBelow(values, INFINITY);
  const double limit = 2 * total / static_cast<double>(bins);
  const double rest = weightBelow(values, limit);
  if (rest > total / 2) return 0;
  Doubles weights(thresholds.size() + 1, 0);
  for (const auto [value, weight] : values) {
    const auto bin = std::ranges::lower_bound(thresholds, value) - thresholds.begin();
    weights[static_cast<size_t>(bin)] += weight < limit ? weight : 0;
  }
  return *std::ranges::max_element(weights) / rest;
}

/// A missing value's bin must not be the one that makes every bin wider.
size_t maxValueBins(const Feature& feature, const contract::TreeOptions& options) {
  const bool fillsType = options.maxBins == 256 || options.maxBins == 65536;
  return options.maxBins - (feature.hasMissing && fillsType ? 1 : 0);
}

void setThresholds(Feature& feature, Doubles thresholds) {
  feature.thresholds = std::move(thresholds);
  feature.bins = feature.thresholds.size() + (feature.hasMissing ? 2 : 1);
}

/// Keeps the thresholds that there are, and parts the `missed` values from their neighbours too.
void addThresholds(Feature& feature, Values seen, Array<WeightedValue>& missed, size_t bins) {
  missed.append(seen.data(), seen.size());
  mergeEqual(missed);
  const Doubles& old = feature.thresholds;
  Doubles wanted;
  for (size_t i = 1; i < missed.size(); ++i) {
    const auto [low, high] = std::pair(missed[i - 1].value, missed[i].value);
    if (std::ranges::lower_bound(old, low) == std::ranges::lower_bound(old, high))
      wanted.push(between(low, high));
  }
  const size_t taken = std::min(wanted.size(), bins - 1 - old.size());
  Doubles all = copyOf(old);
  for (size_t i = 0; i < taken; ++i)
    all.push(wanted[taken == 1 ? 0 : i * (wanted.size() - 1) / (taken - 1)]);
  std::ranges::sort(all);
  setThresholds(feature, std::move(all));
}

/// A dense column whose sample had so few values that each has a bin, with bins to spare.
struct Discrete {
  size_t column;
  Feature* feature;
  Array<WeightedValue> seen;
};

void findMissedValues(const Problem& problem, const contract::TreeOptions& options,
                      std::span<const Discrete> columns) {
  const size_t accumulators = problem.accumulators();
  std::vector<Array<WeightedValue>> missed(accumulators * columns.size());
  problem.scan(accumulators, [&](const Block& block, size_t accumulator) {
    Array<uint16_t> bins(block.rows);
    for (size_t c = 0; c < columns.size(); ++c) {
      const auto& [column, feature, seen] = columns[c];
      const double* values = block.dense[column];
      findBins(*feature, values, block.rows, bins.data());
      for (size_t i = 0; i < block.rows; ++i) {
        const bool isSeen = bins[i] < seen.size() && seen[bins[i]].value == values[i];
        if (!isSeen && !std::isnan(values[i]))
          missed[c * accumulators + accumulator].push({values[i], 1});
      }
    }
  });
  problem.query.parallelFor(columns.size(), [&](size_t c, size_t) {
    Array<WeightedValue> all;
    for (const auto& part : std::span(missed).subspan(c * accumulators, accumulators))
      all.append(part.data(), part.size());
    Feature& feature = *columns[c].feature;
    if (!all.empty()) addThresholds(feature, columns[c].seen, all, maxValueBins(feature, options));
  });
}

}  // namespace

void chooseThresholds(Feature& feature, Array<WeightedValue>& values,
                      const contract::TreeOptions& options, size_t maxBins) {
  using enum contract::Binning;
  mergeEqual(values);
  const size_t bins = std::min(maxValueBins(feature, options), maxBins);
  if (values.size() <= bins) return setThresholds(feature, atQuantiles(values, bins));
  if (options.binning == Adaptive) return setThresholds(feature, aroundFrequent(values, bins));
  setThresholds(feature, atQuantiles(values, bins));
  const double crowding = crowdingOf(values, feature.thresholds, bins);
  if (options.binning == AdaptiveIfWasteful && crowding >= kWastefulCrowding)
    return setThresholds(feature, aroundFrequent(values, bins));
  feature.isCrowded = bins >= 8 && crowding >= kMisleadingCrowding;
}

void chooseDenseThresholds(const Problem& problem, const contract::TreeOptions& options,
                           std::span<Feature> features) {
  const Layout& layout = problem.layout;
  // One row from each run of `step`, so that the sample's size and order are known beforehand.
  const size_t wanted = std::clamp<size_t>(options.maxBins * 128, 10'000, 500'000);
  const size_t step = std::max<size_t>(problem.rows / wanted, 1);
  const size_t count = problem.rows / step;
  Doubles sample(count * layout.denseWidth);
  problem.scan(problem.accumulators(), [&, seed = seedOf(options)](const Block& block, size_t) {
    const size_t end = block.firstRow + block.rows;
    for (size_t run = block.firstRow / step; run < count && run * step < end; ++run) {
      const size_t row = run * step + randomBits(seed, run) % step;
      if (row < block.firstRow || row >= end) continue;
      sample[run] = block.weight[row - block.firstRow];
      for (size_t j = 1; j < layout.denseWidth; ++j)
        sample[j * count + run] = block.dense[j][row - block.firstRow];
    }
  });
  std::vector<Discrete> discrete(layout.denseWidth - 1);
  problem.query.parallelFor(discrete.size(), [&](size_t i, size_t) {
    const size_t column = i + 1;
    Feature& feature = features[layout.positions[column] - 1];
    if (feature.isCategory) return;
    const std::span<const double> drawn(&sample[column * count], count);
    Array<WeightedValue> values(count);
    for (size_t row = 0; row < count; ++row) values[row] = {drawn[row], sample[row]};
    chooseThresholds(feature, values, options);
    feature.isSparse = static_cast<double>(std::ranges::count(drawn, 0.0)) >=
                       kMinZeroShare * static_cast<double>(count);
    if (step > 1 && values.size() < maxValueBins(feature, options))
      discrete[i] = {column, &feature, Array<WeightedValue>::copyOf(values)};
  });
  std::erase_if(discrete, [](const Discrete& each) { return each.feature == nullptr; });
  if (!discrete.empty()) findMissedValues(problem, options, discrete);
  if (static_cast<size_t>(std::ranges::count_if(features, &Feature::isSparse)) >= kMinBundled)
    return;
  for (size_t j = 1; j < layout.denseWidth; ++j) features[layout.positions[j] - 1].isSparse = false;
}

}  // namespace tindra::ml

// Finds a node's best split by a scan of its histograms, as CART does, with a category's levels in
// the order of their means. Of scores that differ only by rounding, the first wins.
#include "ml/tree/split.h"

#include <array>
#include <numbers>
#include <numeric>

#include "core/hash.h"

namespace tindra::ml {
namespace {

/// With more than two classes, every subset of up to this many levels is tried.
constexpr size_t kMaxLevelsForSubsets = 8;
constexpr size_t kMaxClassOrders = 8;
/// Scores this close count as equal, so that rounding decides nothing.
constexpr double kTie = 1e-13;

struct Side {
  double score;
  double weight;
  /// Of the gradients.
  double sum = 0;
};

/// The thresholds that a scan tries.
struct Stride {
  size_t first = 0;
  size_t step = 1;
};

/// `kSize` is that of a cell, or 0 where it depends on the classes.
template <Target::Form kForm, size_t kSize>
class Search {
 public:
  Search(const Target& target, const GrowthRules& rules, const NodeSums& node)
      : target_(target),
        rules_(rules),
        total_(node.total),
        range_(node.range),
        seed_(node.seed),
        isConstrained_(!rules.monotone.empty()),
        size_(target.cellSize()),
        left_(size_),
        zeros_(size_),
        leastWeight_(std::max({rules.minWeight, target.weightUnit / 2,
                               target.counted || rules.minCount <= 1 ? 0 : rules.minCount})),
        parent_(constrained(measure([&](size_t k) { return node.total[k]; }))) {
    const double least = rules.minGain * (rules.gainIsMean ? parent_.weight : 1);
    toBeat_ = parent_.score + std::max(least * (1 - kTie), kTie * std::abs(parent_.score));
  }

  void tryDense(size_t index, const Feature& feature, const int64_t* cells) {
    tryNumber(index, feature, [=, step = size()](size_t bin) { return cells + bin * step; });
  }

  /// The zeros are what the other bins leave of the node.
  void trySparse(size_t index, const Feature& feature, const int64_t* cells) {
    int64_t* zeros = zeros_.data();
    std::copy_n(cells, size(), zeros);
    for (size_t i = 1; i < feature.cells(); ++i) add(zeros_, cells + i * size());
    if (target_.weightOf(zeros) < leastWeight_) return;
    for (size_t k = 0; k < size(); ++k) zeros[k] = total_[k] - zeros[k];
    tryNumber(index, feature, [=, step = size(), zeroBin = feature.zeroBin](size_t bin) {
      return bin == zeroBin ? zeros : cells + (bin - (bin > zeroBin ? 1 : 0)) * step;
    });
  }

  void tryCategory(size_t feature, const int64_t* cells, size_t bins) {
    direction_ = 0;
    present_.clear();
    for (uint32_t level = 0; level < bins; ++level) {
      if (target_.weightOf(cells + level * size()) > 0) present_.push_back({0, level});
    }
    if (present_.size() < 2) return;
    handicap_ = chanceGain(present_.size());
    if (target_.classes > 2 && present_.size() <= kMaxLevelsForSubsets) {
      return trySubsets(feature, cells, bins);
    }
    for (const size_t by : orders()) {
      for (auto& [key, level] : present_) {
        const int64_t* cell = cells + level * size();
        key = (kForm == Target::Form::Classes ? static_cast<double>(cell[by])
                                              : target_.gradientOf(cell)) /
              (target_.weightOf(cell) + rules_.ridge + rules_.levelRidge);
      }
      std::ranges::sort(present_);
      const size_t last =
          scan(present_.size() - 1, [&](size_t i) { return cells + present_[i].second * size(); });
      if (last != SIZE_MAX) keepLevels(feature, cells, bins, [=](size_t i) { return i <= last; });
    }
  }

  Split finish() { return std::move(best_); }

 private:
  size_t size() const { return kSize != 0 ? kSize : size_; }
  void add(Cell& to, const int64_t* cell) const {
    for (size_t k = 0; k < size(); ++k) to[k] += cell[k];
  }

  /// Missing values are tried on each side, and by themselves.
  template <class CellAt>
  void tryNumber(size_t index, const Feature& feature, CellAt cellAt) {
    handicap_ = 0;
    direction_ = isConstrained_ ? rules_.monotone[index] : 0;
    const size_t values = feature.valueBins();
    const int64_t* missing = feature.hasMissing ? cellAt(values) : nullptr;
    if (missing != nullptr && target_.weightOf(missing) == 0) missing = nullptr;
    const Stride stride = strideOf(index, values);
    size_t last = SIZE_MAX;
    bool missingGoesLeft = false;
    if (missing != nullptr) {
      for (size_t k = 0; k < size(); ++k) left_[k] = total_[k] - missing[k];
      if (improves(left_.data())) last = values - 1;
      if (const size_t found = scan(values - 1, cellAt, stride, missing); found != SIZE_MAX) {
        last = found;
        missingGoesLeft = true;
      }
    }
    if (const size_t found = scan(values - 1, cellAt, stride); found != SIZE_MAX) {
      last = found;
      missingGoesLeft = false;
    }
    if (last == SIZE_MAX) return;
    best_.feature = index;
    best_.lastLeft = last;
    best_.levels.clear();
    best_.left.assign(size(), 0);
    for (size_t bin = 0; bin <= last; ++bin) add(best_.left, cellAt(bin));
    if (missingGoesLeft) add(best_.left, missing);
    best_.missingGoesLeft = missing != nullptr
                                ? missingGoesLeft
                                : 2 * target_.weightOf(best_.left.data()) > parent_.weight;
  }

  Stride strideOf(size_t feature, size_t bins) const {
    const size_t wanted = rules_.thresholdsPerFeature;
    if (wanted == 0 || bins <= wanted + 1) return {};
    const size_t step = (bins + wanted - 2) / wanted;
    return {randomBits(seed_ + 1, feature) % step, step};
  }

  /// Sorting many levels finds a split even in noise: one that takes 2 / pi of their variance. A
  /// wide category must gain more than that to win over a number.
  double chanceGain(size_t levels) const {
    if (levels <= kMaxLevelsForSubsets) return 0;
    double noise = rules_.noise;
    if (kForm == Target::Form::Classes) {
      noise *= rules_.entropy ? 0.5 / std::numbers::ln2 : 1 - parent_.score / parent_.weight;
    }
    // The mean of a chi-squared draw, and two of its standard deviations.
    const auto freedom = static_cast<double>(levels - kMaxLevelsForSubsets);
    return 2 * std::numbers::inv_pi * noise * (freedom + 2 * std::sqrt(2 * freedom));
  }

  /// The score is minus the impurity times the weight, but for a term that no split changes.
  template <class At>
  Side measure(At at) const {
    if constexpr (kForm != Target::Form::Classes) {
      const bool packed = kForm == Target::Form::Packed;
      const double sum = static_cast<double>(packed ? at(0) >> 32 : at(0)) * target_.gradientUnit;
      const double weight =
          static_cast<double>(packed ? at(0) & UINT32_MAX : at(1)) * target_.weightUnit;
      return {sum * sum / (weight + rules_.ridge), weight, sum};
    } else {
      double weight = 0;
      double sum = 0;
      for (size_t k = 0; k < target_.classes; ++k) {
        const double part = static_cast<double>(at(k)) * target_.weightUnit;
        weight += part;
        sum += !rules_.entropy ? part * part : part > 0 ? part * std::log2(part) : 0;
      }
      return {rules_.entropy ? sum - weight * std::log2(weight) : sum / weight, weight};
    }
  }

  double valueOf(const Side& side) const {
    return range_.clamp(side.sum / (side.weight + rules_.ridge));
  }

  /// A side whose value is clamped scores less.
  Side constrained(Side side) const {
    if (!isConstrained_) return side;
    const double value = valueOf(side);
    side.score = value * (2 * side.sum - (side.weight + rules_.ridge) * value);
    return side;
  }

  /// Whether sending `left` to the left is allowed, and the best so far. Few get past its first
  /// test.
  [[gnu::always_inline]] bool improves(const int64_t* left) {
    const Side low = measure([=](size_t k) { return left[k]; });
    const Side high = measure([=, all = total_.data()](size_t k) { return all[k] - left[k]; });
    return low.score + high.score - handicap_ > toBeat_ && accepts(low, high, left[size() - 1]);
  }

  /// `count` is that of the rows on the left, if they are counted.
  bool accepts(Side low, Side high, int64_t count) {
    const double score = constrained(low).score + constrained(high).score - handicap_;
    if (!(score > toBeat_) || std::min(low.weight, high.weight) < leastWeight_) return false;
    if (direction_ != 0 && direction_ * (valueOf(high) - valueOf(low)) < 0) return false;
    if (target_.counted) {
      if (static_cast<double>(std::min(count, total_.back() - count)) < rules_.minCount)
        return false;
    }
    toBeat_ = score + kTie * std::abs(score);
    best_.gain = score - parent_.score;
    return true;
  }

  /// Moves cells to the left one by one, after `start`. Returns the last of the best split, if it
  /// is a new best.
  template <class CellAt>
  size_t scan(size_t count, CellAt cellAt, Stride stride = {}, const int64_t* start = nullptr) {
    size_t last = SIZE_MAX;
    std::array<int64_t, 3> sums{};
    int64_t* left = kForm == Target::Form::Classes ? left_.data() : sums.data();
    for (size_t k = 0; k < size(); ++k) left[k] = start != nullptr ? start[k] : 0;
    for (size_t i = 0, tried = stride.first; tried < count; tried += stride.step) {
      int64_t filled = 0;
      for (; i <= tried; ++i) {
        const int64_t* cell = cellAt(i);
        for (size_t k = 0; k < size(); ++k) {
          left[k] += cell[k];
          filled |= cell[k];
        }
      }
      if (filled != 0 && improves(left)) last = tried;
    }
    return last;
  }

  /// The classes by whose shares the levels are put in order.
  std::vector<size_t> orders() const {
    if (target_.classes <= 2) return {1};
    std::vector<size_t> classes(target_.classes);
    std::iota(classes.begin(), classes.end(), 0);
    std::ranges::stable_sort(classes, [&](size_t a, size_t b) { return total_[a] > total_[b]; });
    classes.resize(std::min(classes.size(), kMaxClassOrders));
    return classes;
  }

  void trySubsets(size_t feature, const int64_t* cells, size_t bins) {
    size_t chosen = 0;
    for (size_t subset = 1; subset < size_t{1} << (present_.size() - 1); ++subset) {
      std::ranges::fill(left_, 0);
      for (size_t i = 0; i < present_.size(); ++i) {
        if ((subset >> i & 1) != 0) add(left_, cells + present_[i].second * size());
      }
      if (improves(left_.data())) chosen = subset;
    }
    if (chosen != 0)
      keepLevels(feature, cells, bins, [=](size_t i) { return (chosen >> i & 1) != 0; });
  }

  void keepLevels(size_t feature, const int64_t* cells, size_t bins,
                  FunctionRef<bool(size_t)> isChosen) {
    double chosenWeight = 0;
    for (size_t i = 0; i < present_.size(); ++i) {
      if (isChosen(i)) chosenWeight += target_.weightOf(cells + present_[i].second * size());
    }
    const bool chosenGoLeft = 2 * chosenWeight <= parent_.weight;
    best_.feature = feature;
    best_.left.assign(size(), 0);
    // There is a bit for the code after the last level, which stands for an unseen one.
    best_.levels.assign(bins / 32 + 1, 0);
    for (size_t i = 0; i < present_.size(); ++i) {
      if (isChosen(i) != chosenGoLeft) continue;
      const uint32_t level = present_[i].second;
      best_.levels[level / 32] |= static_cast<int32_t>(1U << level % 32);
      add(best_.left, cells + level * size());
    }
  }

  const Target& target_;
  const GrowthRules& rules_;
  const Cell& total_;
  ValueRange range_;
  uint64_t seed_;
  bool isConstrained_;
  int direction_ = 0;
  size_t size_;
  Cell left_;
  Cell zeros_;
  double leastWeight_;
  Side parent_;
  double toBeat_;
  double handicap_ = 0;
  std::vector<std::pair<double, uint32_t>> present_;
  Split best_;
};

template <Target::Form kForm, size_t kSize>
Split search(const Bins& bins, const Target& target, const GrowthRules& rules,
             std::span<const uint32_t> features, const NodeSums& node) {
  Search<kForm, kSize> best(target, rules, node);
  for (const uint32_t index : features) {
    const Feature& feature = bins.features[index];
    const int64_t* cells = node.histogram + feature.firstCell * target.cellSize();
    if (feature.bins < 2) continue;
    if (feature.isCategory) {
      best.tryCategory(index, cells, feature.bins);
    } else if (feature.isSparse) {
      best.trySparse(index, feature, cells);
    } else {
      best.tryDense(index, feature, cells);
    }
  }
  return best.finish();
}

}  // namespace

Split findSplit(const Bins& bins, const Target& target, const GrowthRules& rules,
                std::span<const uint32_t> features, const NodeSums& node) {
  using enum Target::Form;
  const auto run = target.form == Classes  ? search<Classes, 0>
                   : target.form == Packed ? search<Packed, 1>
                   : target.counted        ? search<Sums, 3>
                                           : search<Sums, 2>;
  return run(bins, target, rules, features, node);
}

}  // namespace tindra::ml

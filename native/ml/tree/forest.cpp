// Breiman's random forest, with Poisson bagging as in MLlib, and its out-of-bag score. A row's
// count in a tree is a hash of the seed, the tree and the row, so it is drawn again and never
// stored.
#include <array>
#include <numeric>

#include "core/cpu.h"
#include "core/hash.h"
#include "ml/math/special.h"
#include "ml/tree/tree.h"

namespace tindra::ml {
namespace {

constexpr size_t kRun = 32768;

/// How many times each row counts in each tree: a Poisson draw, as in MLlib, or a coin's toss.
class Bagging {
 public:
  explicit Bagging(const contract::ForestOptions& options) : seed_(seedOf(options)) {
    const double rate = options.subsamplingRate;
    const bool bootstrap = options.bootstrap;
    leavesOut_ = bootstrap || rate < 1;
    double chance = bootstrap ? std::exp(-rate) : 1 - rate;
    double below = 0;
    for (size_t k = 0; k < limits_.size(); ++k) {
      below += chance;
      limits_[k] = static_cast<int64_t>(std::min(below, 1.0) * 0x1p32);
      chance = bootstrap ? chance * rate / static_cast<double>(k + 1) : 1;
    }
  }

  bool leavesOut() const { return leavesOut_; }
  uint64_t treeSeed(size_t tree) const { return randomBits(seed_, tree); }

  void draw(size_t tree, size_t begin, size_t count, uint8_t* counts) const {
    vectorized([=, seed = mixBits(treeSeed(tree)), limits = limits_] {
      for (size_t i = 0; i < count; ++i) {
        const auto bits = static_cast<int64_t>(randomBits(seed, begin + i) >> 32);
        int64_t times = 0;
        for (const int64_t limit : limits) times += bits >= limit ? 1 : 0;
        counts[i] = static_cast<uint8_t>(times);
      }
    });
  }

  static constexpr size_t kMaxTimes = 8;

 private:
  uint64_t seed_;
  bool leavesOut_;
  std::array<int64_t, kMaxTimes> limits_{};
};

class Forest {
 public:
  Forest(const Problem& problem, const contract::ForestOptions& options)
      : problem_(problem),
        options_(options),
        bins_(problem, options),
        bagging_(options),
        rules_(rulesOf(options, bins_)),
        classes_(problem.layout.classes),
        trees_(options.numTrees),
        tookAll_(trees_.size(), 0) {
    rules_.entropy = options.entropy;
    rules_.prunes = classes_ != 0 && options.pruneTree;
    double weight = 0;
    double sum = 0;
    for (size_t i = 0; i < bins_.rows; ++i) {
      weight += bins_.weightOf(i);
      sum += bins_.weightOf(i) * (bins_.y[i] - bins_.y[0]);
    }
    mean_ = bins_.y[0] + sum / weight;
    if (classes_ != 0 && trees_.size() > 1) {
      // Drawing with replacement doubles the noise.
      const double draws = options.bootstrap ? 2 : 1;
      rules_.noise = draws * weight / static_cast<double>(bins_.rows);
    }
    double spread = 0;
    for (size_t i = 0; classes_ == 0 && i < bins_.rows; ++i) {
      spread += bins_.weightOf(i) * std::abs(bins_.y[i] - mean_);
    }
    gradientUnit_ = unitFor(spread * Bagging::kMaxTimes, 61);
    if (!bins_.weights.empty())
      weightUnit_ = unitFor(weight * Bagging::kMaxTimes, classes_ != 0 ? 46 : 61);
  }

  contract::ForestAnswer run() {
    problem_.beginStage("growing trees", trees_.size());
    // Each thread takes whole trees, as long as there are enough to go round.
    const size_t whole = trees_.size() - trees_.size() % problem_.query.threads();
    problem_.query.parallelFor(whole, [&](size_t tree, size_t) { grow(tree); });
    for (size_t tree = whole; tree < trees_.size(); ++tree) grow(tree);
    contract::ForestAnswer fit;
    reportTrees(bins_, options_, trees_, fit);
    reportFindings(problem_, bins_, fit);
    if (rules_.prunes) fit.prunedShare = prunedShare(trees_[0]);
    if (bagging_.leavesOut()) fit.outOfBag = scoreOutOfBag();
    return fit;
  }

 private:
  void grow(size_t index) {
    Target target{classes_ != 0 ? Target::Form::Classes : Target::Form::Sums, classes_,
                  !bins_.weights.empty() && rules_.minCount > 1, gradientUnit_, weightUnit_};
    target.values.resize(bins_.rows * target.valuesPerRow());
    Array<RowIndex> rows(bins_.rows);
    Array<uint8_t> counts(std::min(kRun, bins_.rows), 1);
    size_t taken = 0;
    for (size_t begin = 0; begin < bins_.rows; begin += kRun) {
      problem_.query.checkCancelled();
      const size_t count = std::min(kRun, bins_.rows - begin);
      if (bagging_.leavesOut() && tookAll_[index] == 0)
        bagging_.draw(index, begin, count, counts.data());
      setValues(target, begin, count, counts.data());
      for (size_t i = 0; i < count; ++i) {
        rows[taken] = static_cast<RowIndex>(begin + i);
        taken += counts[i] != 0;
      }
    }
    if (taken == 0) {
      tookAll_[index] = 1;
      return grow(index);
    }
    Array<RowIndex> spare(taken);
    trees_[index] = growTree(problem_.query, bins_, target, rules_, {rows.data(), taken},
                             spare.data(), bagging_.treeSeed(index));
    if (classes_ == 0) {
      for (double& value : trees_[index].values) value += mean_;
    }
    problem_.advance();
  }

  void setValues(Target& target, size_t begin, size_t count, const uint8_t* counts) const {
    const size_t step = target.valuesPerRow();
    int64_t* values = target.values.data() + begin * step;
    const double* y = bins_.y.data() + begin;
    const double* weights = bins_.weights.empty() ? nullptr : bins_.weights.data() + begin;
    const double perGradient = 1 / gradientUnit_;
    const double perWeight = 1 / weightUnit_;
    const double mean = mean_;
    const bool classifies = classes_ != 0;
    for (size_t i = 0; i < count; ++i, values += step) {
      const double weight = weights != nullptr ? weights[i] : 1;
      const int64_t units =
          counts[i] * std::max<int64_t>(static_cast<int64_t>(weight * perWeight), 1);
      values[step - 1] = counts[i];
      if (classifies) {
        values[0] = units << Target::kClassBits | static_cast<int64_t>(y[i]);
      } else {
        values[0] = counts[i] * static_cast<int64_t>(weight * (y[i] - mean) * perGradient);
        values[1] = units;
      }
    }
  }

  /// Of all that a tree's splits gained, the share that pruning took beyond what chance would give.
  double prunedShare(const Tree& tree) const {
    constexpr double kChanceGain = 10;
    double impurity = 0;
    for (const double share : std::span(tree.values).first(classes_)) {
      if (share > 0) impurity += share * (rules_.entropy ? -std::log2(share) : 1 - share);
    }
    double gain = tree.prunedGain;
    for (const Tree::Node& node : tree.nodes) gain += node.gain;
    const double perRow = impurity * bins_.totalWeight() / static_cast<double>(bins_.rows);
    const double byChance = kChanceGain * perRow * static_cast<double>(tree.prunedSplits + 2);
    return gain > 0 ? std::max(tree.prunedGain - byChance, 0.0) / gain : 0;
  }

  /// Accuracy, or R², of each row's prediction by the trees that did not see it.
  double scoreOutOfBag() const {
    const size_t width = std::max<size_t>(classes_, 1);
    const size_t run = std::max<size_t>(kRun * 2 / std::max<size_t>(width, 2), 256);
    const size_t runs = (bins_.rows + run - 1) / run;
    Doubles errors(runs, 0);
    Doubles totals(runs, 0);
    problem_.beginStage("scoring out of bag", runs);
    problem_.query.parallelRanges(bins_.rows, run, [&](size_t begin, size_t end) {
      const size_t count = end - begin;
      Doubles sums(count * width, 0);
      Array<uint32_t> votes(count, 0);
      Array<uint8_t> counts(count);
      Array<RowIndex> rows(2 * count);
      for (size_t t = 0; t < trees_.size(); ++t) {
        problem_.query.checkCancelled();
        if (tookAll_[t] != 0) continue;
        bagging_.draw(t, begin, count, counts.data());
        size_t unseen = 0;
        for (size_t i = 0; i < count; ++i) {
          rows[unseen] = static_cast<RowIndex>(begin + i);
          unseen += counts[i] == 0;
          votes[i] += counts[i] == 0;
        }
        trees_[t].route(bins_, rows.data(), unseen, rows.data() + count, [&](size_t leaf, Rows in) {
          for (size_t k = 0; k < width; ++k) {
            const double value = trees_[t].values[leaf * width + k];
            for (const RowIndex row : in) sums[k * count + row - begin] += value;
          }
        });
      }
      double error = 0;
      double total = 0;
      for (size_t i = 0; i < count; ++i) {
        if (votes[i] == 0) continue;
        size_t best = 0;
        for (size_t k = 1; k < width; ++k)
          best = sums[k * count + i] > sums[best * count + i] ? k : best;
        const double y = bins_.y[begin + i];
        const double miss = classes_ != 0 ? static_cast<double>(best) != y : sums[i] / votes[i] - y;
        error += bins_.weightOf(begin + i) * miss * miss;
        total += bins_.weightOf(begin + i) * (classes_ != 0 ? 1 : (y - mean_) * (y - mean_));
      }
      errors[begin / run] = error;
      totals[begin / run] = total;
      problem_.advance();
    });
    return 1 - sumOf(errors.data(), runs) / sumOf(totals.data(), runs);
  }

  const Problem& problem_;
  const contract::ForestOptions& options_;
  Bins bins_;
  Bagging bagging_;
  GrowthRules rules_;
  size_t classes_;
  std::vector<Tree> trees_;
  /// Marks the trees whose draw held no row.
  std::vector<uint8_t> tookAll_;
  double mean_ = 0;
  double gradientUnit_ = 1;
  double weightUnit_ = 1;
};

}  // namespace

contract::ForestAnswer learnForest(const Problem& problem, const contract::ForestOptions& options) {
  return Forest(problem, options).run();
}

}  // namespace tindra::ml

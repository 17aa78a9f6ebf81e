// Gradient-boosted trees: Friedman's as MLlib has it, or with Newton steps as XGBoost has it.
// Gradients are rounded to fixed point, in a unit chosen so that no sum of them overflows.
#include <array>
#include <numeric>

#include "core/cpu.h"
#include "core/hash.h"
#include "ml/math/special.h"
#include "ml/tree/loss.h"
#include "ml/tree/tree.h"

namespace tindra::ml {
namespace {

constexpr size_t kRun = 8192;
constexpr size_t kSlice = 512;
/// Between these sizes, 32 bits each are enough for a gradient and a weight, and worth the saving:
/// the mean gradient is then at least 128 units.
constexpr size_t kMinPackedRows = 30'000;
constexpr size_t kMaxPackedRows = size_t{1} << 22;

/// To the nearest integer, for magnitudes below 2^51.
int64_t nearest(double value) {
  constexpr double kRounder = 0x1.8p52;
  return std::bit_cast<int64_t>(value + kRounder) - std::bit_cast<int64_t>(kRounder);
}

class Boosting {
 public:
  Boosting(const Problem& problem, const contract::BoostingOptions& options)
      : problem_(problem),
        options_(options),
        query_(problem.query),
        bins_(problem, options),
        rules_(rulesOf(options, bins_)),
        loss_(problem, options, setAsideValidation()),
        rows_(bins_.rows),
        spare_(bins_.rows),
        runs_((bins_.rows + kRun - 1) / kRun) {
    if (loss_.isNewton()) {
      rules_.ridge = options.regParam;
      rules_.minWeight = std::max(rules_.minWeight, options.minChildWeight);
      rules_.gainIsMean = false;
    }
    weightIsCount_ = bins_.weights.empty() && !(loss_.isNewton() && problem.layout.classes != 0);
    target_.counted = rules_.minCount > 1 && !weightIsCount_;
    if (!target_.counted && bins_.rows >= kMinPackedRows && bins_.rows <= kMaxPackedRows) {
      target_.form = Target::Form::Packed;
    }
    target_.values.resize(bins_.rows * target_.valuesPerRow());
  }

  contract::BoostingAnswer run() {
    const size_t rounds = options_.maxIter;
    const size_t patience = options_.earlyStoppingRounds;
    const double tolerance = options_.validationTol;
    problem_.beginStage("boosting", rounds);
    std::vector<Tree> trees;
    Doubles losses;
    size_t best = 0;
    size_t lastGain = 0;
    for (size_t round = 0; round < rounds; ++round) {
      loss_.beginRound(query_);
      for (size_t output = 0; output < loss_.outputs(); ++output)
        trees.push_back(grow(round, output));
      problem_.advance();
      if (validation_.empty()) {
        best = round;
        continue;
      }
      // A gain counts, as in MLlib, where it is `tolerance` of the loss.
      const double loss = loss_.meanOver(query_, validation_);
      losses.push(loss);
      if (losses[lastGain] - loss > tolerance * std::max(loss, 0.01)) lastGain = round;
      if (round - lastGain >= patience) break;
      if (loss < losses[best]) best = round;
    }
    contract::BoostingAnswer fit;
    reportTrees(bins_, std::span(trees).first((best + 1) * loss_.outputs()), fit);
    fit.bases = copyOf(loss_.bases());
    fit.validationLosses = std::move(losses);
    return fit;
  }

 private:
  const Bins& setAsideValidation() {
    const double share = options_.validationFraction;
    if (share > 0) {
      bins_.flags.resize(bins_.rows);
      const uint64_t seed = mixBits(seedOf(options_) + 1);
      for (size_t i = 0; i < bins_.rows; ++i)
        bins_.flags[i] = unitInterval(randomBits(seed, i)) < share;
    }
    if (bins_.flags.empty()) return bins_;
    validation_ = rowsWhere(bins_.flags.data(), bins_.rows);
    if (validation_.empty() || validation_.size() == bins_.rows) {
      throw Error("CANNOT_FIT",
                  std::string("Early stopping needs both training and validation rows, but ") +
                      (validation_.empty() ? "no row is" : "every row is") + " for validation.");
    }
    return bins_;
  }

  /// Puts the rows that a round's trees see at the front of rows_, and counts them.
  size_t sample(size_t round, double rate) {
    if (rate >= 1 && bins_.flags.empty()) {
      query_.parallelRanges(bins_.rows, kRun * 8, [&](size_t begin, size_t end) {
        std::iota(&rows_[begin], &rows_[begin] + (end - begin), static_cast<RowIndex>(begin));
      });
      return bins_.rows;
    }
    std::vector<size_t> before(runs_ + 1, 0);
    const uint64_t seed = randomBits(seedOf(options_), round);
    query_.parallelRanges(bins_.rows, kRun, [&](size_t begin, size_t end) {
      size_t taken = 0;
      for (size_t i = begin; i < end; ++i) {
        spare_[begin + taken] = static_cast<RowIndex>(i);
        const bool isDrawn = unitInterval(randomBits(seed, i)) < rate;
        taken += isDrawn && (bins_.flags.empty() || bins_.flags[i] == 0);
      }
      before[begin / kRun + 1] = taken;
    });
    std::partial_sum(before.begin(), before.end(), before.begin());
    query_.parallelFor(runs_, [&](size_t run, size_t) {
      std::copy_n(&spare_[run * kRun], before[run + 1] - before[run], rows_.data() + before[run]);
    });
    return before.back() != 0 ? before.back() : sample(round, 1);
  }

  /// Calls `visit` with the gradients and weights of each slice of the rows.
  void forSlices(
      size_t round, size_t output,
      FunctionRef<void(size_t begin, size_t count, const double*, const double*)> visit) {
    query_.parallelRanges(bins_.rows, kRun, [&](size_t begin, size_t end) {
      std::array<double, kSlice> gradients;
      std::array<double, kSlice> weights;
      for (; begin < end; begin += kSlice) {
        const size_t count = std::min(kSlice, end - begin);
        loss_.computeGradients(round, output, begin, count, gradients.data(), weights.data());
        visit(begin, count, gradients.data(), weights.data());
      }
    });
  }

  /// Computing the gradients twice is faster than storing them while their units are found.
  void setTarget(size_t round, size_t output) {
    Doubles sums(3 * runs_, 0);
    forSlices(round, output, [&](size_t begin, size_t count, const double* g, const double* w) {
      std::array<double, kSlice> sizes;
      for (size_t i = 0; i < count; ++i) sizes[i] = std::abs(g[i]);
      sums[begin / kRun] += sumOf(sizes.data(), count);
      sums[runs_ + begin / kRun] += sumOf(w, count);
      sums[2 * runs_ + begin / kRun] += dot(g, g, count);
    });
    const bool packed = target_.form == Target::Form::Packed;
    const double absoluteSum = sumOf(sums.data(), runs_);
    if (!(absoluteSum < 1e150)) {
      throw Error("CANNOT_FIT", "Boosting diverged. Lower stepSize, or rescale the response.");
    }
    rules_.noise = sumOf(&sums[2 * runs_], runs_) / std::max(sumOf(&sums[runs_], runs_), 1e-300);
    target_.gradientUnit = unitFor(absoluteSum * 1.01, packed ? 31 : 51);
    target_.weightUnit =
        weightIsCount_ ? 1 : unitFor(sumOf(&sums[runs_], runs_) * 1.01, packed ? 32 : 51);
    forSlices(round, output, [&](size_t begin, size_t count, const double* g, const double* w) {
      vectorized([=, step = target_.valuesPerRow(), perGradient = 1 / target_.gradientUnit,
                  perWeight = 1 / target_.weightUnit,
                  values = &target_.values[begin * target_.valuesPerRow()]] {
        // No weight rounds to nothing, so a cell with a gradient always has some.
        const auto weightAt = [=](size_t i) {
          return std::max<int64_t>(nearest(w[i] * perWeight), 1);
        };
        if (packed) {
          for (size_t i = 0; i < count; ++i) {
            values[i] = nearest(g[i] * perGradient) * (int64_t{1} << 32) + weightAt(i);
          }
          return;
        }
        for (size_t i = 0; i < count; ++i) {
          values[i * step + step - 1] = 1;
          values[i * step] = nearest(g[i] * perGradient);
          values[i * step + 1] = weightAt(i);
        }
      });
    });
  }

  Tree grow(size_t round, size_t output) {
    setTarget(round, output);
    const size_t taken = sample(round, options_.subsamplingRate);
    Tree tree = growTree(query_, bins_, target_, rules_, {rows_.data(), taken}, spare_.data(),
                         combineHashes(seedOf(options_) + round, output));
    for (double& value : tree.values) value *= loss_.rate(round);
    // A tree counts toward the importances as much as it counts toward the predictions.
    for (Tree::Node& node : tree.nodes) node.gain *= loss_.rate(round);
    double* scores = loss_.scores(output);
    query_.parallelRanges(bins_.rows, kRun, [&](size_t begin, size_t end) {
      Array<RowIndex> rows(2 * (end - begin));
      std::iota(rows.data(), rows.data() + (end - begin), static_cast<RowIndex>(begin));
      tree.route(bins_, rows.data(), end - begin, rows.data() + (end - begin),
                 [&](size_t leaf, Rows in) {
                   const double value = tree.values[leaf];
                   for (const RowIndex row : in) scores[row] += value;
                 });
    });
    return tree;
  }

  const Problem& problem_;
  const contract::BoostingOptions& options_;
  Query& query_;
  Bins bins_;
  GrowthRules rules_;
  Array<RowIndex> validation_;
  BoostedLoss loss_;
  Array<RowIndex> rows_;
  Array<RowIndex> spare_;
  size_t runs_;
  bool weightIsCount_ = false;
  Target target_;
};

}  // namespace

contract::BoostingAnswer learnBoosting(const Problem& problem,
                                       const contract::BoostingOptions& options) {
  return Boosting(problem, options).run();
}

}  // namespace tindra::ml

// Gradient-boosted trees: Friedman's as MLlib has it, or with Newton steps as XGBoost has it.
// Gradients are rounded to fixed point, in a unit chosen so that no sum of them overflows.
#include "ml/tree/booster.h"

#include <array>
#include <numeric>

#include "core/cpu.h"
#include "core/hash.h"
#include "ml/math/special.h"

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

/// What a penalty that the caller did not give is measured in. Weights that are tiny, as when they
/// sum to 1, would otherwise forbid every split.
double unitOfDefaults(const contract::BoostingOptions& options, const Bins& bins,
                      const BoostedLoss& loss) {
  const double meanWeight = bins.totalWeight() / static_cast<double>(bins.rows);
  const bool isRelative = options.method == contract::BoostingMethod::Auto || meanWeight < 0.1;
  return (isRelative ? meanWeight : 1) * loss.hessianUnit();
}

}  // namespace

Booster::Booster(const Problem& problem, const contract::BoostingOptions& options, const Bins& bins,
                 const contract::TreeShape& shape, Array<uint8_t> held, uint64_t seed)
    : options_(options),
      query_(problem.query),
      bins_(bins),
      held_(std::move(held)),
      seed_(seed),
      rules_(rulesOf(options, bins)),
      validation_(rowsWhere(held_.data(), held_.size())),
      // Folds start from all rows, so that a class which one of them lacks is not ruled out.
      loss_(problem, options, bins, options.selection ? std::span<const uint8_t>() : held_),
      rows_(bins.rows),
      spare_(bins.rows),
      runs_((bins.rows + kRun - 1) / kRun),
      weightIsCount_(bins.weights.empty() && loss_.hasConstantHessian()) {
  if (!loss_.isMllib()) {
    const double unit = unitOfDefaults(options, bins, loss_);
    const double minWeight = options.minChildWeight * (options.hasDefaultMinChildWeight ? unit : 1);
    rules_.ridge = options.regParam * (options.hasDefaultRegParam ? unit : 1);
    rules_.minWeight = std::max(rules_.minWeight, minWeight);
    rules_.levelRidge = options.levelSmoothing * unit;
    rules_.gainIsMean = false;
  }
  rules_.maxLeaves = shape.maxLeaves.value_or(0);
  rules_.featureShare = shape.featureShare;
  rules_.thresholdsPerFeature = shape.thresholdsPerFeature.value_or(0);
  rules_.monotone = {options.monotone.data(), options.monotone.size()};
  target_.counted = rules_.minCount > 1 && !weightIsCount_;
  if (!target_.counted && bins.rows >= kMinPackedRows && bins.rows <= kMaxPackedRows) {
    target_.form = Target::Form::Packed;
  }
  target_.values.resize(bins.rows * target_.valuesPerRow());
}

void Booster::addRound(size_t round) {
  loss_.beginRound(query_);
  for (size_t output = 0; output < loss_.outputs(); ++output) trees_.push_back(grow(round, output));
}

/// Puts the rows that a round's trees see at the front of rows_, and counts them.
size_t Booster::sample(size_t round, double rate) {
  if (rate >= 1 && held_.empty()) {
    query_.parallelRanges(bins_.rows, kRun * 8, [&](size_t begin, size_t end) {
      std::iota(&rows_[begin], &rows_[begin] + (end - begin), static_cast<RowIndex>(begin));
    });
    return bins_.rows;
  }
  std::vector<size_t> before(runs_ + 1, 0);
  const uint64_t seed = randomBits(seed_, round);
  query_.parallelRanges(bins_.rows, kRun, [&](size_t begin, size_t end) {
    size_t taken = 0;
    for (size_t i = begin; i < end; ++i) {
      spare_[begin + taken] = static_cast<RowIndex>(i);
      const bool isDrawn = unitInterval(randomBits(seed, i)) < rate;
      taken += isDrawn && (held_.empty() || held_[i] == 0);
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
void Booster::forSlices(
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
void Booster::setTarget(size_t round, size_t output) {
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

void Booster::routeAll(const Tree& tree, FunctionRef<void(size_t, Rows)> visit) const {
  query_.parallelRanges(bins_.rows, kRun, [&](size_t begin, size_t end) {
    Array<RowIndex> rows(2 * (end - begin));
    std::iota(rows.data(), rows.data() + (end - begin), static_cast<RowIndex>(begin));
    tree.route(bins_, rows.data(), end - begin, rows.data() + (end - begin), visit);
  });
}

void Booster::forLeaves(const Tree& tree, size_t taken,
                        FunctionRef<void(size_t, std::span<WeightedValue>)> visit) {
  RowIndex* leafOf = spare_.data();
  routeAll(tree, [&](size_t leaf, Rows in) {
    for (const RowIndex row : in) leafOf[row] = static_cast<RowIndex>(leaf);
  });
  const Rows rows = Rows(rows_).first(taken);
  std::vector<size_t> starts(tree.nodes.size() + 1, 0);
  for (const RowIndex row : rows) ++starts[leafOf[row] + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<size_t> ends = starts;
  Array<WeightedValue> residuals(taken);
  for (const RowIndex row : rows)
    residuals[ends[leafOf[row]]++] = {loss_.residual(row), bins_.weightOf(row)};
  query_.parallelFor(tree.nodes.size(), [&](size_t leaf, size_t) {
    if (ends[leaf] > starts[leaf])
      visit(leaf, {&residuals[starts[leaf]], ends[leaf] - starts[leaf]});
  });
}

Tree Booster::grow(size_t round, size_t output) {
  setTarget(round, output);
  const size_t taken = sample(round, options_.subsamplingRate);
  Tree tree = growTree(query_, bins_, target_, rules_, {rows_.data(), taken}, spare_.data(),
                       combineHashes(seed_ + round, output));
  if (loss_.searchesLeaves()) {
    forLeaves(tree, taken, [&](size_t leaf, std::span<WeightedValue> residuals) {
      tree.values[leaf] = loss_.bestShift(residuals);
    });
    tree.averageUpward();
  }
  if (!rules_.monotone.empty()) tree.constrain(rules_.monotone);
  for (double& value : tree.values) value = loss_.step(round, value);
  // A tree counts toward the importances as much as it counts toward the predictions.
  for (Tree::Node& node : tree.nodes) node.gain *= loss_.rate(round);
  routeAll(tree, [&, scores = loss_.scores(output)](size_t leaf, Rows in) {
    const double value = tree.values[leaf];
    for (const RowIndex row : in) scores[row] += value;
  });
  return tree;
}

double Booster::unreachedShare() {
  const Tree& tree = trees_.back();
  Doubles now(tree.nodes.size(), 0);
  Doubles best(tree.nodes.size(), 0);
  forLeaves(tree, sample(0, 1), [&](size_t leaf, std::span<WeightedValue> residuals) {
    const double shift = loss_.bestShift(residuals);
    for (const auto [value, weight] : residuals) {
      now[leaf] += weight * std::abs(value);
      best[leaf] += weight * std::abs(value - shift);
    }
  });
  // Beside the response's own spread, so that a fit that is all but perfect has nothing left.
  double spread = 0;
  for (size_t i = 0; i < bins_.rows; ++i)
    spread += bins_.weightOf(i) * std::abs(bins_.y[i] - loss_.bases()[0]);
  const double gain = sumOf(now.data(), now.size()) - sumOf(best.data(), best.size());
  return spread > 0 ? gain / spread : 0;
}

}  // namespace tindra::ml

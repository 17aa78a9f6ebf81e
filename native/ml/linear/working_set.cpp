// The elastic net by proximal Newton steps on a working set: the nonzero coordinates, and those
// that most want to move. With more columns than rows OWL-QN frees thousands at once and then
// crawls. Here only the set has a Hessian, and the end is judged by the slopes of all coordinates.
#include "ml/linear/working_set.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace tindra::ml {
namespace {

constexpr size_t kMaxWorkingSet = 4096;
constexpr size_t kLeastGrowth = 32;
constexpr int kMaxHalvings = 30;

struct Iterate {
  Doubles point;
  Doubles gradient;
  /// The size of the least subgradient, which is zero at the solution.
  Doubles slopes;
  double value = 0;

  double steepest() const { return *std::ranges::max_element(slopes); }
};

double slopeAt(double x, double gradient, double l1) {
  return x != 0 ? std::abs(gradient + std::copysign(l1, x))
                : std::max(std::abs(gradient) - l1, 0.0);
}

Iterate evaluate(const SparseProblem& sparse, Doubles point) {
  const size_t size = point.size();
  Iterate at{std::move(point), Doubles(size, 0), Doubles(size)};
  at.value = sparse.objective(at.point, at.gradient);
  for (size_t j = 0; j < size; ++j) {
    at.value += sparse.l1[j] * std::abs(at.point[j]);
    at.slopes[j] = slopeAt(at.point[j], at.gradient[j], sparse.l1[j]);
  }
  return at;
}

/// Whether every slope is negligible, or under `share` of its coordinate's penalty.
bool isWithin(const SparseProblem& sparse, const Iterate& at, double share, double tolerance) {
  for (size_t j = sparse.outputs; j < at.slopes.size(); ++j) {
    if (at.slopes[j] > std::max(share * sparse.l1[j], 10 * tolerance)) return false;
  }
  return true;
}

/// The Hessian among some coordinates. They are in order of output, and each output's intercept
/// is the first of its own.
class WorkingSet {
 public:
  WorkingSet(const SparseProblem& sparse, const Iterate& at)
      : sparse_(sparse), outputs_(sparse.outputs), firsts_(outputs_ + 1, 0) {
    std::vector<size_t> waiting;
    for (size_t j = 0; j < at.point.size(); ++j) {
      if (j < outputs_ || at.point[j] != 0) {
        members_.push_back(j);
      } else if (at.slopes[j] > 0) {
        waiting.push_back(j);
      }
    }
    std::ranges::stable_sort(waiting, {}, [&](size_t j) { return -at.slopes[j]; });
    const size_t room = kMaxWorkingSet - std::min(size(), kMaxWorkingSet - 1);
    waiting.resize(std::min({waiting.size(), std::max(size(), kLeastGrowth), room}));
    members_.insert(members_.end(), waiting.begin(), waiting.end());
    std::ranges::sort(members_, {}, [&](size_t j) { return std::pair(j % outputs_, j); });
    for (size_t a = 0; a < size(); ++a) firsts_[outputOf(a) + 1] = a + 1;
  }

  size_t size() const { return members_.size(); }

  /// The least of the quadratic model with the L1 term, by coordinate descent.
  Doubles target(const Iterate& at, double tolerance, size_t maxSweeps) const {
    const Doubles hessian = standardized(sumHessian(at.point));
    Doubles point = copyOf(at.point);
    Doubles gradient;
    for (const size_t j : members_) gradient.push(at.gradient[j]);
    for (size_t sweep = 0; sweep < maxSweeps; ++sweep) {
      sparse_.problem.query.checkCancelled();
      double steepest = 0;
      for (size_t a = 0; a < size(); ++a) {
        const size_t j = members_[a];
        const double* row = hessian.data() + a * size();
        const double slope = slopeAt(point[j], gradient[a], sparse_.l1[j]);
        if (slope == 0 || !(row[a] > 0)) continue;
        steepest = std::max(steepest, slope);
        const double free = row[a] * point[j] - gradient[a];
        const double shrunk = std::abs(free) - sparse_.l1[j];
        const double next = shrunk > 0 ? std::copysign(shrunk, free) / row[a] : 0;
        addScaled(gradient.data(), next - point[j], row, size());
        point[j] = next;
      }
      if (steepest <= tolerance) break;
    }
    return point;
  }

 private:
  size_t columnOf(size_t a) const { return members_[a] / outputs_; }
  size_t outputOf(size_t a) const { return members_[a] % outputs_; }

  /// A row's Hessian by its margins is diag(own²) - shared shared'. Only a softmax has the latter.
  struct Roots {
    const double* own;
    const double* shared;
  };

  Roots rootsOf(Block& block, const double* shifted, const double* weights) const {
    double* own = manyMargins(block, shifted, weights, outputs_);
    double* shared = outputs_ > 1 ? block.scratch(outputs_) : nullptr;
    const bool hasClasses = block.layout.classes != 0;
    if (block.offset != nullptr) addScaled(own, 1, block.offset, block.rows);
    if (hasClasses) sparse_.loss(block, own);
    for (size_t k = 0; k < outputs_; ++k) {
      for (size_t i = 0; i < block.rows; ++i) {
        const size_t at = k * block.stride + i;
        const double weight = block.weight[i];
        const double miss = std::min(std::abs(own[at]) / weight, 1.0);
        if (shared == nullptr) {
          own[at] = std::sqrt(hasClasses ? weight * miss * (1 - miss) : weight);
          continue;
        }
        const double chance = block.y[i] == static_cast<double>(k) ? 1 - miss : miss;
        own[at] = std::sqrt(weight * chance);
        shared[at] = std::sqrt(weight) * chance;
      }
    }
    return {own, shared};
  }

  /// The lower triangle, for the shifted columns.
  Doubles sumHessian(const Doubles& point) const {
    Doubles weights = copyOf(point);
    sparse_.standardizer.toShifted(weights.data());
    Array<int32_t> places(point.size(), -1);
    for (size_t a = 0; a < size(); ++a) places[members_[a]] = static_cast<int32_t>(a);
    return sparse_.problem.sum(size() * size(), [&](Block& block, double* sums) {
      const double* shifted = shiftedColumns(block, sparse_.standardizer.shift());
      const Roots roots = rootsOf(block, shifted, weights.data());
      std::vector<Entries> rows(block.rows);
      size_t count = 0;
      for (size_t i = 0; i < block.rows; ++i) {
        for (size_t k = 0; k < outputs_; ++k) {
          for (size_t a = firsts_[k]; a < firsts_[k + 1]; ++a) {
            if (columnOf(a) >= block.layout.denseWidth) break;
            rows[i].emplace_back(a, shifted[columnOf(a) * block.stride + i]);
          }
          block.forSparse(i, [&](size_t j, double x) {
            if (const int32_t a = places[j * outputs_ + k]; a >= 0) rows[i].emplace_back(a, x);
          });
        }
        count += rows[i].size();
      }
      // A matrix product is worth its zeros unless they are most of it.
      if (4 * count > size() * block.rows) return addDense(block, rows, roots, sums);
      for (size_t i = 0; i < block.rows; ++i) addSparse(rows[i], roots, i, block.stride, sums);
    });
  }

  /// A row's values, by place in ascending order.
  using Entries = std::vector<std::pair<size_t, double>>;

  void addDense(Block& block, const std::vector<Entries>& rows, Roots roots, double* sums) const {
    const size_t stride = block.stride;
    double* scaled = block.scratch(size());
    const auto fill = [&](const double* factors) {
      std::fill_n(scaled, size() * stride, 0.0);
      for (size_t i = 0; i < block.rows; ++i) {
        for (const auto& [a, x] : rows[i]) {
          scaled[a * stride + i] = x * factors[outputOf(a) * stride + i];
        }
      }
    };
    fill(roots.own);
    for (size_t k = 0; k < outputs_; ++k) {
      const size_t first = firsts_[k];
      addSquare(firsts_[k + 1] - first, block.rows, 1, {scaled + first * stride, stride},
                sums + first * (size() + 1), size());
    }
    if (roots.shared == nullptr) return;
    fill(roots.shared);
    addSquare(size(), block.rows, -1, {scaled, stride}, sums, size());
  }

  void addSparse(const Entries& row, Roots roots, size_t i, size_t stride, double* sums) const {
    for (const auto& [a, x] : row) {
      const size_t at = outputOf(a) * stride + i;
      for (const auto& [b, z] : row) {
        if (b > a) break;
        const size_t other = outputOf(b) * stride + i;
        const double own = other == at ? roots.own[at] * roots.own[at] : 0;
        const double shared = roots.shared != nullptr ? roots.shared[at] * roots.shared[other] : 0;
        sums[a * size() + b] += x * z * (own - shared);
      }
    }
  }

  Doubles standardized(const Doubles& lower) const {
    const Standardizer& by = sparse_.standardizer;
    const auto raw = [&](size_t a, size_t b) {
      return lower[std::max(a, b) * size() + std::min(a, b)];
    };
    Doubles hessian(size() * size());
    for (size_t a = 0; a < size(); ++a) {
      const auto centered = [&](size_t b) {
        return raw(a, b) - by.rest(columnOf(a)) * raw(firsts_[outputOf(a)], b);
      };
      for (size_t b = 0; b < size(); ++b) {
        const double both = centered(b) - by.rest(columnOf(b)) * centered(firsts_[outputOf(b)]);
        hessian[a * size() + b] =
            both * by.scale(columnOf(a)) * by.scale(columnOf(b)) / sparse_.weight;
      }
      if (!sparse_.l2.empty()) hessian[a * (size() + 1)] += sparse_.l2[members_[a]];
    }
    return hessian;
  }

  const SparseProblem& sparse_;
  size_t outputs_;
  std::vector<size_t> members_;
  /// Where each output's members start, and then their count.
  std::vector<size_t> firsts_;
};

/// Moves to `target`, or part of the way. False where no part of it is lower.
bool moveToward(const SparseProblem& sparse, Doubles target, Iterate& at) {
  for (int halvings = 0; halvings < kMaxHalvings; ++halvings) {
    if (Iterate next = evaluate(sparse, copyOf(target)); next.value < at.value) {
      at = std::move(next);
      return true;
    }
    for (size_t j = 0; j < target.size(); ++j) target[j] = (target[j] + at.point[j]) / 2;
  }
  return false;
}

}  // namespace

void finishByWorkingSets(const SparseProblem& sparse, const Doubles& start, SearchLimits limits,
                         Minimum& minimum) {
  Iterate best = evaluate(sparse, copyOf(minimum.point));
  if (isWithin(sparse, best, 1e-3, limits.tolerance)) return;
  // A lasso's solution has no more nonzeros than rows, so a point with more is no good start.
  const size_t nonZero = best.point.size() - static_cast<size_t>(std::ranges::count(best.point, 0));
  const bool isCrowded = nonZero > sparse.problem.rows;
  Iterate at = evaluate(sparse, copyOf(isCrowded ? start : best.point));
  const double tolerance = std::max(limits.tolerance / 10, 1e-12);
  for (size_t step = 0; step < limits.steps && at.steepest() > tolerance; ++step) {
    const WorkingSet set(sparse, at);
    if (set.size() > kMaxWorkingSet) break;
    const double enough = std::max(at.steepest() / 100, tolerance / 2);
    if (!moveToward(sparse, set.target(at, enough, 10 * limits.steps), at)) break;
  }
  if (at.value < best.value) best = std::move(at);
  minimum.converged = isWithin(sparse, best, minimum.converged ? 0.1 : 1e-3, limits.tolerance);
  minimum.point = std::move(best.point);
}

}  // namespace tindra::ml

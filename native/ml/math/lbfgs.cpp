// L-BFGS with a weak Wolfe line search, and OWL-QN (Andrew and Gao) for an L1 term. Under L1 no
// coordinate crosses zero within a step, which is what makes exact zeros.
#include "ml/math/lbfgs.h"

#include <cmath>
#include <deque>

namespace tindra::ml {
namespace {

constexpr size_t kMemory = 10;
constexpr int kMaxTrials = 40;

double inner(const Doubles& a, const Doubles& b) { return dot(a.data(), b.data(), a.size()); }
void add(Doubles& to, double factor, const Doubles& from) {
  addScaled(to.data(), factor, from.data(), to.size());
}

/// The last few steps, which stand in for the inverse Hessian.
class Curvature {
 public:
  bool empty() const { return pairs_.empty(); }
  void clear() { pairs_.clear(); }

  void remember(Doubles step, Doubles change) {
    const double product = inner(step, change);
    if (!(product > 1e-12 * inner(change, change))) return;
    if (pairs_.size() == kMemory) pairs_.pop_front();
    pairs_.push_back({std::move(step), std::move(change), product, 0});
  }

  Doubles descent(const Doubles& slope) {
    Doubles direction = copyOf(slope);
    for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair) {
      pair->share = inner(pair->step, direction) / pair->product;
      add(direction, -pair->share, pair->change);
    }
    const double scale =
        empty() ? 1 / std::sqrt(inner(slope, slope))
                : pairs_.back().product / inner(pairs_.back().change, pairs_.back().change);
    for (double& value : direction) value *= scale;
    for (const Pair& pair : pairs_) {
      add(direction, pair.share - inner(pair.change, direction) / pair.product, pair.step);
    }
    for (double& value : direction) value = -value;
    return direction;
  }

 private:
  struct Pair {
    Doubles step;
    Doubles change;
    double product;
    double share;
  };
  std::deque<Pair> pairs_;
};

struct Position {
  Doubles point;
  Doubles gradient;
  /// The gradient with that of the L1 term: its smallest subgradient at zero.
  Doubles slope;
  double value = 0;
};

Position evaluate(Objective objective, Doubles point, const Doubles& l1) {
  Position at{std::move(point), {}, {}};
  at.gradient = Doubles(at.point.size(), 0);
  at.value = objective(at.point, at.gradient);
  at.slope = copyOf(at.gradient);
  for (size_t j = 0; j < l1.size(); ++j) {
    const double x = at.point[j];
    at.value += l1[j] * std::abs(x);
    at.slope[j] += x != 0 ? std::copysign(l1[j], x) : -std::clamp(at.slope[j], -l1[j], l1[j]);
  }
  return at;
}

/// Moves `from` along `direction`, stopping penalised coordinates at zero.
Doubles advance(const Position& from, const Doubles& direction, double length, const Doubles& l1) {
  Doubles point = copyOf(from.point);
  add(point, length, direction);
  for (size_t j = 0; j < l1.size(); ++j) {
    const double side = from.point[j] != 0 ? from.point[j] : -from.slope[j];
    if (l1[j] > 0 && point[j] * side <= 0) point[j] = 0;
  }
  return point;
}

/// Finds a point that meets the weak Wolfe conditions, or just lowers the value enough under L1.
bool searchLine(Objective objective, const Position& from, const Doubles& direction,
                const Doubles& l1, Position& found) {
  const double descent = inner(from.slope, direction);
  if (!(descent < 0)) return false;
  bool lowered = false;
  bool overshot = false;
  double length = 1;
  for (int trial = 0; trial < kMaxTrials; ++trial) {
    Position next = evaluate(objective, advance(from, direction, length, l1), l1);
    const double expected = inner(from.slope, next.point) - inner(from.slope, from.point);
    if (!(next.value < from.value && next.value <= from.value + 1e-4 * expected)) {
      if (lowered || -descent * length < 1e-16 * std::abs(from.value)) break;
      const double parabola =
          -descent * length / (2 * (next.value - from.value - descent * length));
      length *= std::isfinite(parabola) ? std::clamp(parabola, 0.1, 0.5) : 0.1;
      overshot = true;
      continue;
    }
    if (lowered && next.value >= found.value) break;
    found = std::move(next);
    lowered = true;
    if (overshot || !l1.empty() || inner(found.slope, direction) >= 0.9 * descent) break;
    length *= 3;
  }
  return lowered;
}

double largestMagnitude(const Doubles& values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

}  // namespace

Minimum minimize(Objective objective, Doubles start, const Doubles& l1, SearchLimits limits,
                 FunctionRef<void()> onStep) {
  Position at = evaluate(objective, std::move(start), l1);
  Minimum result;
  result.history.push(at.value);
  Curvature curvature;
  while (result.history.size() <= limits.steps) {
    if (largestMagnitude(at.slope) <= limits.tolerance * 0.1) {
      result.converged = true;
      break;
    }
    Doubles direction = curvature.descent(at.slope);
    for (size_t j = 0; j < l1.size(); ++j) {
      if (l1[j] > 0 && at.point[j] == 0 && direction[j] * at.slope[j] >= 0) direction[j] = 0;
    }
    Position next;
    if (!searchLine(objective, at, direction, l1, next)) {
      // Where even the gradient leads nowhere lower, rounding has the last word.
      result.converged = curvature.empty();
      if (result.converged) break;
      curvature.clear();
      continue;
    }
    Doubles step = copyOf(next.point);
    Doubles change = copyOf(next.gradient);
    add(step, -1, at.point);
    add(change, -1, at.gradient);
    curvature.remember(std::move(step), std::move(change));
    // A gain this small counts as converged if the steps run out, but the search goes on.
    const double gain = (at.value - next.value) / std::max(std::abs(next.value), 1e-3);
    result.converged = gain <= limits.tolerance;
    at = std::move(next);
    result.history.push(at.value);
    onStep();
    if (gain <= limits.tolerance * 1e-5) break;
  }
  result.point = std::move(at.point);
  return result;
}

}  // namespace tindra::ml

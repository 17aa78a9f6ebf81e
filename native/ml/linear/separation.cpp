// Finds separation after a fit that had no Hessian. Counts show a group that lacks a class. For any
// other kind, conjugate gradients look for a direction that moves only the chances that are all but
// zero: in Newton's step if the fit is on its way there, and in the fit itself if it has gone far.
#include "ml/linear/separation.h"

#include <algorithm>
#include <cmath>

#include "ml/linear/first_order.h"

namespace tindra::ml {
namespace {

/// A fit that has run toward a separation has smaller probabilities than this.
constexpr double kSuspectChance = 1e-4;
constexpr size_t kMaxPasses = 100;
/// A small table may have more passes, up to this many products in all.
constexpr double kCheapWork = 1e9;

/// Treats two classes as a softmax too, whose first margin is zero at the fit.
class Probe {
 public:
  Probe(const Problem& problem, const Moments& moments, const Doubles& coefficients, size_t outputs)
      : problem_(problem),
        classes_(std::max<size_t>(outputs, 2)),
        size_(problem.layout.width * classes_),
        standardizer_(problem.layout, moments, classes_, problem.layout.intercept),
        classWeights_(problem.classWeights()),
        weights_(size_, 0) {
    for (size_t j = 0; j < coefficients.size(); ++j) {
      weights_[outputs == 1 ? 2 * j + 1 : j] = coefficients[j];
    }
    standardizer_.unshift(weights_.data(), -1);
  }

  bool findsSeparation() const {
    Doubles scores = problem_.sum(size_ + 1, [&](Block& block, double* sums) {
      const double* shifted = shiftedColumns(block, standardizer_.shift());
      double* values = chancesOf(block, shifted);
      for (size_t i = 0; i < block.rows; ++i) {
        double others = 0;
        for (size_t k = 0; k < classes_; ++k) {
          if (k == classOf(block, i)) continue;
          double& value = values[k * block.stride + i];
          sums[size_] += value < kSuspectChance && classWeights_[k] > 0;
          value *= -block.weight[i];
          others -= value;
        }
        values[classOf(block, i) * block.stride + i] = others;
      }
      addManyProducts(block, shifted, values, classes_, sums);
    });
    if (scores[size_] == 0) return false;
    scores.resize(size_);
    standardizer_.toStandardized(scores.data());
    return isAdrift() || separates(toShifted(solve(std::move(scores), Pairs::ByChance, 1e-6)));
  }

 private:
  /// How the pairs of a row and a class count: by their chances, or alike unless those are tiny.
  enum class Pairs : uint8_t { ByChance, InDoubt };

  Doubles toShifted(Doubles step) const {
    standardizer_.toShifted(step.data());
    return step;
  }

  static size_t classOf(const Block& block, size_t i) { return static_cast<size_t>(block.y[i]); }

  /// A class that has no rows, as in a group of fitEach, takes no part.
  double* chancesOf(Block& block, const double* shifted, Pairs pairs = Pairs::ByChance) const {
    double* values = manyMargins(block, shifted, weights_.data(), classes_);
    if (block.offset != nullptr) addScaled(values + block.stride, 1, block.offset, block.rows);
    softmax(values, classes_, block.rows, block.stride);
    for (size_t k = 0; k < classes_; ++k) {
      if (classWeights_[k] == 0) std::fill_n(values + k * block.stride, block.rows, 0.0);
    }
    for (size_t i = 0; pairs == Pairs::InDoubt && i < block.rows; ++i) {
      double count = 0;
      for (size_t k = 0; k < classes_; ++k) {
        double& value = values[k * block.stride + i];
        value = value > kSuspectChance || k == classOf(block, i);
        count += value;
      }
      for (size_t k = 0; k < classes_; ++k) values[k * block.stride + i] /= count;
    }
    return values;
  }

  /// How far a step moves each margin, beside that of the row's own class.
  double* movesOf(Block& block, const double* shifted, const Doubles& step) const {
    double* moves = manyMargins(block, shifted, step.data(), classes_);
    for (size_t i = 0; i < block.rows; ++i) {
      const double own = moves[classOf(block, i) * block.stride + i];
      for (size_t k = 0; k < classes_; ++k) moves[k * block.stride + i] -= own;
    }
    return moves;
  }

  Doubles timesHessian(Doubles step, Pairs pairs) const {
    standardizer_.toShifted(step.data());
    Doubles product = problem_.sum(size_, [&](Block& block, double* sums) {
      const double* shifted = shiftedColumns(block, standardizer_.shift());
      const double* chances = chancesOf(block, shifted, pairs);
      double* moves = movesOf(block, shifted, step);
      const size_t end = classes_ * block.stride;
      for (size_t i = 0; i < block.rows; ++i) {
        double mean = 0;
        for (size_t at = i; at < end; at += block.stride) mean += chances[at] * moves[at];
        for (size_t at = i; at < end; at += block.stride) {
          moves[at] = block.weight[i] * chances[at] * (moves[at] - mean);
        }
      }
      addManyProducts(block, shifted, moves, classes_, sums);
    });
    standardizer_.toStandardized(product.data());
    return product;
  }

  /// Ends once the residual's square has fallen to `share` of itself.
  Doubles solve(Doubles residual, Pairs pairs, double share) const {
    const double work = static_cast<double>(problem_.rows) * static_cast<double>(size_);
    const size_t passes = std::clamp(static_cast<size_t>(kCheapWork / work), kMaxPasses / 4,
                                     std::min(4 * size_ + kMaxPasses / 4, 4 * kMaxPasses));
    Doubles step(size_, 0);
    Doubles direction = copyOf(residual);
    double left = dot(residual.data(), residual.data(), size_);
    const double enough = share * left;
    for (size_t pass = 0; pass < passes && left > enough; ++pass) {
      const Doubles product = timesHessian(copyOf(direction), pairs);
      const double curvature = dot(direction.data(), product.data(), size_);
      if (!(curvature > 0)) break;
      addScaled(step.data(), left / curvature, direction.data(), size_);
      addScaled(residual.data(), -left / curvature, product.data(), size_);
      const double next = dot(residual.data(), residual.data(), size_);
      for (size_t j = 0; j < size_; ++j) direction[j] = residual[j] + next / left * direction[j];
      left = next;
    }
    return step;
  }

  /// Whether a part of the fit moves no pair that is in doubt, and yet moves others.
  bool isAdrift() const {
    Doubles fit = copyOf(weights_);
    standardizer_.fromShifted(fit.data());
    const Doubles pinned = solve(timesHessian(copyOf(fit), Pairs::InDoubt), Pairs::InDoubt, 1e-20);
    addScaled(fit.data(), -1, pinned.data(), size_);
    const Doubles loose = toShifted(std::move(fit));
    const Doubles squares = problem_.sum(2, [&](Block& block, double* to) {
      const double* shifted = shiftedColumns(block, standardizer_.shift());
      const double* chances = chancesOf(block, shifted, Pairs::InDoubt);
      const double* moves = movesOf(block, shifted, loose);
      for (size_t k = 0; k < classes_; ++k) {
        const size_t first = k * block.stride;
        for (size_t at = first; classWeights_[k] > 0 && at < first + block.rows; ++at) {
          to[chances[at] > 0 ? 1 : 0] += moves[at] * moves[at];
        }
      }
    });
    return squares[0] > 1 && squares[1] < 1e-12 * squares[0];
  }

  /// Under separation Newton's step lowers some wrong class's margin by 1, and harms no row.
  /// Far rows move a long way under any step, so it is their share of the gain that counts.
  bool separates(const Doubles& step) const {
    enum Sum : uint8_t { Gain, GainOfFalling, Harmed, Count };
    const Doubles sums = problem_.sum(Count, [&](Block& block, double* to) {
      const double* shifted = shiftedColumns(block, standardizer_.shift());
      const double* chances = chancesOf(block, shifted);
      const double* moves = movesOf(block, shifted, step);
      for (size_t k = 0; k < classes_; ++k) {
        for (size_t i = 0; i < block.rows; ++i) {
          const double move = moves[k * block.stride + i];
          const double chance = chances[k * block.stride + i];
          const double gain = block.weight[i] * chance * move * move;
          to[Gain] += gain;
          to[GainOfFalling] += move < -0.5 ? gain : 0;
          to[Harmed] += move > 0.05 && chance > kSuspectChance;
        }
      }
    });
    return sums[Harmed] == 0 && sums[GainOfFalling] > sums[Gain] / 2;
  }

  const Problem& problem_;
  size_t classes_;
  size_t size_;
  Standardizer standardizer_;
  Doubles classWeights_;
  Doubles weights_;
};

}  // namespace

bool hasGroupLackingOutcome(const Problem& problem) {
  const Layout& layout = problem.layout;
  const size_t kinds = layout.classes == 0 || layout.positive ? 2 : layout.classes;
  // For each column, its nonzeros in each kind of row, and then its negative values.
  const size_t stride = kinds + 1;
  const Doubles counts = problem.sum(layout.width * stride, [&](const Block& block, double* sums) {
    for (size_t i = 0; i < block.rows; ++i) {
      const size_t kind = layout.classes != 0 ? static_cast<size_t>(block.y[i]) : block.y[i] > 0;
      const auto add = [&](size_t j, double x) {
        sums[j * stride + kind] += x != 0;
        sums[j * stride + kinds] += x < 0;
      };
      for (size_t j = 0; j < layout.denseWidth; ++j) add(j, block.dense[j][i]);
      block.forSparse(i, add);
    }
  });
  const auto lacksOutcome = [&](const double* group) {
    const double rows = sumOf(group, kinds);
    if (rows == 0 || (group[kinds] != 0 && group[kinds] != rows)) return false;
    for (size_t k = layout.classes != 0 ? 0 : 1; k < kinds; ++k) {
      if (group[k] == 0 && counts[k] > 0) return true;
    }
    return false;
  };
  for (const Layout::Term& term : layout.terms) {
    Doubles baseline = Doubles::copyOf({counts.data(), stride});
    for (size_t j = term.firstColumn; j < term.firstColumn + term.width; ++j) {
      if (lacksOutcome(counts.data() + j * stride)) return true;
      addScaled(baseline.data(), -1, counts.data() + j * stride, kinds);
    }
    const bool isCategory = term.factors.size() == 1 && term.hasCategory;
    if (isCategory && layout.intercept && lacksOutcome(baseline.data())) return true;
  }
  return false;
}

bool isSeparated(const Problem& problem, const Moments& moments, const Doubles& coefficients,
                 size_t outputs) {
  return hasGroupLackingOutcome(problem) ||
         Probe(problem, moments, coefficients, outputs).findsSeparation();
}

}  // namespace tindra::ml

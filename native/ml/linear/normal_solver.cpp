// Solves the normal equations by Cholesky, or by Householder QR where they are ill-conditioned. A
// wide category is first eliminated by its Schur complement. Columns are factored in the order of
// the terms, so that of collinear ones the later is left out, as in R.
#include "ml/linear/normal_solver.h"

#include <cmath>
#include <numeric>

#include "ml/linear/factorization.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

/// Shares of a column's sum of squares, below which what is left of it counts as nothing.
constexpr double kCholeskyFloor = 1e-11;
constexpr double kQrFloor = 1e-14;
constexpr double kRoundingFloor = 1e-24;
/// Past this variance inflation, a Gram matrix gives fewer than ten good digits.
constexpr double kMaxInflation = 1e5;
constexpr double kMaxQrWork = 2e10;
constexpr size_t kMaxRootWidth = 512;

}  // namespace

NormalSolver::NormalSolver(const Problem& problem, const Gram& gram, const double* shift,
                           const Doubles& ridge, const Array<uint8_t>& leftOut,
                           FunctionRef<const double*(Block&)> weigh)
    : layout_(problem.layout), gram_(gram), shift_(shift), size_(gram.coupled()), places_(size_) {
  const size_t wide = gram.width() - size_;
  const size_t wideAt = wide != 0 ? layout_.positions[size_] : SIZE_MAX;
  for (size_t j = 0; j < size_; ++j) {
    const size_t position = layout_.positions[j];
    places_[j] = static_cast<uint32_t>(position > wideAt ? position - wide : position);
  }
  const auto isWanted = [&](size_t j) {
    return (j != 0 || layout_.intercept) && (leftOut.empty() || leftOut[j] == 0);
  };
  const auto sizeOf = [&](size_t j) {
    return layout_.intercept && j != 0 ? gram.spread(j) : gram.diagonal(j);
  };
  Doubles floors(size_);
  const auto setFloors = [&](double share) {
    for (size_t j = 0; j < size_; ++j) {
      const double raw = gram.diagonal(j) + shift[j] * shift[j] * gram.weight();
      const bool usable = isWanted(j) && sizeOf(j) > 0;
      floors[places_[j]] = usable ? share * sizeOf(j) + kRoundingFloor * raw : kInfinity;
    }
  };

  setFloors(kCholeskyFloor);
  reduce(ridge);
  factorByCholesky(problem.query, inverse_.data(), size_, floors.data());
  invert();

  const double work = static_cast<double>(problem.rows) * static_cast<double>(size_ * size_);
  if (wide != 0 || !ridge.empty() || (size_ > 64 && work > kMaxQrWork)) return;
  for (size_t j = 0; j < size_ && !usedQr_; ++j) {
    if (floors[places_[j]] == kInfinity) continue;
    double variance = 0;
    for (size_t k = places_[j]; k < size_; ++k) {
      variance += inverse_[k * size_ + places_[j]] * inverse_[k * size_ + places_[j]];
    }
    usedQr_ = variance == 0 || variance * gram.diagonal(j) > kMaxInflation;
  }
  if (!usedQr_) return;
  setFloors(kQrFloor);
  inverse_ = factorByQr(problem, shift, weigh, places_.data(), floors.data());
  invert();
}

/// Leaves in inverse_ the matrix that remains once the wide category is eliminated.
void NormalSolver::reduce(const Doubles& ridge) {
  inverse_ = Doubles(size_ * size_);
  for (size_t i = 0; i < size_; ++i) {
    double* to = inverse_.data() + places_[i] * size_;
    for (size_t j = 0; j < size_; ++j) to[places_[j]] = gram_.row(i)[j];
    if (!ridge.empty()) to[places_[i]] += ridge[i];
  }
  constexpr size_t kRun = 256;
  for (size_t first = size_; first < gram_.width(); first += kRun) {
    const size_t count = std::min(kRun, gram_.width() - first);
    Doubles scaled(count * size_);
    for (size_t i = 0; i < count; ++i) {
      const double diagonal = gram_.diagonal(first + i) + (ridge.empty() ? 0 : ridge[first + i]);
      reciprocals_.push(diagonal > 0 ? 1 / diagonal : 0);
      const double scale = std::sqrt(reciprocals_.back());
      for (size_t j = 0; j < size_; ++j) {
        scaled[i * size_ + places_[j]] = gram_.row(first + i)[j] * scale;
      }
    }
    addSquare(size_, count, -1, Matrix{scaled.data(), size_}.t(), inverse_.data(), size_);
  }
}

void NormalSolver::invert() {
  std::vector<size_t> zeros;
  for (size_t j = 0; j < size_ * size_; j += size_ + 1) {
    if (inverse_[j] == 0) zeros.push_back(j);
  }
  for (const size_t j : zeros) inverse_[j] = 1;
  invertLower(inverse_.data(), size_);
  for (const size_t j : zeros) inverse_[j] = 0;
}

Doubles NormalSolver::timesInverse(const Doubles& byPlace) const {
  Doubles result(size_);
  for (size_t i = 0; i < size_; ++i) {
    result[i] = dot(inverse_.data() + i * size_, byPlace.data(), i + 1);
  }
  return result;
}

Doubles NormalSolver::solve(const double* products) const {
  Doubles solution = Doubles::copyOf({products, gram_.width()});
  for (size_t i = size_; i < gram_.width(); ++i) {
    addScaled(solution.data(), -products[i] * reciprocals_[i - size_], gram_.row(i), size_);
  }
  Doubles byPlace(size_);
  for (size_t j = 0; j < size_; ++j) byPlace[places_[j]] = solution[j];
  const Doubles half = timesInverse(byPlace);
  std::ranges::fill(byPlace, 0.0);
  for (size_t i = 0; i < size_; ++i) {
    addScaled(byPlace.data(), half[i], inverse_.data() + i * size_, i + 1);
  }
  for (size_t j = 0; j < size_; ++j) solution[j] = byPlace[places_[j]];
  for (size_t i = size_; i < gram_.width(); ++i) {
    solution[i] =
        (products[i] - dot(gram_.row(i), solution.data(), size_)) * reciprocals_[i - size_];
  }
  return solution;
}

Array<uint8_t> NormalSolver::leftOut() const {
  Array<uint8_t> out(gram_.width());
  for (size_t j = 0; j < out.size(); ++j) {
    out[j] = (j < size_ ? inverse_[places_[j] * (size_ + 1)] : reciprocals_[j - size_]) == 0;
  }
  return out;
}

Doubles NormalSolver::interceptRoot() const {
  Doubles combination(size_);
  for (size_t j = 0; j < size_; ++j) combination[places_[j]] = j == 0 ? 1 : -shift_[j];
  return timesInverse(combination);
}

Doubles NormalSolver::variances() const {
  Doubles result(gram_.width(), 0);
  Doubles byPlace(size_, 0);
  for (size_t i = 0; i < size_; ++i) {
    const double* row = inverse_.data() + i * size_;
    for (size_t j = 0; j <= i; ++j) byPlace[j] += row[j] * row[j];
  }
  for (size_t j = 0; j < size_; ++j) result[j] = byPlace[places_[j]];
  const Doubles intercept = interceptRoot();
  result[0] = dot(intercept.data(), intercept.data(), size_);
  for (size_t i = size_; i < gram_.width(); ++i) {
    const double reciprocal = reciprocals_[i - size_];
    for (size_t j = 0; j < size_; ++j) byPlace[places_[j]] = gram_.row(i)[j] * reciprocal;
    const Doubles through = timesInverse(byPlace);
    result[i] = reciprocal + dot(through.data(), through.data(), size_);
  }
  return result;
}

Doubles NormalSolver::root() const {
  if (size_ != gram_.width() || size_ > kMaxRootWidth) return {};
  Doubles result = interceptRoot();
  result.resize(size_ * size_);
  for (size_t position = 1; position < size_; ++position) {
    for (size_t k = 0; k < size_; ++k)
      result[position * size_ + k] = inverse_[k * size_ + position];
  }
  return result;
}

Doubles reportCoefficients(const Layout& layout, const double* shift, Doubles coefficients,
                           const Array<uint8_t>& leftOut) {
  unshift(layout, shift, coefficients.data());
  for (size_t j = 1; j < leftOut.size(); ++j) {
    if (leftOut[j] != 0) coefficients[j] = kNaN;
  }
  return layout.byPosition(coefficients.data());
}

}  // namespace tindra::ml

#pragma once

#include "ml/data/problem.h"

namespace tindra::ml {

/// X'WX for a design matrix X that is shifted as in block.h. The columns of one wide category
/// never meet, so among them only the diagonal is held.
class Gram {
 public:
  /// Gives a block's weights, and may add to the pass's other sums.
  using Weigh = FunctionRef<const double*(Block&, double* otherSums)>;

  /// Takes a pass, which also makes `others` other sums.
  Gram(const Problem& problem, const double* shift, size_t others, Weigh weigh);

  /// Whether a problem is narrow enough to be solved through its Gram matrix.
  static bool suits(const Problem& problem);

  size_t width() const { return width_; }
  /// The count of columns before those of the wide category.
  size_t coupled() const { return coupled_; }
  /// The products of column i with each coupled column.
  const double* row(size_t i) const { return sums_.data() + i * coupled_; }
  double diagonal(size_t i) const {
    return i < coupled_ ? row(i)[i] : sums_[width_ * coupled_ + i - coupled_];
  }
  double at(size_t i, size_t j) const {
    if (i == j) return diagonal(i);
    return std::min(i, j) < coupled_ ? row(std::max(i, j))[std::min(i, j)] : 0;
  }
  double weight() const { return sums_[0]; }
  /// A column's weighted sum of squares about its mean, or 0 if that is only rounding.
  double spread(size_t i) const;
  /// to += factor * column i
  void addColumn(double* to, double factor, size_t i) const;

  const double* others() const { return sums_.data() + ownSize(); }

 private:
  size_t ownSize() const { return width_ * coupled_ + width_ - coupled_; }
  void add(Block& block, const double* shift, const double* weights, double* sums) const;

  size_t width_;
  size_t coupled_;
  Doubles shift_;
  Doubles sums_;
};

}  // namespace tindra::ml

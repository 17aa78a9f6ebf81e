#pragma once

#include "ml/linear/penalty.h"
#include "ml/math/lbfgs.h"

namespace tindra::ml {

/// Returns a block's weighted loss, and overwrites its margins with the loss's derivatives.
using BlockLoss = FunctionRef<double(Block&, double* margins)>;

/// Maps weights for standardised columns to weights for shifted ones, and gradients back.
class Standardizer {
 public:
  Standardizer(const Layout& layout, const Moments& moments, size_t outputs, bool centers);

  const double* shift() const { return shift_.data(); }
  double scale(size_t column) const { return scales_[column]; }
  /// The mean of a sparse column, which the intercept takes up.
  double rest(size_t column) const { return rest_[column]; }
  /// Both work in place, on a row of `outputs` values per column.
  void toShifted(double* weights) const;
  void toStandardized(double* gradient) const;
  /// From weights for the shifted columns to weights for the columns themselves, or back.
  void unshift(double* weights, double sign = 1) const;
  /// The inverse of toShifted, except that constant columns lose their weights.
  void fromShifted(double* weights) const;

 private:
  size_t outputs_;
  Doubles shift_;
  /// The means of the sparse columns, which blocks do not shift.
  Doubles rest_;
  Doubles scales_;
};

/// Minimises (loss + penalty) / total weight over linear margins, by L-BFGS or OWL-QN on the
/// standardised columns. Where OWL-QN stalls, Newton steps finish. The point that it returns
/// holds coefficients for the unshifted columns.
Minimum fitFirstOrder(const Problem& problem, const contract::IterationOptions& options,
                      const Moments& moments, const Penalty& penalty,
                      std::span<const double> intercepts, BlockLoss loss);

/// The cross-entropy of softmax(margins), as a BlockLoss.
double softmaxLoss(Block& block, double* margins);

/// The penalty of MLlib's logistic regression.
Penalty logisticPenalty(const Problem& problem, const contract::ElasticNetOptions& options,
                        const Moments& moments);

}  // namespace tindra::ml

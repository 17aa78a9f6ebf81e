#pragma once

#include "ml/linear/gram.h"

namespace tindra::ml {

/// Solves (X'WX + ridge) b = c. As in R, a column that earlier terms already span is left out.
/// A wide category is eliminated first, at a cost that is linear in its levels.
class NormalSolver {
 public:
  /// `ridge` is empty or has an entry per column, as has `leftOut`, which names columns to leave
  /// out in any case. `weigh` gives the Gram matrix's weights again, should QR be needed.
  NormalSolver(const Problem& problem, const Gram& gram, const double* shift, const Doubles& ridge,
               const Array<uint8_t>& leftOut, FunctionRef<const double*(Block&)> weigh);

  /// Zero for the columns that are left out.
  Doubles solve(const double* products) const;
  Array<uint8_t> leftOut() const;
  bool usedQr() const { return usedQr_; }

  /// The diagonal of the inverse, for coefficients of the unshifted columns.
  Doubles variances() const;
  /// A matrix R, with a row per position, such that R R' is that inverse. Empty if it is large.
  Doubles root() const;

 private:
  void reduce(const Doubles& ridge);
  void invert();
  Doubles timesInverse(const Doubles& byPlace) const;
  Doubles interceptRoot() const;

  const Layout& layout_;
  const Gram& gram_;
  const double* shift_;
  size_t size_;
  /// Where each coupled column comes in the order of the terms.
  Array<uint32_t> places_;
  /// The inverse of the lower factor, by place.
  Doubles inverse_;
  /// One over the diagonal, for the wide category's columns.
  Doubles reciprocals_;
  bool usedQr_ = false;
};

/// Turns the intercept of shifted columns into that of the columns themselves.
inline void unshift(const Layout& layout, const double* shift, double* coefficients) {
  coefficients[0] -= dot(coefficients + 1, shift + 1, layout.denseWidth - 1);
}

/// The shift for a linear model. Without an intercept there can be none.
inline Doubles shiftOf(const Problem& problem) {
  return problem.layout.intercept ? problem.typicalValues() : Doubles(problem.layout.width, 0);
}

/// Coefficients by position, with NaN for the columns that were left out.
Doubles reportCoefficients(const Layout& layout, const double* shift, Doubles coefficients,
                           const Array<uint8_t>& leftOut);

}  // namespace tindra::ml

// The elastic net by cyclic coordinate descent with covariance updates and an active set, as in
// glmnet. The gradient is kept current after every move, so a sweep reads no rows.
#include "ml/linear/penalty.h"

#include <cmath>

namespace tindra::ml {

Penalty Penalty::elasticNet(size_t width, double l1, double l2, const Doubles& variances) {
  Penalty penalty{Doubles(l1 > 0 ? width : 0, 0), Doubles(l2 > 0 ? width : 0, 0)};
  for (size_t j = 1; j < width; ++j) {
    const double variance = variances.empty() ? 1 : variances[j];
    if (l1 > 0) penalty.l1[j] = l1 * std::sqrt(variance);
    if (l2 > 0) penalty.l2[j] = l2 * variance;
  }
  return penalty;
}

double Penalty::of(const Doubles& coefficients) const {
  double total = 0;
  for (size_t j = 0; j < l1.size(); ++j) total += l1[j] * std::abs(coefficients[j]);
  for (size_t j = 0; j < l2.size(); ++j) total += l2[j] * coefficients[j] * coefficients[j] / 2;
  return total;
}

Descent descendCoordinates(const Problem& problem, const Gram& gram, const Penalty& penalty,
                           const Doubles& start, const double* products, double enough,
                           size_t maxIter) {
  const size_t width = gram.width();
  const bool intercept = problem.layout.intercept;
  Doubles point = copyOf(start);
  Doubles gradient = Doubles::copyOf({products, width});
  // The intercept follows each move at once, which amounts to centring the columns.
  const auto interceptStep = [&] { return intercept ? gradient[0] / gram.weight() : 0; };
  const auto sweep = [&](bool activeOnly) {
    double gained = 0;
    for (size_t j = 1; j < width; ++j) {
      const double curvature = intercept ? gram.spread(j) : gram.diagonal(j);
      if (curvature == 0 || (activeOnly && point[j] == 0)) continue;
      const double free = gradient[j] - gram.row(j)[0] * interceptStep() + curvature * point[j];
      const double shrunk = std::max(std::abs(free) - penalty.l1[j], 0.0);
      const double ridge = penalty.l2.empty() ? 0 : penalty.l2[j];
      const double next = shrunk == 0 ? 0 : std::copysign(shrunk, free) / (curvature + ridge);
      const double move = next - point[j];
      if (move == 0) continue;
      point[j] = next;
      gram.addColumn(gradient.data(), -move, j);
      gained += curvature * move * move;
    }
    return gained;
  };

  // A sweep reads no rows, so many of them cost less than one of MLlib's iterations.
  const size_t maxSweeps = 100 * maxIter;
  bool converged = false;
  bool activeOnly = false;
  for (size_t done = 0; done < maxSweeps && !converged; ++done) {
    problem.query.checkCancelled();
    const bool settled = sweep(activeOnly) <= enough;
    converged = settled && !activeOnly;
    activeOnly = !settled && done % 16 != 15;
  }
  addScaled(point.data(), -1, start.data(), width);
  point[0] = interceptStep();
  return {std::move(point), converged};
}

}  // namespace tindra::ml

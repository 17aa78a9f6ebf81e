// Principal components, as the leading eigenvectors of the covariance matrix, from one pass. The
// Gram matrix is taken about typical values, so centring it afterwards loses no digits.
#include <cmath>
#include <vector>

#include "ml/linear/gram.h"

namespace tindra::ml {

contract::PcaAnswer learnPca(const Problem& problem, const contract::PcaOptions& options) {
  const Layout& layout = problem.layout;
  const size_t size = layout.width - 1;
  const size_t count = options.k;
  if (problem.rows < 2) throw Error("CANNOT_FIT", "Principal components need at least two rows.");
  problem.beginStage("fitting", 2);
  Doubles means = problem.typicalValues();
  const Gram gram(problem, means.data(), 0,
                  [](const Block& block, double*) { return block.weight; });
  problem.advance();

  Doubles deviations(layout.width, 1);
  std::vector<bool> varies(layout.width);
  for (size_t j = 1; j <= size; ++j) {
    means[j] += gram.row(j)[0] / gram.weight();
    varies[j] = gram.spread(j) > 0;
    if (options.scale && varies[j]) {
      deviations[j] = std::sqrt(gram.spread(j) / (gram.weight() - 1));
    }
  }
  Doubles covariance(size * size);
  double total = 0;
  for (size_t i = 1; i <= size; ++i) {
    double* row = covariance.data() + (layout.positions[i] - 1) * size;
    for (size_t j = 1; j <= size; ++j) {
      const double centered = varies[i] && varies[j]
                                  ? gram.at(i, j) - gram.row(i)[0] * gram.row(j)[0] / gram.weight()
                                  : 0;
      row[layout.positions[j] - 1] =
          centered / (gram.weight() - 1) / (deviations[i] * deviations[j]);
    }
    total += row[layout.positions[i] - 1];
  }
  if (!(total > 0))
    throw Error("CANNOT_FIT", "Every feature is constant, so there is no axis to find.");
  Doubles values;
  Doubles vectors;
  largestEigenpairs(std::move(covariance), size, count, values, vectors);

  Doubles variances;
  Doubles axes;
  for (size_t k = count; k-- > 0;) {
    variances.push(std::max(values[k], 0.0));
    const std::span axis(vectors.data() + k * size, size);
    // An axis's sign is arbitrary, so its largest loading is made positive.
    const double largest =
        *std::ranges::max_element(axis, {}, [](double x) { return std::abs(x); });
    for (const double loading : axis) axes.push(largest < 0 ? -loading : loading);
  }
  contract::PcaAnswer fit;
  fit.axes = std::move(axes);
  fit.variances = std::move(variances);
  fit.totalVariance = total;
  fit.means = layout.byPosition(means.data());
  fit.deviations = layout.byPosition(deviations.data());
  return fit;
}

}  // namespace tindra::ml

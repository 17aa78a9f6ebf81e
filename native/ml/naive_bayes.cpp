// The sufficient statistics of naive Bayes: each column's weighted sum by class and, for a Gaussian
// model, a second pass for its squares about the mean. Column 0 is all ones, so it sums the
// classes' weights.
#include "ml/data/problem.h"

namespace tindra::ml {
namespace {

/// For each column and class, the weighted sum of `term(value, column * classes + class)`.
template <class Term>
Doubles sumByClass(const Problem& problem, Term term) {
  const size_t classes = problem.layout.classes;
  return problem.sum(problem.layout.width * classes, [&](const Block& block, double* sums) {
    for (size_t i = 0; i < block.rows; ++i) {
      const auto add = [&, k = static_cast<size_t>(block.y[i]), w = block.weight[i]](size_t j,
                                                                                     double x) {
        sums[j * classes + k] += w * term(x, j, j * classes + k);
      };
      for (size_t j = 0; j < block.layout.denseWidth; ++j) add(j, block.dense[j][i]);
      block.forSparse(i, add);
    }
  });
}

}  // namespace

contract::NaiveBayesAnswer learnNaiveBayes(const Problem& problem,
                                           const contract::NaiveBayesOptions& options) {
  const Layout& layout = problem.layout;
  const size_t classes = layout.classes;
  problem.beginStage("fitting", 1);
  const Doubles weights = problem.classWeights();
  Doubles sums = sumByClass(problem, [](double x, size_t, size_t) { return x; });
  contract::NaiveBayesAnswer fit;
  fit.sums = layout.byPosition(sums.data(), classes);
  if (!options.squares) return fit;

  Doubles& means = sums;
  for (size_t at = 0; at < means.size(); ++at) means[at] /= std::max(weights[at % classes], 1e-300);
  Doubles squares = sumByClass(problem, [&](double x, size_t j, size_t at) {
    return j < layout.denseWidth ? (x - means[at]) * (x - means[at]) : x * x;
  });
  for (size_t at = layout.denseWidth * classes; at < squares.size(); ++at) {
    squares[at] = std::max(squares[at] - weights[at % classes] * means[at] * means[at], 0.0);
  }
  fit.squares = layout.byPosition(squares.data(), classes);
  return fit;
}

}  // namespace tindra::ml

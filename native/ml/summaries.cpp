// The learners that need only sums from a pass or two.
#include <cmath>

#include "ml/learners.h"
#include "ml/linear/gram.h"
#include "ml/math/special.h"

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

Fit fitNaiveBayes(const Problem& problem) {
  const Layout& layout = problem.layout;
  const size_t classes = layout.classes;
  problem.beginStage("fitting", 1);
  const Doubles weights = problem.classWeights();
  Doubles sums = sumByClass(problem, [](double x, size_t, size_t) { return x; });
  Fit fit{{"sums", toValue(layout.byPosition(sums.data(), classes))}};
  if (!problem.options["squares"].flag()) return fit;

  Doubles& means = sums;
  for (size_t at = 0; at < means.size(); ++at) means[at] /= std::max(weights[at % classes], 1e-300);
  Doubles squares = sumByClass(problem, [&](double x, size_t j, size_t at) {
    return j < layout.denseWidth ? (x - means[at]) * (x - means[at]) : x * x;
  });
  for (size_t at = layout.denseWidth * classes; at < squares.size(); ++at) {
    squares[at] = std::max(squares[at] - weights[at % classes] * means[at] * means[at], 0.0);
  }
  fit.emplace_back("squares", toValue(layout.byPosition(squares.data(), classes)));
  return fit;
}

Fit fitPca(const Problem& problem) {
  const Layout& layout = problem.layout;
  const size_t size = layout.width - 1;
  const size_t count = problem.count("k");
  if (problem.rows < 2) throw Error("CANNOT_FIT", "Principal components need at least two rows.");
  problem.beginStage("fitting", 2);
  Doubles means = problem.typicalValues();
  const Gram gram(problem, means.data(), 0,
                  [](const Block& block, double*) { return block.weight; });
  problem.advance();

  Doubles deviations(layout.width, 1);
  for (size_t j = 1; j <= size; ++j) {
    means[j] += gram.row(j)[0] / gram.weight();
    if (problem.options["scale"].flag() && gram.spread(j) > 0) {
      deviations[j] = std::sqrt(gram.spread(j) / (gram.weight() - 1));
    }
  }
  Doubles covariance(size * size);
  double total = 0;
  for (size_t i = 1; i <= size; ++i) {
    double* row = covariance.data() + (layout.positions[i] - 1) * size;
    for (size_t j = 1; j <= size; ++j) {
      const double centered = gram.at(i, j) - gram.row(i)[0] * gram.row(j)[0] / gram.weight();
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
  return {{"axes", toValue(std::move(axes))},
          {"variances", toValue(std::move(variances))},
          {"totalVariance", total},
          {"means", toValue(layout.byPosition(means.data()))},
          {"deviations", toValue(layout.byPosition(deviations.data()))}};
}

Fit summarizeColumns(const Problem& problem) {
  const Layout& layout = problem.layout;
  const size_t width = layout.width;
  Moments moments = problem.moments();
  for (double& variance : moments.variances) variance *= moments.correction;

  struct Range {
    double least = kInfinity;
    double greatest = -kInfinity;
    double nonZero = 0;
  };
  std::vector<Array<Range>> parts(problem.lanes(3 * width));
  problem.scan(parts.size(), [&](const Block& block, size_t lane) {
    parts[lane].resize(width, {});
    const auto add = [ranges = parts[lane].data()](size_t j, double x) {
      ranges[j] = {std::min(ranges[j].least, x), std::max(ranges[j].greatest, x),
                   ranges[j].nonZero + (x != 0)};
    };
    for (size_t i = 0; i < block.rows; ++i) {
      for (size_t j = 0; j < layout.denseWidth; ++j) add(j, block.dense[j][i]);
      block.forSparse(i, add);
    }
  });
  Doubles least(width, kInfinity);
  Doubles greatest(width, -kInfinity);
  Doubles nonZero(width, 0);
  for (size_t j = 0; j < width; ++j) {
    for (const Array<Range>& part : parts) {
      least[j] = std::min(least[j], part[j].least);
      greatest[j] = std::max(greatest[j], part[j].greatest);
      nonZero[j] += part[j].nonZero;
    }
    if (nonZero[j] < static_cast<double>(problem.rows)) {
      least[j] = std::min(least[j], 0.0);
      greatest[j] = std::max(greatest[j], 0.0);
    }
  }
  const auto report = [&](const Doubles& values) {
    return toValue(layout.byPosition(values.data()));
  };
  return {{"means", report(moments.means)},
          {"variances", report(moments.variances)},
          {"least", report(least)},
          {"greatest", report(greatest)},
          {"nonZero", report(nonZero)}};
}

}  // namespace tindra::ml

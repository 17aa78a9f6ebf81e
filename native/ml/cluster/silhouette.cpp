// A clustering's cost and its silhouette on squared distances, as MLlib computes it. A cluster's
// weight, mean and spread stand in for its rows, so two passes do. The response is each row's
// cluster.
#include <utility>

#include "ml/cluster/space.h"
#include "ml/math/special.h"

namespace tindra::ml {

contract::ClusterScoreAnswer learnClusterScore(const Problem& problem,
                                               const contract::ClusterScoreOptions& options) {
  const Space space(problem, options.cosine);
  const size_t width = space.width();
  const size_t k = options.k;
  Doubles means = problem.sum(k * (width + 1), [&](Block& block, double* sums) {
    const Space::Points points = space.pointsOf(block);
    const double* lengths = points.squaredLengths();
    for (size_t i = 0; i < block.rows; ++i) {
      const auto cluster = static_cast<size_t>(block.y[i]);
      points.addTo(sums + cluster * width, i, block.weight[i]);
      sums[k * width + cluster] += block.weight[i] * lengths[i];
    }
  });
  Doubles squares = Doubles::copyOf({&means[k * width], k});
  Doubles sizes(k);
  Doubles weights(width * k, 0);
  const auto& given = options.centers;
  const Doubles centers = !given ? Doubles() : space.fromFeatures(*given);
  double cost = 0;
  for (size_t c = 0; c < k; ++c) {
    double* mean = &means[c * width];
    sizes[c] = std::exchange(mean[0], 0);
    if (sizes[c] == 0) continue;
    squares[c] /= sizes[c];
    for (size_t j = 1; j < width; ++j) weights[j * k + c] = mean[j] /= sizes[c];
    const double away = centers.empty() ? 0 : squaredDistance(mean, &centers[c * width], width);
    cost += sizes[c] * (std::max(squares[c] - dot(mean, mean, width), 0.0) + away);
  }

  const Doubles total = problem.sum(1, [&](Block& block, double* sum) {
    const Space::Points points = space.pointsOf(block);
    const double* lengths = points.squaredLengths();
    const double* products = manyMargins(block, points.shifted, weights.data(), k);
    for (size_t i = 0; i < block.rows; ++i) {
      const auto own = static_cast<size_t>(block.y[i]);
      const auto distanceTo = [&](size_t c) {
        return lengths[i] + squares[c] - 2 * products[c * block.stride + i] * points.scale(i);
      };
      if (sizes[own] <= block.weight[i]) continue;
      double other = kInfinity;
      for (size_t c = 0; c < k; ++c) {
        if (c != own && sizes[c] > 0) other = std::min(other, distanceTo(c));
      }
      const double within = distanceTo(own) * sizes[own] / (sizes[own] - block.weight[i]);
      if (other != within) *sum += block.weight[i] * (other - within) / std::max(other, within);
    }
  });
  contract::ClusterScoreAnswer fit;
  fit.cost = cost / (space.isCosine() ? 2 : 1);
  fit.silhouette = total[0] / sumOf(sizes.data(), k);
  return fit;
}

}  // namespace tindra::ml

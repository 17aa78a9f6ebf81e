#include <cmath>

#include "core/hash.h"
#include "exec/storage/chunk.h"
#include "ml/cluster/space.h"
#include "ml/learners.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

struct Clustering {
  Doubles centers;
  Doubles sizes;
  double cost = kInfinity;
  size_t iterations = 0;
  bool converged = false;
};

void normalizeRows(Doubles& centers, size_t width) {
  for (size_t at = 0; at < centers.size(); at += width) {
    const double length = std::sqrt(dot(&centers[at], &centers[at], width));
    for (size_t j = 0; length > 0 && j < width; ++j) centers[at + j] /= length;
  }
}

/// Lloyd's rounds. Where there is room to remember each row's cluster, a round adds up only the
/// rows that moved.
class Lloyd {
 public:
  Lloyd(const Problem& problem, const Space& space, Doubles centers)
      : problem_(problem), space_(space), width_(space.width()), sums_(centers.size(), 0) {
    at_.centers = std::move(centers);
    if (space.isCosine()) normalizeRows(at_.centers, width_);
    if (!problem.layout.weight && fitsInMemory(problem.query, problem.rows * sizeof(int32_t))) {
      owners_ = Array<int32_t>(problem.rows, -1);
    }
  }

  Clustering run() {
    const size_t most = problem_.count("maxIter");
    const double tolerance = problem_.number("tol");
    problem_.beginStage("clustering", most);
    for (; at_.iterations < most && !at_.converged; ++at_.iterations) {
      assign();
      at_.converged = moveCenters() <= tolerance * tolerance;
      problem_.advance();
    }
    measure();
    return std::move(at_);
  }

 private:
  void assign() {
    const Space::Centers centers(at_.centers, width_);
    const Doubles changes = problem_.sum(sums_.size(), [&](Block& block, double* sums) {
      const Space::Points points = space_.pointsOf(block);
      double* indices = block.scratch();
      centers.nearest(points, indices, block.scratch());
      int32_t* owners = owners_.empty() ? nullptr : &owners_[block.firstRow];
      for (size_t i = 0; i < block.rows; ++i) {
        const auto owner = static_cast<int32_t>(indices[i]);
        const int32_t before = owners != nullptr ? owners[i] : -1;
        if (owner == before) continue;
        points.addTo(sums + static_cast<size_t>(owner) * width_, i, block.weight[i]);
        if (before >= 0) points.addTo(sums + static_cast<size_t>(before) * width_, i, -1);
        if (owners != nullptr) owners[i] = owner;
      }
    });
    if (owners_.empty()) std::ranges::fill(sums_, 0.0);
    addScaled(sums_.data(), 1, changes.data(), sums_.size());
  }

  /// Returns the longest move, squared. A centre without rows stays where it is.
  double moveCenters() {
    Doubles next = copyOf(at_.centers);
    for (size_t at = 0; at < next.size(); at += width_) {
      for (size_t j = 1; sums_[at] > 0 && j < width_; ++j) next[at + j] = sums_[at + j] / sums_[at];
    }
    if (space_.isCosine()) normalizeRows(next, width_);
    double longest = 0;
    for (size_t at = 0; at < next.size(); at += width_) {
      longest = std::max(longest, squaredDistance(&next[at], &at_.centers[at], width_));
    }
    at_.centers = std::move(next);
    return longest;
  }

  void measure() {
    const Space::Centers centers(at_.centers, width_);
    at_.sizes = problem_.sum(centers.count() + 1, [&](Block& block, double* sums) {
      const Space::Points points = space_.pointsOf(block);
      double* indices = block.scratch();
      double* closeness = block.scratch();
      centers.nearest(points, indices, closeness);
      double* distances = points.squaredLengths();
      for (size_t i = 0; i < block.rows; ++i) {
        distances[i] = std::max(distances[i] - 2 * closeness[i], 0.0);
        sums[static_cast<int>(indices[i])] += 1;
      }
      sums[centers.count()] += dot(distances, block.weight, block.rows);
    });
    at_.cost = at_.sizes.back() / (space_.isCosine() ? 2 : 1);
    at_.sizes.resize(centers.count());
  }

  const Problem& problem_;
  const Space& space_;
  size_t width_;
  Doubles sums_;
  Array<int32_t> owners_;
  Clustering at_;
};

}  // namespace

Fit fitKMeans(const Problem& problem) {
  const Space space(problem);
  const size_t k = std::min(problem.count("k"), problem.rows);
  const Value& given = problem.options["initialCenters"];
  Clustering best;
  for (size_t start = 0; start < problem.count("numStarts"); ++start) {
    problem.beginStage("seeding", 1);
    Doubles centers = given.isNull()
                          ? seedCenters(problem, space, k, randomBits(problem.seed(), start))
                          : space.fromFeatures(given.doubles());
    Clustering found = Lloyd(problem, space, std::move(centers)).run();
    if (start == 0 || found.cost < best.cost * (1 - 1e-12)) best = std::move(found);
  }
  return {{"centers", toValue(space.toFeatures(best.centers))},
          {"sizes", toValue(std::move(best.sizes))},
          {"cost", best.cost},
          {"iterations", best.iterations},
          {"converged", +best.converged}};
}

/// The response is each row's cluster. The silhouette is MLlib's, on squared distances, for which
/// a cluster's count, mean and spread stand in for its rows.
Fit scoreClusters(const Problem& problem) {
  const Space space(problem);
  const size_t width = space.width();
  const size_t k = problem.count("k");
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
  const Value& given = problem.options["centers"];
  const Doubles centers = given.isNull() ? Doubles() : space.fromFeatures(given.doubles());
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
  return {{"cost", cost / (space.isCosine() ? 2 : 1)},
          {"silhouette", total[0] / sumOf(sizes.data(), k)}};
}

}  // namespace tindra::ml

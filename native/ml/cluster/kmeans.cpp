// K-means by Lloyd's algorithm, on Euclidean or cosine distances, keeping the best of some starts.
// The clusters' sums always match the rows' remembered owners, so a round adds only the rows that
// moved.
#include <cmath>

#include "core/hash.h"
#include "exec/storage/chunk.h"
#include "ml/cluster/space.h"
#include "ml/data/problem.h"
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
  Lloyd(const Problem& problem, const contract::IterationOptions& options, const Space& space,
        Doubles centers)
      : problem_(problem),
        options_(options),
        space_(space),
        width_(space.width()),
        sums_(centers.size(), 0) {
    at_.centers = std::move(centers);
    if (space.isCosine()) normalizeRows(at_.centers, width_);
    if (!problem.layout.weight && fitsInMemory(problem.query, problem.rows * sizeof(int32_t))) {
      owners_ = Array<int32_t>(problem.rows, -1);
    }
  }

  Clustering run() {
    const size_t maxIter = options_.maxIter;
    const double tolerance = options_.tol;
    problem_.beginStage("clustering", maxIter);
    for (; at_.iterations < maxIter && !at_.converged; ++at_.iterations) {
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
  const contract::IterationOptions& options_;
  const Space& space_;
  size_t width_;
  Doubles sums_;
  Array<int32_t> owners_;
  Clustering at_;
};

}  // namespace

contract::KMeansAnswer learnKmeans(const Problem& problem, const contract::KMeansOptions& options) {
  const Space space(problem, options.cosine);
  const size_t k = std::min(options.k, problem.rows);
  const auto& given = options.initialCenters;
  Clustering best;
  for (size_t start = 0; start < options.numStarts; ++start) {
    problem.beginStage("seeding", 1);
    Doubles centers =
        !given ? seedCenters(problem, options, space, k, randomBits(seedOf(options), start))
               : space.fromFeatures(*given);
    Clustering found = Lloyd(problem, options, space, std::move(centers)).run();
    if (start == 0 || found.cost < best.cost * (1 - 1e-12)) best = std::move(found);
  }
  contract::KMeansAnswer fit;
  fit.centers = space.toFeatures(best.centers);
  fit.sizes = std::move(best.sizes);
  fit.cost = best.cost;
  fit.iterations = best.iterations;
  fit.converged = best.converged;
  return fit;
}

}  // namespace tindra::ml

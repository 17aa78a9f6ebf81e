// Starting centres by k-means|| (Bahmani et al.), reduced to k by greedy k-means++. Candidates are
// drawn by weighted reservoir sampling, on keys that depend only on the seed and the row's
// position.
#include <cmath>

#include "ml/cluster/space.h"
#include "ml/math/random.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

/// The `size` points with the least keys.
class Reservoir {
 public:
  explicit Reservoir(size_t size) : size_(size) {}

  double worstKey() const { return held_.size() < size_ ? kInfinity : held_[0].key; }
  void offer(double key, Doubles point) {
    held_.push_back({key, std::move(point)});
    std::ranges::push_heap(held_, {}, &Entry::key);
    if (held_.size() <= size_) return;
    std::ranges::pop_heap(held_, {}, &Entry::key);
    held_.pop_back();
  }
  void take(Reservoir& other) {
    for (Entry& entry : other.held_) offer(entry.key, std::move(entry.point));
  }

  /// Appends the points that `points` does not hold yet.
  void appendNew(Doubles& points) {
    std::ranges::sort(held_, {}, &Entry::key);
    for (const auto& [key, point] : held_) {
      bool known = false;
      for (size_t at = 0; at < points.size() && !known; at += point.size()) {
        known = std::equal(point.begin(), point.end(), points.data() + at);
      }
      if (!known) points.append(point.data(), point.size());
    }
  }

 private:
  struct Entry {
    double key;
    Doubles point;
  };
  size_t size_;
  std::vector<Entry> held_;
};

/// Draws up to `count` rows in one pass, with odds by their squared distances from `candidates`.
void drawCandidates(const Problem& problem, const Space& space, size_t count, uint64_t seed,
                    bool byDistance, Doubles& candidates) {
  const size_t width = space.width();
  const Space::Centers centers(candidates, width);
  std::vector<Reservoir> accumulators;
  for (size_t accumulator = problem.accumulators(count * width); accumulator > 0; --accumulator)
    accumulators.emplace_back(count);
  problem.scan(accumulators.size(), [&](Block& block, size_t accumulator) {
    const Space::Points points = space.pointsOf(block);
    const double* lengths = points.squaredLengths();
    double* closeness = block.scratch();
    if (centers.count() != 0) centers.nearest(points, block.scratch(), closeness);
    double worst = accumulators[accumulator].worstKey();
    for (size_t i = 0; i < block.rows; ++i) {
      const double distance = centers.count() != 0 ? lengths[i] - 2 * closeness[i] : kInfinity;
      if (distance <= 1e-14 * lengths[i]) continue;
      const double odds = block.weight[i] * (byDistance ? distance : 1);
      // The key is an exponential draw, which is at least the uniform one that it is made from.
      const double draw = unitInterval(randomBits(seed, block.firstRow + i));
      if (draw >= worst * odds) continue;
      Doubles point(width, 0);
      points.addTo(point.data(), i, 1);
      point[0] = 0;
      accumulators[accumulator].offer(-std::log1p(-draw) / odds, std::move(point));
      worst = accumulators[accumulator].worstKey();
    }
  });
  for (size_t accumulator = 1; accumulator < accumulators.size(); ++accumulator)
    accumulators[0].take(accumulators[accumulator]);
  accumulators[0].appendNew(candidates);
}

/// k-means on the weighted candidates.
class LocalMeans {
 public:
  LocalMeans(const Query& query, const Doubles& points, const Doubles& weights)
      : query_(query),
        points_(points),
        weights_(weights),
        count_(weights.size()),
        width_(points.size() / count_),
        between_(count_ * count_) {
    constexpr size_t kRowsAtOnce = 64;
    const Matrix all{points.data(), width_};
    Doubles lengths(count_);
    for (size_t i = 0; i < count_; ++i) lengths[i] = dot(point(i), point(i), width_);
    for (size_t first = 0; first < count_; first += kRowsAtOnce) {
      query.checkCancelled();
      const size_t end = std::min(first + kRowsAtOnce, count_);
      multiply(end - first, count_, width_, -2, {point(first), width_}, all.t(), 0,
               &between_[first * count_], count_);
      for (size_t i = first; i < end; ++i) {
        double* row = &between_[i * count_];
        for (size_t j = 0; j < count_; ++j)
          row[j] = std::max(row[j] + lengths[i] + lengths[j], 1e-300);
        row[i] = 0;
      }
    }
  }

  /// Greedy k-means++, and then each centre moves to the mean of its candidates.
  double attempt(size_t k, Random& random, Doubles& centers) const {
    Doubles distances(count_, kInfinity);
    Doubles odds = copyOf(weights_);
    std::vector<size_t> owners(count_, 0);
    size_t found = 0;
    for (; found < k; ++found) {
      query_.checkCancelled();
      const size_t chosen =
          bestOfDraws(found == 0 ? 1 : 2 + std::bit_width(k), odds, distances, random);
      if (chosen == count_) break;
      for (size_t i = 0; i < count_; ++i) {
        if (between_[chosen * count_ + i] >= distances[i]) continue;
        distances[i] = between_[chosen * count_ + i];
        odds[i] = distances[i] * weights_[i];
        owners[i] = found;
      }
    }
    centers = Doubles(found * width_, 0);
    Doubles totals(found, 0);
    for (size_t i = 0; i < count_; ++i) totals[owners[i]] += weights_[i];
    for (size_t i = 0; i < count_; ++i) {
      addScaled(&centers[owners[i] * width_], weights_[i] / totals[owners[i]], point(i), width_);
    }
    double cost = 0;
    for (size_t i = 0; i < count_; ++i) {
      cost += weights_[i] * squaredDistance(point(i), &centers[owners[i] * width_], width_);
    }
    return cost;
  }

 private:
  const double* point(size_t i) const { return points_.data() + i * width_; }

  size_t bestOfDraws(size_t draws, const Doubles& odds, const Doubles& distances,
                     Random& random) const {
    size_t best = count_;
    double least = kInfinity;
    for (; draws > 0; --draws) {
      const size_t drawn = random.weighted(odds.data(), count_);
      if (drawn == count_) break;
      double cost = 0;
      for (size_t i = 0; i < count_; ++i) {
        cost += weights_[i] * std::min(distances[i], between_[drawn * count_ + i]);
      }
      if (cost < least) best = drawn;
      least = std::min(least, cost);
    }
    return best;
  }

  const Query& query_;
  const Doubles& points_;
  const Doubles& weights_;
  size_t count_;
  size_t width_;
  Doubles between_;
};

}  // namespace

Doubles seedCenters(const Problem& problem, const contract::KMeansOptions& options,
                    const Space& space, size_t k, uint64_t seed) {
  const size_t width = space.width();
  const bool atRandom = options.randomStart;
  Random random(seed);
  Doubles candidates;
  std::vector<Morsel> morsels;
  drawCandidates(atRandom ? problem : problem.subsample(256, morsels), space, atRandom ? k : 1,
                 random.bits(), false, candidates);
  const size_t steps = atRandom ? 0 : options.initSteps;
  for (size_t step = 0; step < steps || candidates.size() < k * width; ++step) {
    const size_t before = candidates.size();
    drawCandidates(problem, space, atRandom ? k - before / width : 2 * k, random.bits(), !atRandom,
                   candidates);
    if (candidates.size() == before) break;
  }
  if (candidates.size() <= k * width) return candidates;

  // A sample weighs the candidates well enough. Each is a row, so it counts for at least a little.
  const Space::Centers centers(candidates, width);
  morsels.clear();
  const size_t step = std::max<size_t>(problem.rows / (1024 * centers.count()), 1);
  Doubles weights =
      problem.subsample(step, morsels).sum(centers.count(), [&](Block& block, double* sums) {
        double* indices = block.scratch();
        centers.nearest(space.pointsOf(block), indices, block.scratch());
        for (size_t i = 0; i < block.rows; ++i)
          sums[static_cast<int>(indices[i])] += block.weight[i];
      });
  const double least = sumOf(weights.data(), weights.size()) / static_cast<double>(problem.rows);
  for (double& weight : weights) {
    if (weight == 0) weight = least;
  }

  const LocalMeans local(problem.query, candidates, weights);
  Doubles best;
  double bestCost = kInfinity;
  for (int attempt = 0; attempt < 3; ++attempt) {
    Doubles found;
    const double cost = local.attempt(k, random, found);
    if (cost < bestCost) best = std::move(found);
    bestCost = std::min(bestCost, cost);
  }
  return best;
}

}  // namespace tindra::ml

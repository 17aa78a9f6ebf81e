#pragma once

#include "ml/data/problem.h"

namespace tindra::ml {

/// The rows as points: less their typical values or, for the cosine distance, of unit length. A
/// point, like a centre, has a coordinate for each column, and that of column 0 is 0.
class Space {
 public:
  Space(const Problem& problem, bool cosine);

  /// One block's points.
  struct Points {
    Block& block;
    /// The dense columns, before any scaling.
    const double* shifted;
    /// What each row is multiplied by, or null for 1.
    const double* scales;

    double scale(size_t row) const { return scales != nullptr ? scales[row] : 1; }
    double* squaredLengths() const;
    /// to += factor * the point, and to[0] += factor.
    void addTo(double* to, size_t row, double factor) const;
  };

  /// Centres in the form that finds the nearest by one matrix product.
  class Centers {
   public:
    Centers(const Doubles& centers, size_t width);
    size_t count() const { return count_; }
    /// Writes each point's nearest centre, and x·c - c·c / 2 for it.
    void nearest(const Points& points, double* indices, double* closeness) const;

   private:
    size_t count_;
    Doubles weights_;
    Doubles biases_;
  };

  Points pointsOf(Block& block) const;
  size_t width() const { return shift_.size(); }
  bool isCosine() const { return cosine_; }
  /// Between centres as JavaScript has them, a row of features each, and as they are here.
  Doubles toFeatures(const Doubles& centers) const;
  Doubles fromFeatures(std::span<const double> centers) const;

 private:
  const Layout& layout_;
  bool cosine_;
  Doubles shift_;
};

double squaredDistance(const double* a, const double* b, size_t width);

/// k-means||: a few passes gather candidates, far from those found so far, with their weights.
/// Returns at most `k` distinct centres.
Doubles seedCenters(const Problem& problem, const contract::KMeansOptions& options,
                    const Space& space, size_t k, uint64_t seed);

}  // namespace tindra::ml

#pragma once

#include "ml/tree/thresholds.h"

namespace tindra::ml {

/// What boosting minimises, and each row's scores so far. A classifier's are log-odds, and those of
/// the Poisson and Tweedie losses are logarithms.
class BoostedLoss {
 public:
  /// The scores start at the best constant for the rows that `held` does not mark. It may be empty.
  BoostedLoss(const Problem& problem, const contract::BoostingOptions& options, const Bins& bins,
              std::span<const uint8_t> held);

  /// Whether it boosts as MLlib does. Otherwise it takes Newton steps.
  bool isMllib() const { return isMllib_; }
  bool hasConstantHessian() const;
  /// That of a typical row at the start, where it follows the response's units, and else 1.
  double hessianUnit() const;
  size_t outputs() const { return bases_.size(); }
  const Doubles& bases() const { return bases_; }
  double* scores(size_t output) { return scores_.data() + output * bins_.rows; }
  double residual(size_t row) const { return bins_.y[row] - scores_[row]; }
  /// What the leaves of a round's trees are multiplied by.
  double rate(size_t round) const;
  /// What a leaf of this value adds to the scores.
  double step(size_t round, double value) const;

  /// Call it before each round.
  void beginRound(Query& query);
  /// Writes what the next tree is fitted to, for some rows: the negative gradient of each, and its
  /// weight.
  void computeGradients(size_t round, size_t output, size_t begin, size_t count, double* gradients,
                        double* weights) const;

  /// Whether the gradients only give a tree its shape, and its values come from `bestShift`.
  bool searchesLeaves() const;
  /// What to add to the scores of some rows, given their residuals. Reorders those.
  double bestShift(std::span<WeightedValue> residuals) const;

  /// The weighted mean loss.
  double meanOver(Query& query, std::span<const uint32_t> rows) const;
  /// For each class, the sum of its probabilities over the sum of its rows' weights.
  Doubles classBiases() const;

 private:
  void setBases(std::span<const uint8_t> held);
  double lossOf(size_t row) const;
  double huberDelta() const;

  const Bins& bins_;
  const contract::BoostingOptions& options_;
  contract::Loss kind_;
  bool isMllib_;
  /// The share of a quantile or absolute loss, or the power of a Poisson or Tweedie one.
  double parameter_;
  /// Of the Huber loss. Validation keeps the first, so that its rounds can be compared.
  double delta_ = 0;
  double firstDelta_ = 0;
  Doubles bases_;
  Doubles scores_;
  /// For Newton's method with more than two classes.
  Doubles chances_;
};

}  // namespace tindra::ml

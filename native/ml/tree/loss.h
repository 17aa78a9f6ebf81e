#pragma once

#include "ml/tree/bins.h"

namespace tindra::ml {

/// What boosting minimises, and each row's scores so far. A classifier's are log-odds.
class BoostedLoss {
 public:
  BoostedLoss(const Problem& problem, const contract::BoostingOptions& options, const Bins& bins);

  bool isNewton() const { return newton_; }
  size_t outputs() const { return bases_.size(); }
  const Doubles& bases() const { return bases_; }
  double* scores(size_t output) { return scores_.data() + output * bins_.rows; }
  /// What the leaves of a round's trees are multiplied by.
  double rate(size_t round) const;

  /// Call it before each round.
  void beginRound(Query& query);
  /// Writes what the next tree is fitted to, for some rows: the negative gradient of each, and its
  /// weight.
  void computeGradients(size_t round, size_t output, size_t begin, size_t count, double* gradients,
                        double* weights) const;
  /// The weighted mean loss.
  double meanOver(Query& query, std::span<const uint32_t> rows) const;

 private:
  enum class Kind : uint8_t { Squared, Absolute, Logistic };

  const Bins& bins_;
  Kind kind_;
  bool newton_;
  double stepSize_;
  Doubles bases_;
  Doubles scores_;
  /// For Newton's method with more than two classes.
  Doubles chances_;
};

}  // namespace tindra::ml

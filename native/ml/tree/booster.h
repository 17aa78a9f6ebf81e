#pragma once

#include "ml/tree/loss.h"
#include "ml/tree/tree.h"

namespace tindra::ml {

/// One sequence of boosted trees, which never sees the rows that are held out from it.
class Booster {
 public:
  /// `held` has a flag for each row, or is empty.
  Booster(const Problem& problem, const contract::BoostingOptions& options, const Bins& bins,
          const contract::TreeShape& shape, Array<uint8_t> held, uint64_t seed);

  /// Grows a tree for each output.
  void addRound(size_t round);
  bool validates() const { return !validation_.empty(); }
  double validationLoss() const { return loss_.meanOver(query_, validation_); }
  /// The share of the absolute loss that would go if each leaf of the last tree moved to its
  /// median.
  double unreachedShare();

  const BoostedLoss& loss() const { return loss_; }
  std::vector<Tree>& trees() { return trees_; }

 private:
  size_t sample(size_t round, double rate);
  void forSlices(size_t round, size_t output,
                 FunctionRef<void(size_t begin, size_t count, const double*, const double*)> visit);
  void setTarget(size_t round, size_t output);
  void routeAll(const Tree& tree, FunctionRef<void(size_t leaf, Rows)> visit) const;
  /// Calls `visit` with the residuals of those of the first `taken` of rows_ that reach each leaf.
  void forLeaves(const Tree& tree, size_t taken,
                 FunctionRef<void(size_t leaf, std::span<WeightedValue>)> visit);
  Tree grow(size_t round, size_t output);

  const contract::BoostingOptions& options_;
  Query& query_;
  const Bins& bins_;
  Array<uint8_t> held_;
  uint64_t seed_;
  GrowthRules rules_;
  Array<RowIndex> validation_;
  BoostedLoss loss_;
  Array<RowIndex> rows_;
  Array<RowIndex> spare_;
  size_t runs_;
  bool weightIsCount_;
  Target target_;
  std::vector<Tree> trees_;
};

}  // namespace tindra::ml

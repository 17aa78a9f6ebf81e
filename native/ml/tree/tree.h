#pragma once

#include "ml/data/problem.h"
#include "ml/tree/histogram.h"

namespace tindra::ml {

/// A grown tree. Node 0 is the root, and a node's right child follows its left one.
struct Tree {
  struct Node {
    /// -1 for a leaf.
    int32_t feature;
    uint32_t left;
    /// A number's last bin on the left, or where a category's bits start in `levels`.
    uint32_t cut;
    double weight;
    double gain;
    bool missingGoesLeft = false;
  };

  /// Calls `visit` with each leaf and those of `rows` that reach it. Reorders `rows`, which ascend.
  void route(const Bins& bins, RowIndex* rows, size_t count, RowIndex* spare,
             FunctionRef<void(size_t leaf, Rows)> visit, size_t from = 0) const;

  // These two are for trees of one value.
  /// Gives each inner node the weighted mean of its children's values.
  void averageUpward();
  /// Clamps the values, so that they only rise or fall with the features that are marked 1 or -1.
  void constrain(std::span<const int32_t> monotone);

  Array<Node> nodes;
  Array<int32_t> levels;
  /// For each node, its classes' shares or its one value.
  Doubles values;
  /// The splits that pruning took away, and their gain.
  size_t prunedSplits = 0;
  double prunedGain = 0;
};

/// Grows a tree on `rows`, which ascend and are reordered. `spare` has room for as many. The large
/// nodes of each level are shared among threads, and then whole branches.
Tree growTree(Query& query, const Bins& bins, const Target& target, const GrowthRules& rules,
              std::span<RowIndex> rows, RowIndex* spare, uint64_t seed);

/// The rules that all tree learners take from their options.
GrowthRules rulesOf(const contract::TreeOptions& options, const Bins& bins);

/// Writes the nodes of all the trees, one tree after another.
void reportTrees(const Bins& bins, const contract::TreeOptions& options,
                 std::span<const Tree> trees, contract::TreeNodes& fit);
void reportFindings(const Problem& problem, const Bins& bins, contract::TreeNodes& fit);

}  // namespace tindra::ml

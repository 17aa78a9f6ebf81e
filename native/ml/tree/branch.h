#pragma once

#include <memory>

#include "ml/tree/histogram.h"
#include "ml/tree/split.h"

namespace tindra::ml {

/// A node of a tree that is growing.
struct Branch {
  size_t begin = 0;
  size_t end = 0;
  size_t depth = 0;
  /// It depends on the path from the root alone, so branches may grow in any order.
  uint64_t seed = 0;
  Cell total;
  ValueRange range;
  /// Held from the parent's split until its own.
  Array<int64_t> histogram;
  /// The features that it tries, where it draws some.
  std::vector<uint32_t> drawn;
  Split split;
  std::unique_ptr<Branch> left;
  std::unique_ptr<Branch> right;

  size_t rows() const { return end - begin; }
  double gain() const { return split.gain; }
};

using Branches = std::span<Branch* const>;

/// The passes over branches' rows. Those that take several branches share them all among threads.
class BranchRows {
 public:
  /// With `buildsAll`, a histogram has every feature, and not only those that were drawn.
  BranchRows(Query& query, const Bins& bins, const Target& target, bool buildsAll, RowIndex* rows,
             RowIndex* spare)
      : query_(query),
        bins_(bins),
        target_(target),
        buildsAll_(buildsAll),
        rows_(rows),
        spare_(spare) {}

  Rows rowsOf(const Branch& branch) const { return {rows_ + branch.begin, branch.rows()}; }
  /// The dense features of its histogram.
  std::span<const uint32_t> builtFeatures(const Branch& branch) const {
    return buildsAll_ ? bins_.denseFeatures : branch.drawn;
  }

  void buildHistogram(Branch& branch) const;
  void buildHistograms(Branches branches) const;
  /// Gives the children their rows.
  void partition(Branch& branch) const;
  void partition(Branches branches) const;

 private:
  /// Calls `visit` with the runs of cells in one of `slices` shares of a branch's histogram.
  void forCells(const Branch& branch, size_t slice, size_t slices,
                FunctionRef<void(size_t first, size_t count)> visit) const;
  /// Clears the histogram first if it is empty.
  void addRows(const Branch& branch, Rows rows, Array<int64_t>& histogram) const;

  Query& query_;
  const Bins& bins_;
  const Target& target_;
  bool buildsAll_;
  RowIndex* rows_;
  RowIndex* spare_;
};

}  // namespace tindra::ml

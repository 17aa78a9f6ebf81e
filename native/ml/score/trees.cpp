// Scores a tree ensemble by predicated traversal, with several rows interleaved. A leaf leads to
// itself, so no row waits on a branch. Only the features that some node reads are laid out.
#include <array>
#include <cfloat>
#include <cmath>

#include "ml/math/special.h"
#include "ml/score/scorer.h"

namespace tindra::ml {
namespace {

/// This many rows go down a tree side by side, so that no step waits for the one before.
constexpr size_t kInterleavedRows = 8;
/// Past this depth, each step checks whether all of them have arrived.
constexpr uint32_t kUncheckedDepth = 6;
/// Rows are laid out in runs of about this many values, which stay in cache.
constexpr size_t kValuesPerRun = 32768;

/// Puts NaN above every other value, infinity included.
double raiseNaN(double x) { return std::isnan(x) ? kInfinity : std::min(x, DBL_MAX); }

class TreeScorer : public Scorer {
 public:
  TreeScorer(const contract::TreeScorer& model, const Layout& layout)
      : values_(model.values),
        levels_(model.levels),
        bases_(Doubles::copyOf(model.bases)),
        divisor_(model.divisor),
        slotsOfColumn_(layout.width, {}) {
    outputs = bases_.size();
    takesMissing = model.missingLefts.has_value();
    const auto& roots = model.roots;
    const auto& features = model.features;
    valuesPerNode_ = values_.size() / features.size();
    Array<uint32_t> columnAt(layout.width);
    for (uint32_t j = 0; j < layout.width; ++j) columnAt[layout.positions[j]] = j;
    std::vector<bool> isCategory(layout.width, false);
    for (const Layout::Term& term : layout.terms) {
      if (term.isCodes) isCategory[term.firstColumn] = true;
    }
    nodes_.resize(features.size());
    Array<uint32_t> depths(features.size(), 0);
    for (size_t t = 0; t < roots.size(); ++t) {
      Root root{static_cast<uint32_t>(roots[t]), 0, false};
      const size_t end = t + 1 < roots.size() ? static_cast<size_t>(roots[t + 1]) : features.size();
      for (uint32_t i = root.node; i < end; ++i) {
        // A leaf leads to itself, whatever the row.
        nodes_[i] = {kInfinity, i, 0, 0, 0};
        if (features[i] < 0) continue;
        const uint32_t column = columnAt[static_cast<size_t>(features[i]) + 1];
        const auto left = static_cast<uint32_t>(model.lefts[i]);
        const bool missingGoesRight = takesMissing && (*model.missingLefts)[i] == 0;
        uint32_t& slot = slotsOfColumn_[column][missingGoesRight && !isCategory[column] ? 1 : 0];
        if (slot == 0) slot = slots_++;
        const double threshold = model.thresholds[i];
        nodes_[i] = {missingGoesRight ? std::min(threshold, DBL_MAX) : threshold, left, slot,
                     isCategory[column], missingGoesRight};
        depths[left] = depths[left + 1] = depths[i] + 1;
        root.depth = std::max(root.depth, depths[left]);
        root.hasCategories |= isCategory[column];
      }
      roots_.push(root);
    }
  }

  double* score(Block& block) const override {
    const size_t stride = block.stride;
    double* scores = block.scratch(outputs);
    for (size_t k = 0; k < outputs; ++k) std::fill_n(scores + k * stride, stride, bases_[k]);
    const size_t run =
        std::max<size_t>(kValuesPerRun / slots_ / kInterleavedRows, 8) * kInterleavedRows;
    double* groups = block.scratch((std::min(run, stride) * slots_ + stride - 1) / stride);
    for (size_t first = 0; first < block.rows; first += run) {
      const size_t count = std::min(run, block.rows - first);
      layOut(block, first, count, groups);
      addLeaves(groups, count, scores + first, stride);
    }
    for (size_t at = 0; divisor_ != 1 && at < outputs * stride; ++at) scores[at] /= divisor_;
    return scores;
  }

 private:
  struct Node {
    double threshold;
    uint32_t left;
    uint32_t slot : 30;
    uint32_t isCategory : 1;
    uint32_t missingGoesRight : 1;
  };
  struct Root {
    uint32_t node;
    uint32_t depth;
    bool hasCategories;
  };
  using Leaves = std::array<size_t, kInterleavedRows>;

  /// Each group of rows has its slots together, and the last is padded with zeros.
  void layOut(const Block& block, size_t first, size_t count, double* groups) const {
    const size_t padded = (count + kInterleavedRows - 1) / kInterleavedRows * kInterleavedRows;
    const size_t zeroedFrom = block.hasSparse() ? 0 : padded - kInterleavedRows;
    std::fill(groups + zeroedFrom * slots_, groups + padded * slots_, 0.0);
    for (size_t start = 0; start < count; start += kInterleavedRows) {
      double* group = groups + start * slots_;
      const size_t rows = std::min(kInterleavedRows, count - start);
      std::fill_n(group, kInterleavedRows, 0.0);
      for (size_t j = 1; j < block.layout.denseWidth; ++j) {
        const auto [plain, raised] = slotsOfColumn_[j];
        const double* from = block.dense[j] + first + start;
        for (size_t k = 0; plain != 0 && k < rows; ++k)
          group[plain * kInterleavedRows + k] = from[k];
        for (size_t k = 0; raised != 0 && k < rows; ++k)
          group[raised * kInterleavedRows + k] = raiseNaN(from[k]);
      }
      for (size_t k = 0; k < rows; ++k) {
        block.forSparse(first + start + k, [&](size_t j, double x) {
          const auto [plain, raised] = slotsOfColumn_[j];
          group[plain * kInterleavedRows + k] = x;
          group[raised * kInterleavedRows + k] = raiseNaN(x);
        });
      }
    }
  }

  void addLeaves(const double* groups, size_t count, double* scores, size_t stride) const {
    const double* values = values_.data();
    for (size_t t = 0; t < roots_.size(); ++t) {
      double* to = scores + (valuesPerNode_ == outputs ? 0 : t % outputs) * stride;
      for (size_t first = 0; first < count; first += kInterleavedRows) {
        const double* group = groups + first * slots_;
        const Leaves leaves = roots_[t].hasCategories ? descend<true>(roots_[t], group)
                                                      : descend<false>(roots_[t], group);
        for (size_t v = 0; v < valuesPerNode_; ++v) {
          for (size_t k = 0; k < kInterleavedRows; ++k) {
            to[v * stride + first + k] += values[leaves[k] * valuesPerNode_ + v];
          }
        }
      }
    }
  }

  template <bool kHasCategories>
  Leaves descend(const Root& root, const double* group) const {
    const Node* nodes = nodes_.data();
    const int32_t* levels = kHasCategories ? levels_.data() : nullptr;
    Leaves at;
    at.fill(root.node);
    size_t lastSum = 0;
    for (uint32_t step = 0; step < root.depth; ++step) {
#pragma GCC unroll 8
      for (size_t k = 0; k < kInterleavedRows; ++k) {
        const Node& node = nodes[at[k]];
        const double x = group[node.slot * kInterleavedRows + k];
        bool right = x > node.threshold;
        if (kHasCategories && node.isCategory) {
          const auto level = static_cast<int32_t>(std::isnan(x) ? 0 : x);
          const int32_t word = levels[static_cast<int32_t>(node.threshold) + level / 32];
          right = std::isnan(x) ? node.missingGoesRight != 0 : (word >> (level % 32) & 1) == 0;
        }
        at[k] = node.left + right;
      }
      if (step < kUncheckedDepth) continue;
      // Children come after their parents, so the sum stays only if no row moved.
      size_t sum = 0;
      for (const size_t node : at) sum += node;
      if (sum == lastSum) break;
      lastSum = sum;
    }
    return at;
  }

  contract::SharedArray<double> values_;
  contract::SharedArray<int32_t> levels_;
  Doubles bases_;
  double divisor_;
  size_t valuesPerNode_;
  /// Where a column's values are laid out: as they are, so that NaN goes left, and with NaN raised
  /// to infinity, so that it goes right. Slot 0 is read only by leaves, and stands for none.
  Array<std::array<uint32_t, 2>> slotsOfColumn_;
  uint32_t slots_ = 1;
  Array<Node> nodes_;
  Array<Root> roots_;
};

}  // namespace

std::unique_ptr<Scorer> makeTreeScorer(const contract::TreeScorer& model, const Layout& layout) {
  return std::make_unique<TreeScorer>(model, layout);
}

}  // namespace tindra::ml

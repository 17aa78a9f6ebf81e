// Scores a tree ensemble by predicated traversal, with several rows interleaved. A leaf leads to
// itself, so every row takes as many steps as the tree is deep, and none waits on a branch.
#include <array>

#include "ml/math/special.h"
#include "ml/score/scorer.h"

namespace tindra::ml {
namespace {

/// This many rows go down a tree side by side, so that no step waits for the one before.
constexpr size_t kInterleavedRows = 8;

class TreeScorer : public Scorer {
 public:
  TreeScorer(const contract::TreeScorer& model, const Layout& layout)
      : values_(model.values),
        levels_(model.levels),
        bases_(Doubles::copyOf(model.bases)),
        divisor_(model.divisor) {
    outputs = bases_.size();
    const auto& roots = model.roots;
    const auto& features = model.features;
    const auto& lefts = model.lefts;
    const auto& thresholds = model.thresholds;
    valuesPerNode_ = values_.size() / features.size();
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
        nodes_[i] = {kInfinity, i, 0, 0};
        if (features[i] < 0) continue;
        const auto column = static_cast<uint32_t>(features[i] + 1);
        const auto left = static_cast<uint32_t>(lefts[i]);
        nodes_[i] = {thresholds[i], left, column, isCategory[column]};
        depths[left] = depths[left + 1] = depths[i] + 1;
        root.depth = std::max(root.depth, depths[left]);
        root.hasCategories |= isCategory[column];
      }
      roots_.push(root);
    }
  }

  double* score(Block& block) const override {
    const size_t width = block.layout.width;
    const size_t stride = block.stride;
    double* scores = block.scratch(outputs);
    for (size_t k = 0; k < outputs; ++k) std::fill_n(scores + k * stride, stride, bases_[k]);
    // Each group of rows has its features together, and the last is padded with zeros.
    double* groups = block.scratch(width);
    for (size_t first = 0; first < block.rows; first += kInterleavedRows) {
      const size_t count = std::min(kInterleavedRows, block.rows - first);
      for (size_t j = 0; j < width; ++j) {
        double* to = groups + first * width + j * kInterleavedRows;
        for (size_t k = 0; k < kInterleavedRows; ++k)
          to[k] = k < count ? block.dense[j][first + k] : 0;
      }
    }
    const double* values = values_.data();
    for (size_t t = 0; t < roots_.size(); ++t) {
      double* to = scores + (valuesPerNode_ == outputs ? 0 : t % outputs) * stride;
      for (size_t first = 0; first < block.rows; first += kInterleavedRows) {
        const double* group = groups + first * width;
        const Leaves leaves = roots_[t].hasCategories ? descend<true>(roots_[t], group)
                                                      : descend<false>(roots_[t], group);
        for (size_t v = 0; v < valuesPerNode_; ++v) {
          for (size_t k = 0; k < kInterleavedRows; ++k) {
            to[v * stride + first + k] += values[leaves[k] * valuesPerNode_ + v];
          }
        }
      }
    }
    for (size_t at = 0; divisor_ != 1 && at < outputs * stride; ++at) scores[at] /= divisor_;
    return scores;
  }

 private:
  struct Node {
    double threshold;
    uint32_t left;
    uint32_t column : 31;
    uint32_t isCategory : 1;
  };
  struct Root {
    uint32_t node;
    uint32_t depth;
    bool hasCategories;
  };
  using Leaves = std::array<size_t, kInterleavedRows>;

  template <bool kHasCategories>
  Leaves descend(const Root& root, const double* group) const {
    const Node* nodes = nodes_.data();
    const int32_t* levels = kHasCategories ? levels_.data() : nullptr;
    Leaves at;
    at.fill(root.node);
    for (uint32_t step = 0; step < root.depth; ++step) {
#pragma GCC unroll 8
      for (size_t k = 0; k < kInterleavedRows; ++k) {
        const Node& node = nodes[at[k]];
        const double x = group[node.column * kInterleavedRows + k];
        bool right = x > node.threshold;
        if (kHasCategories && node.isCategory) {
          const auto level = static_cast<int32_t>(x);
          right =
              (levels[static_cast<int32_t>(node.threshold) + level / 32] >> (level % 32) & 1) == 0;
        }
        at[k] = node.left + right;
      }
    }
    return at;
  }

  contract::SharedArray<double> values_;
  contract::SharedArray<int32_t> levels_;
  Doubles bases_;
  double divisor_;
  size_t valuesPerNode_;
  Array<Node> nodes_;
  Array<Root> roots_;
};

}  // namespace

std::unique_ptr<Scorer> makeTreeScorer(const contract::TreeScorer& model, const Layout& layout) {
  return std::make_unique<TreeScorer>(model, layout);
}

}  // namespace tindra::ml

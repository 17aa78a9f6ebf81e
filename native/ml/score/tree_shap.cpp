// Exact SHAP values of trees, for many rows side by side. lib/ml/contributions/tree-shap.ts derives
// the method, and takes the same steps in the same order, so that both give the same bits.
#include "ml/score/tree_shap.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/cpu.h"

namespace tindra::ml {
namespace {

/// This many rows take a walk together, and so share the work on its coefficients.
constexpr size_t kLanes = 64;
/// One walk serves this many points of a quadrature rule.
constexpr size_t kPoints = 4;

using Lanes = std::array<double, kLanes>;
using ByPoint = std::array<double, kPoints>;

/// A number for the rows that have followed every split on an edge's feature, and one for the rows
/// that part from them at this edge.
struct Cases {
  ByPoint following;
  ByPoint parting;
};

/// What a walk knows of the edge that it has open at one depth.
struct alignas(64) Level {
  std::array<Lanes, kPoints> products;
  std::array<Lanes, kPoints> sums;
  /// 1 or 0.
  Lanes follows;
  Lanes goesRight;
  double share;
  ByPoint inverses;
  ByPoint slopes;
  Cases credits;
  size_t edge;
};

template <size_t kCount>
void descend(Level& __restrict own, const Level& __restrict parent,
             const double* __restrict followed, Cases factors, double share) {
  for (size_t i = 0; i < kLanes; ++i) {
    const bool follows = own.follows[i] != 0;
    const bool parts = followed[i] != 0;
#pragma GCC unroll 4
    for (size_t q = 0; q < kCount; ++q) {
      const double otherwise = parts ? factors.parting[q] : share;
      own.products[q][i] = parent.products[q][i] * (follows ? factors.following[q] : otherwise);
      own.sums[q][i] = 0;
    }
  }
}

template <size_t kCount>
void ascend(const Level& __restrict own, Level& __restrict parent,
            const double* __restrict followed, double* __restrict total) {
  const Cases credits = own.credits;
  for (size_t i = 0; i < kLanes; ++i) {
    double following = 0;
    double parting = 0;
#pragma GCC unroll 4
    for (size_t q = 0; q < kCount; ++q) {
      const double sum = own.sums[q][i];
      parent.sums[q][i] += sum;
      following += sum * credits.following[q];
      parting += sum * credits.parting[q];
    }
    const double otherwise = followed[i] != 0 ? parting : 0;
    total[i] += own.follows[i] != 0 ? following : otherwise;
  }
}

/// Descends and ascends at once. Half of all edges lead to leaves.
template <size_t kCount>
void visitLeaf(const Level& __restrict own, Level& __restrict parent,
               const double* __restrict followed, Cases factors, double share,
               double* __restrict total) {
  const Cases credits = own.credits;
  for (size_t i = 0; i < kLanes; ++i) {
    const bool follows = own.follows[i] != 0;
    const bool parts = followed[i] != 0;
    double following = 0;
    double parting = 0;
#pragma GCC unroll 4
    for (size_t q = 0; q < kCount; ++q) {
      const double otherwise = parts ? factors.parting[q] : share;
      const double sum = parent.products[q][i] * (follows ? factors.following[q] : otherwise);
      parent.sums[q][i] += sum;
      following += sum * credits.following[q];
      parting += sum * credits.parting[q];
    }
    const double otherwise = parts ? parting : 0;
    total[i] += follows ? following : otherwise;
  }
}

void markFollowers(double* __restrict follows, const double* __restrict goesRight,
                   const double* __restrict followed, double side) {
  for (size_t i = 0; i < kLanes; ++i) {
    const double before = followed[i];
    follows[i] = goesRight[i] == side ? before : 0;
  }
}

class TreeShap : public Scorer {
 public:
  TreeShap(Query& query, const contract::TreeContributions& model, const Layout& layout)
      : query_(query),
        walks_(model.walks),
        targets_(model.targets),
        slotOfColumn_(layout.width, 0),
        slotOfEdge_(walks_.features.size()),
        isCategory_(1, 0) {
    outputs = model.width;
    takesMissing = walks_.missingLefts.has_value();
    Array<uint32_t> columnAt(layout.width);
    for (uint32_t j = 0; j < layout.width; ++j) columnAt[layout.positions[j]] = j;
    Array<uint8_t> holdsCodes(layout.width, 0);
    for (const Layout::Term& term : layout.terms) {
      if (term.isCodes) holdsCodes[term.firstColumn] = 1;
    }
    for (size_t edge = 0; edge < slotOfEdge_.size(); ++edge) {
      const uint32_t column = columnAt[static_cast<size_t>(walks_.features[edge]) + 1];
      if (slotOfColumn_[column] == 0) {
        slotOfColumn_[column] = static_cast<uint32_t>(isCategory_.size());
        isCategory_.push(holdsCodes[column]);
      }
      slotOfEdge_[edge] = slotOfColumn_[column];
      depth_ = std::max(depth_, static_cast<size_t>(walks_.depths[edge]));
    }
  }

  double* score(Block& block) const override {
    double* results = block.scratch(outputs);
    std::vector<Level> levels(depth_ + 1);
    levels[0].products.fill(filled(1));
    levels[0].follows = filled(1);
    levels[0].share = 1;
    levels[0].inverses.fill(1);
    Array<Lanes> inputs(isCategory_.size());
    Array<Lanes> totals(outputs + 1);
    for (size_t first = 0; first < block.rows; first += kLanes) {
      const size_t count = std::min(kLanes, block.rows - first);
      layOut(block, first, count, inputs);
      std::ranges::fill(totals, filled(0));
      for (size_t tree = 0; tree < walks_.ruleOfTree.size(); ++tree)
        addTree(tree, {levels.data(), inputs.data(), totals.data()});
      for (size_t k = 0; k < outputs; ++k)
        std::copy_n(totals[k].data(), count, results + k * block.stride + first);
    }
    return results;
  }

 private:
  struct Work {
    Level* levels;
    const Lanes* inputs;
    Lanes* totals;
  };

  static Lanes filled(double value) {
    Lanes lanes;
    lanes.fill(value);
    return lanes;
  }

  void layOut(const Block& block, size_t first, size_t count, Array<Lanes>& inputs) const {
    std::ranges::fill(inputs, filled(0));
    for (size_t j = 1; j < block.layout.denseWidth; ++j) {
      if (slotOfColumn_[j] != 0)
        std::copy_n(block.dense[j] + first, count, inputs[slotOfColumn_[j]].data());
    }
    for (size_t i = 0; i < count; ++i)
      block.forSparse(first + i, [&](size_t j, double x) { inputs[slotOfColumn_[j]][i] = x; });
  }

  void addTree(size_t tree, Work work) const {
    const auto& rule = walks_.rules[static_cast<size_t>(walks_.ruleOfTree[tree])];
    for (size_t q = 0; q < rule.points.size(); q += kPoints) {
      query_.checkCancelled();
      const double* points = rule.points.data() + q;
      const double* weights = rule.weights.data() + q;
      switch (rule.points.size() - q) {
        case 1: vectorized([=, this] { walk<1>(tree, points, weights, work); }); break;
        case 2: vectorized([=, this] { walk<2>(tree, points, weights, work); }); break;
        case 3: vectorized([=, this] { walk<3>(tree, points, weights, work); }); break;
        default: vectorized([=, this] { walk<kPoints>(tree, points, weights, work); });
      }
    }
  }

  [[gnu::always_inline]] void split(size_t edge, const double* __restrict x,
                                    double* __restrict goesRight) const {
    const double threshold = walks_.thresholds[edge];
    const double ifMissing = takesMissing && (*walks_.missingLefts)[edge] == 0 ? 1 : 0;
    if (isCategory_[slotOfEdge_[edge]] == 0) {
      for (size_t i = 0; i < kLanes; ++i) {
        const double ifKnown = x[i] > threshold ? 1 : 0;
        goesRight[i] = x[i] != x[i] ? ifMissing : ifKnown;
      }
      return;
    }
    const int32_t* words = walks_.levels.data() + static_cast<size_t>(threshold);
    for (size_t i = 0; i < kLanes; ++i) {
      const auto code = static_cast<int32_t>(x[i] != x[i] ? 0 : x[i]);
      const double ifKnown = 1 - (words[code >> 5] >> (code & 31) & 1);
      goesRight[i] = x[i] != x[i] ? ifMissing : ifKnown;
    }
  }

  template <size_t kCount>
  [[gnu::always_inline]] void walk(size_t tree, const double* points, const double* weights,
                                   Work work) const {
    const auto [levels, inputs, totals] = work;
    const int32_t* depths = walks_.depths.data();
    const int32_t* earlierDepths = walks_.earlierDepths.data();
    ByPoint partedSlopes{};
    for (size_t q = 0; q < kCount; ++q) partedSlopes[q] = -1 / (1 - points[q]);
    const auto end = static_cast<size_t>(walks_.starts[tree + 1]);
    for (auto edge = static_cast<size_t>(walks_.starts[tree]); edge < end; ++edge) {
      const int32_t depth = depths[edge];
      Level& own = levels[depth];
      const Level& earlier = levels[earlierDepths[edge]];
      const int32_t side = walks_.sides[edge];
      if (side == 0) split(edge, inputs[slotOfEdge_[edge]].data(), own.goesRight.data());
      markFollowers(own.follows.data(), own.goesRight.data(), earlier.follows.data(), side);

      const int32_t next = edge + 1 < end ? depths[edge + 1] : 1;
      const double scale = next > depth ? 1 : walks_.values[edge];
      const double share = walks_.shares[edge];
      own.edge = edge;
      own.share = earlier.share * share;
      Cases factors{};
      for (size_t q = 0; q < kCount; ++q) {
        const double absent = own.share * (1 - points[q]);
        own.inverses[q] = 1 / (absent + points[q]);
        own.slopes[q] = (1 - own.share) * own.inverses[q];
        factors.following[q] = (absent + points[q]) * earlier.inverses[q] * scale;
        factors.parting[q] = absent * earlier.inverses[q] * scale;
        own.credits.following[q] = weights[q] * (own.slopes[q] - earlier.slopes[q]);
        own.credits.parting[q] = weights[q] * (partedSlopes[q] - earlier.slopes[q]);
      }
      if (next > depth) {
        descend<kCount>(own, levels[depth - 1], earlier.follows.data(), factors, share);
        continue;
      }
      visitLeaf<kCount>(own, levels[depth - 1], earlier.follows.data(), factors, share * scale,
                        totals[targets_[edge]].data());
      for (int32_t open = depth - 1; open >= next; --open) {
        const size_t closed = levels[open].edge;
        ascend<kCount>(levels[open], levels[open - 1], levels[earlierDepths[closed]].follows.data(),
                       totals[targets_[closed]].data());
      }
    }
  }

  Query& query_;
  contract::TreeWalks walks_;
  contract::SharedArray<int32_t> targets_;
  /// Only the columns that some edge tests are laid out. Slot 0 takes the others.
  Array<uint32_t> slotOfColumn_;
  Array<uint32_t> slotOfEdge_;
  Array<uint8_t> isCategory_;
  size_t depth_ = 0;
};

}  // namespace

std::unique_ptr<Scorer> makeTreeShap(Query& query, const contract::TreeContributions& model,
                                     const Layout& layout) {
  return std::make_unique<TreeShap>(query, model, layout);
}

}  // namespace tindra::ml

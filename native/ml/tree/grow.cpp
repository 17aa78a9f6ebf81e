// Grows one tree from histograms, taking a child's from its parent's by subtraction, as LightGBM
// does: to a depth, or best leaf first. Sums are exact and a node's seed follows from its path, so
// the threads' timing changes nothing.
#include <numeric>

#include "core/cpu.h"
#include "core/thread_pool.h"
#include "ml/math/random.h"
#include "ml/tree/branch.h"
#include "ml/tree/tree.h"

namespace tindra::ml {
namespace {

/// A branch of no more rows is not worth sharing among threads.
constexpr size_t kMaxUnsharedRows = 16384;

class Grower {
 public:
  Grower(Query& query, const Bins& bins, const Target& target, const GrowthRules& rules,
         RowIndex* rows, RowIndex* spare)
      : query_(query),
        bins_(bins),
        target_(target),
        rules_(rules),
        drawsSubsets_(rules.featuresPerNode < bins.features.size()),
        // Building the features that are not drawn costs less than losing the subtraction.
        subtracts_(2 * rules.featuresPerNode > bins.features.size() || bins.hasSparse()),
        rows_(query, bins, target, subtracts_, rows, spare) {}

  void growBestFirst(Branch& root) {
    std::vector<Branch*> open;
    const auto consider = [&](Branch& branch) {
      if (needsHistogram(branch)) build({&branch}, isLarge(branch));
      if (findBest(branch)) open.push_back(&branch);
    };
    consider(root);
    for (size_t leaves = 2; leaves <= rules_.maxLeaves && !open.empty(); ++leaves) {
      const auto best = std::ranges::max_element(open, {}, &Branch::gain);
      Branch& branch = **best;
      open.erase(best);
      makeChildren(branch);
      if (leaves == rules_.maxLeaves) return;
      fillChildren({&branch}, isLarge(branch));
      consider(*branch.left);
      consider(*branch.right);
    }
  }

  void growToDepth(Branch& root) {
    if (query_.threads() == 1 || WorkerScope::isActive()) return growAlone(root);
    // Branches this small even out among the threads.
    const size_t maxSmall = std::max(root.rows() / (4 * query_.threads()), kMaxUnsharedRows);
    std::vector<Branch*> small;
    for (std::vector<Branch*> level{&root}; !level.empty();) {
      std::vector<Branch*> large;
      for (Branch* branch : level) (branch->rows() > maxSmall ? large : small).push_back(branch);
      level.clear();
      for (Branch* branch : divide(std::move(large), true))
        level.insert(level.end(), {branch->left.get(), branch->right.get()});
    }
    std::ranges::sort(small, std::greater(), &Branch::rows);
    query_.parallelFor(small.size(), [&](size_t i, size_t) { growAlone(*small[i]); });
  }

 private:
  static bool isLarge(const Branch& branch) { return branch.rows() > kMaxUnsharedRows; }

  void growAlone(Branch& branch) {
    if (divide({&branch}, false).empty()) return;
    growAlone(*branch.left);
    growAlone(*branch.right);
  }

  void forEach(Branches branches, FunctionRef<void(Branch&)> visit) {
    query_.parallelFor(branches.size(), [&](size_t i, size_t) { visit(*branches[i]); });
  }

  std::vector<uint32_t> subsetOf(const Branch& branch) const {
    std::vector<uint32_t> features(bins_.features.size());
    std::iota(features.begin(), features.end(), 0);
    Random random(branch.seed);
    for (size_t i = 0; i < rules_.featuresPerNode; ++i) {
      std::swap(features[i], features[i + random.below(features.size() - i)]);
    }
    features.resize(rules_.featuresPerNode);
    std::erase_if(features, [&](uint32_t f) { return bins_.features[f].bins < 2; });
    std::ranges::sort(features);
    return features;
  }

  bool mayDivide(const Branch& branch) const {
    if (branch.depth >= rules_.maxDepth) return false;
    const auto classes = std::span(branch.total).first(target_.classes);
    return std::ranges::count_if(classes, [](int64_t weight) { return weight > 0; }) != 1;
  }

  /// The root's histogram also gives its total.
  bool needsHistogram(const Branch& branch) const {
    return branch.histogram.empty() && (branch.depth == 0 || mayDivide(branch));
  }

  void build(const std::vector<Branch*>& branches, bool shared) {
    for (Branch* branch : branches) {
      if (!subtracts_) branch->drawn = subsetOf(*branch);
      if (!shared) rows_.buildHistogram(*branch);
    }
    if (shared) rows_.buildHistograms(branches);
  }

  void sumRoot(Branch& root) const {
    const std::span<const uint32_t> built = rows_.builtFeatures(root);
    const size_t size = target_.cellSize();
    root.total.assign(size, 0);
    if (built.empty()) return addToCell(target_, rows_.rowsOf(root), root.total.data());
    const Feature& any = bins_.features[built[0]];
    for (size_t k = 0; k < any.bins * size; ++k)
      root.total[k % size] += root.histogram[any.firstCell * size + k];
  }

  Split searchAmong(const Branch& branch, std::span<const uint32_t> features) const {
    const NodeSums node{branch.histogram.data(), branch.total, branch.range, branch.seed};
    if (rules_.featureShare < 1) {
      std::vector<uint32_t> drawn;
      for (const uint32_t f : features) {
        if (unitInterval(randomBits(branch.seed, f)) < rules_.featureShare) drawn.push_back(f);
      }
      Split split = findSplit(bins_, target_, rules_, drawn, node);
      if (!split.left.empty()) return split;
    }
    return findSplit(bins_, target_, rules_, features, node);
  }

  /// Whether a branch has a split that is allowed and gains anything.
  bool findBest(Branch& branch) const {
    if (branch.depth == 0) sumRoot(branch);
    if (mayDivide(branch)) {
      if (drawsSubsets_ && subtracts_) branch.drawn = subsetOf(branch);
      branch.split = searchAmong(branch, drawsSubsets_ ? branch.drawn : bins_.varyingFeatures);
    }
    branch.drawn = std::vector<uint32_t>();
    const bool isFound = !branch.split.left.empty();
    if (!isFound || !subtracts_) branch.histogram = {};
    return isFound;
  }

  void makeChildren(Branch& branch) const {
    const size_t depth = branch.depth + 1;
    branch.left = std::make_unique<Branch>(
        Branch{0, 0, depth, randomBits(branch.seed, UINT32_MAX), std::move(branch.split.left)});
    branch.right = std::make_unique<Branch>(
        Branch{0, 0, depth, randomBits(branch.seed, UINT32_MAX - 1), branch.total});
    Branch& left = *branch.left;
    Branch& right = *branch.right;
    for (size_t k = 0; k < right.total.size(); ++k) right.total[k] -= left.total[k];
    if (rules_.monotone.empty()) return;
    const auto valueOf = [&](const Cell& cell) {
      return target_.gradientOf(cell.data()) / (target_.weightOf(cell.data()) + rules_.ridge);
    };
    std::tie(left.range, right.range) = branch.range.divided(
        rules_.monotone[branch.split.feature], valueOf(left.total), valueOf(right.total));
  }

  static Branch& smallerChild(Branch& branch) {
    return branch.left->rows() < branch.right->rows() ? *branch.left : *branch.right;
  }
  static Branch& largerChild(Branch& branch) {
    return branch.left->rows() < branch.right->rows() ? *branch.right : *branch.left;
  }

  /// Gives the children their rows and histograms, if they may be split in turn.
  void fillChildren(std::vector<Branch*> parents, bool shared) {
    const auto dropUnless = [&](auto isNeeded) {
      std::erase_if(parents, [&](Branch* parent) {
        if (!isNeeded(*parent)) parent->histogram = {};
        return !isNeeded(*parent);
      });
    };
    dropUnless([&](Branch& parent) { return mayDivide(*parent.left) || mayDivide(*parent.right); });
    if (shared) {
      rows_.partition(parents);
    } else {
      for (Branch* parent : parents) rows_.partition(*parent);
    }
    dropUnless([&](Branch& parent) { return subtracts_ && mayDivide(largerChild(parent)); });
    std::vector<Branch*> smaller(parents.size());
    for (size_t i = 0; i < parents.size(); ++i) smaller[i] = &smallerChild(*parents[i]);
    build(smaller, shared);
    forEach(parents, [&](Branch& parent) {
      Branch& built = smallerChild(parent);
      vectorized([to = parent.histogram.data(), part = built.histogram.data(),
                  count = bins_.totalCells * target_.cellSize()] {
        for (size_t k = 0; k < count; ++k) to[k] -= part[k];
      });
      largerChild(parent).histogram = std::move(parent.histogram);
      if (!mayDivide(built)) built.histogram = {};
    });
  }

  /// Returns those that were split.
  std::vector<Branch*> divide(std::vector<Branch*> branches, bool shared) {
    std::vector<Branch*> unbuilt = branches;
    std::erase_if(unbuilt, [&](const Branch* branch) { return !needsHistogram(*branch); });
    build(unbuilt, shared);
    forEach(branches, [&](Branch& branch) {
      if (findBest(branch)) makeChildren(branch);
    });
    std::erase_if(branches, [](const Branch* branch) { return !branch->left; });
    fillChildren(branches, shared);
    return branches;
  }

  Query& query_;
  const Bins& bins_;
  const Target& target_;
  const GrowthRules& rules_;
  bool drawsSubsets_;
  bool subtracts_;
  BranchRows rows_;
};

void prune(Branch& branch, size_t classes, Tree& tree) {
  if (!branch.left) return;
  prune(*branch.left, classes, tree);
  prune(*branch.right, classes, tree);
  const auto likeliest = [=](const Branch& leaf) {
    return std::max_element(leaf.total.data(), leaf.total.data() + classes) - leaf.total.data();
  };
  if (!branch.left->left && !branch.right->left &&
      likeliest(*branch.left) == likeliest(*branch.right)) {
    ++tree.prunedSplits;
    tree.prunedGain += branch.gain();
    branch.left.reset();
    branch.right.reset();
  }
}

void flatten(const Branch& root, const Target& target, const GrowthRules& rules, Tree& tree) {
  std::vector<const Branch*> queue{&root};
  for (size_t i = 0; i < queue.size(); ++i) {
    const Branch& branch = *queue[i];
    const int64_t* total = branch.total.data();
    const double weight = target.weightOf(total);
    Tree::Node node{-1, 0, 0, weight, 0};
    if (branch.left) {
      const Split& split = branch.split;
      const size_t cut = split.levels.empty() ? split.lastLeft : tree.levels.size();
      node = {static_cast<int32_t>(split.feature),
              static_cast<uint32_t>(queue.size()),
              static_cast<uint32_t>(cut),
              weight,
              split.gain,
              split.missingGoesLeft};
      tree.levels.append(split.levels.data(), split.levels.size());
      queue.push_back(branch.left.get());
      queue.push_back(branch.right.get());
    }
    tree.nodes.push(node);
    const auto share = [&](double part) { return weight > 0 ? part / (weight + rules.ridge) : 0; };
    if (target.classes == 0) tree.values.push(share(target.gradientOf(total)));
    for (size_t k = 0; k < target.classes; ++k) {
      tree.values.push(share(static_cast<double>(total[k]) * target.weightUnit));
    }
  }
}

}  // namespace

Tree growTree(Query& query, const Bins& bins, const Target& target, const GrowthRules& rules,
              std::span<RowIndex> rows, RowIndex* spare, uint64_t seed) {
  Branch root{0, rows.size(), 0, seed};
  Grower grower(query, bins, target, rules, rows.data(), spare);
  if (rules.maxLeaves != 0) {
    grower.growBestFirst(root);
  } else {
    grower.growToDepth(root);
  }
  Tree tree;
  if (rules.prunes) prune(root, target.classes, tree);
  flatten(root, target, rules, tree);
  return tree;
}

}  // namespace tindra::ml

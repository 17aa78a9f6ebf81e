// Grows one tree from histograms, taking a child's from its parent's by subtraction, as LightGBM
// does: to a depth, or best leaf first. Sums are exact and a node's seed follows from its path, so
// the threads' timing changes nothing.
#include <numeric>

#include "core/cpu.h"
#include "ml/math/random.h"
#include "ml/tree/split.h"
#include "ml/tree/tree.h"

namespace tindra::ml {
namespace {

/// The rows that a thread takes at a time from a shared node.
constexpr size_t kRowsPerTask = 16384;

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
  Split split;
  std::unique_ptr<Branch> left;
  std::unique_ptr<Branch> right;

  size_t rows() const { return end - begin; }
  double gain() const { return split.gain; }
};

class Grower {
 public:
  Grower(Query& query, const Bins& bins, const Target& target, const GrowthRules& rules,
         RowIndex* rows, RowIndex* spare)
      : query_(query),
        bins_(bins),
        target_(target),
        rules_(rules),
        rows_(rows),
        spare_(spare),
        drawsSubsets_(rules.featuresPerNode < bins.features.size()),
        // Building the features that are not drawn costs less than losing the subtraction.
        subtracts_(2 * rules.featuresPerNode > bins.features.size() || bins.hasSparse()) {}

  void growBestFirst(Branch& root) {
    const auto isLarge = [](const Branch& branch) { return branch.rows() > kRowsPerTask; };
    std::vector<Branch*> open;
    if (findBest(root, isLarge(root))) open.push_back(&root);
    for (size_t leaves = 2; leaves <= rules_.maxLeaves && !open.empty(); ++leaves) {
      const auto best = std::ranges::max_element(open, {}, &Branch::gain);
      Branch& branch = **best;
      open.erase(best);
      makeChildren(branch);
      if (leaves == rules_.maxLeaves) return;
      fillChildren(branch, isLarge(branch));
      for (Branch* child : {branch.left.get(), branch.right.get()}) {
        if (findBest(*child, isLarge(*child))) open.push_back(child);
      }
    }
  }

  void growToDepth(Branch& root) {
    // Branches this small even out among the threads.
    const size_t small = std::max(root.rows() / (4 * query_.threads()), kRowsPerTask);
    std::vector<Branch*> open{&root};
    const auto largerFirst = [&] { std::ranges::sort(open, std::greater(), &Branch::rows); };
    for (; !open.empty() && open[0]->rows() > small && query_.threads() > 1; largerFirst()) {
      Branch& branch = *open[0];
      open.erase(open.begin());
      if (!divide(branch, true)) continue;
      open.push_back(branch.left.get());
      open.push_back(branch.right.get());
    }
    query_.parallelFor(open.size(), [&](size_t i, size_t) { growAlone(*open[i]); });
  }

 private:
  void growAlone(Branch& branch) {
    if (!divide(branch, false)) return;
    growAlone(*branch.left);
    growAlone(*branch.right);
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

  Array<int64_t> histogramOf(const Branch& branch, std::span<const uint32_t> features,
                             bool shared) {
    const size_t size = target_.cellSize();
    const auto forCells = [&](auto visit) {
      for (const uint32_t f : features) {
        visit(bins_.features[f].firstCell * size, bins_.features[f].bins * size);
      }
      visit(bins_.denseCells * size, (bins_.totalCells - bins_.denseCells) * size);
    };
    std::vector<Array<int64_t>> parts(shared ? query_.threads() : 1);
    const auto addTask = [&](size_t task, size_t worker) {
      Array<int64_t>& part = parts[worker];
      if (part.empty()) {
        part.resize(std::max<size_t>(bins_.totalCells, 1) * size);
        forCells([&](size_t first, size_t count) { std::fill_n(part.data() + first, count, 0); });
      }
      const size_t begin = branch.begin + task * kRowsPerTask;
      addToHistogram(bins_, target_, features,
                     {rows_ + begin, std::min(kRowsPerTask, branch.end - begin)}, part.data());
    };
    const size_t tasks = std::max<size_t>((branch.rows() + kRowsPerTask - 1) / kRowsPerTask, 1);
    if (shared) query_.parallelFor(tasks, addTask);
    for (size_t task = 0; !shared && task < tasks; ++task) {
      query_.checkCancelled();
      addTask(task, 0);
    }
    std::erase_if(parts, [](const Array<int64_t>& part) { return part.empty(); });
    for (size_t i = 1; i < parts.size(); ++i) {
      forCells([to = parts[0].data(), from = parts[i].data()](size_t first, size_t count) {
        for (size_t k = first; k < first + count; ++k) to[k] += from[k];
      });
    }
    return std::move(parts[0]);
  }

  /// Returns where the rows of the right side begin.
  size_t partition(const Branch& branch, bool shared) {
    const Split& split = branch.split;
    const Cut cut{split.feature, split.lastLeft,
                  split.levels.empty() ? nullptr : split.levels.data(), split.missingGoesLeft};
    RowIndex* rows = rows_ + branch.begin;
    RowIndex* spare = spare_ + branch.begin;
    const size_t count = branch.rows();
    if (!shared) {
      const size_t lefts = partitionRows(bins_, cut, rows, count, spare);
      std::copy_n(spare, count - lefts, rows + lefts);
      return branch.begin + lefts;
    }
    std::vector<size_t> leftsBefore((count + kRowsPerTask - 1) / kRowsPerTask + 1, 0);
    query_.parallelRanges(count, kRowsPerTask, [&](size_t begin, size_t end) {
      const size_t lefts = partitionRows(bins_, cut, rows + begin, end - begin, spare + begin);
      std::copy_n(rows + begin, lefts, spare + end - lefts);
      leftsBefore[begin / kRowsPerTask + 1] = lefts;
    });
    std::partial_sum(leftsBefore.begin(), leftsBefore.end(), leftsBefore.begin());
    query_.parallelRanges(count, kRowsPerTask, [&](size_t begin, size_t end) {
      const size_t before = leftsBefore[begin / kRowsPerTask];
      const size_t lefts = leftsBefore[begin / kRowsPerTask + 1] - before;
      std::copy_n(spare + end - lefts, lefts, rows + before);
      std::copy(spare + begin, spare + end - lefts, rows + leftsBefore.back() + begin - before);
    });
    return branch.begin + leftsBefore.back();
  }

  void sumRoot(Branch& root, std::span<const uint32_t> built) const {
    const size_t size = target_.cellSize();
    root.total.assign(size, 0);
    if (built.empty()) return addToCell(target_, {rows_, root.rows()}, root.total.data());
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
  bool findBest(Branch& branch, bool shared) {
    if (branch.depth != 0 && !mayDivide(branch)) return false;
    const std::vector<uint32_t> subset = drawsSubsets_ ? subsetOf(branch) : std::vector<uint32_t>();
    const std::span<const uint32_t> built = subtracts_ ? bins_.denseFeatures : subset;
    if (branch.histogram.empty()) branch.histogram = histogramOf(branch, built, shared);
    if (branch.depth == 0) sumRoot(branch, built);
    if (mayDivide(branch))
      branch.split = searchAmong(branch, drawsSubsets_ ? subset : bins_.varyingFeatures);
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

  /// Gives the children their rows and histograms, if they may be split in turn.
  void fillChildren(Branch& branch, bool shared) {
    Array<int64_t> histogram = std::move(branch.histogram);
    Branch& left = *branch.left;
    Branch& right = *branch.right;
    if (!mayDivide(left) && !mayDivide(right)) return;
    left.begin = branch.begin;
    left.end = right.begin = partition(branch, shared);
    right.end = branch.end;
    Branch& smaller = left.rows() < right.rows() ? left : right;
    Branch& larger = &smaller == &left ? right : left;
    if (!subtracts_ || !mayDivide(larger)) return;
    smaller.histogram = histogramOf(smaller, bins_.denseFeatures, shared);
    vectorized([to = histogram.data(), part = smaller.histogram.data(),
                count = bins_.totalCells * target_.cellSize()] {
      for (size_t k = 0; k < count; ++k) to[k] -= part[k];
    });
    larger.histogram = std::move(histogram);
    if (!mayDivide(smaller)) smaller.histogram = {};
  }

  bool divide(Branch& branch, bool shared) {
    if (!findBest(branch, shared)) return false;
    makeChildren(branch);
    fillChildren(branch, shared);
    return true;
  }

  Query& query_;
  const Bins& bins_;
  const Target& target_;
  const GrowthRules& rules_;
  RowIndex* rows_;
  RowIndex* spare_;
  bool drawsSubsets_;
  bool subtracts_;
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

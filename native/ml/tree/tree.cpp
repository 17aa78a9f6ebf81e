#include "ml/tree/tree.h"

#include <cfloat>

#include "ml/tree/split.h"

namespace tindra::ml {
namespace {

/// A cut after the last bin parts all values from the missing ones.
double thresholdOf(const Feature& feature, size_t lastLeft) {
  return lastLeft < feature.thresholds.size() ? feature.thresholds[lastLeft] : DBL_MAX;
}

}  // namespace

void Tree::route(const Bins& bins, RowIndex* rows, size_t count, RowIndex* spare,
                 FunctionRef<void(size_t, Rows)> visit, size_t from) const {
  if (count == 0) return;
  const Node& node = nodes[from];
  if (node.feature < 0) return visit(from, {rows, count});
  const auto feature = static_cast<size_t>(node.feature);
  const Cut cut{feature, node.cut, bins.features[feature].isCategory ? &levels[node.cut] : nullptr,
                node.missingGoesLeft};
  const size_t lefts = partitionRows(bins, cut, rows, count, spare);
  // The right side stays where it is, and what it left behind is its spare room.
  route(bins, spare, count - lefts, rows + lefts, visit, node.left + 1);
  route(bins, rows, lefts, spare, visit, node.left);
}

void Tree::averageUpward() {
  for (size_t i = nodes.size(); i-- > 0;) {
    if (nodes[i].feature < 0) continue;
    const size_t left = nodes[i].left;
    const double share = nodes[left].weight / nodes[i].weight;
    values[i] = share * values[left] + (1 - share) * values[left + 1];
  }
}

void Tree::constrain(std::span<const int32_t> monotone) {
  std::vector<ValueRange> ranges(nodes.size());
  for (size_t i = 0; i < nodes.size(); ++i) {
    values[i] = ranges[i].clamp(values[i]);
    if (nodes[i].feature < 0) continue;
    const size_t left = nodes[i].left;
    const int direction = monotone[static_cast<size_t>(nodes[i].feature)];
    std::tie(ranges[left], ranges[left + 1]) =
        ranges[i].divided(direction, values[left], values[left + 1]);
  }
}

GrowthRules rulesOf(const contract::TreeOptions& options, const Bins& bins) {
  GrowthRules rules;
  rules.maxDepth = options.maxDepth;
  rules.featuresPerNode = std::min(options.featuresPerNode, bins.features.size());
  rules.minCount = options.minInstancesPerNode;
  rules.minWeight = options.minWeightFractionPerNode * bins.totalWeight();
  rules.minGain = options.minInfoGain;
  return rules;
}

void reportTrees(const Bins& bins, const contract::TreeOptions& options,
                 std::span<const Tree> trees, contract::TreeNodes& fit) {
  Array<int32_t> roots;
  Array<int32_t> features;
  Array<int32_t> lefts;
  Array<int32_t> levels;
  Array<int32_t> missingLefts;
  Doubles thresholds;
  Doubles values;
  Doubles weights;
  Doubles gains;
  for (const Tree& tree : trees) {
    const size_t root = features.size();
    if (root + tree.nodes.size() >= INT32_MAX) {
      throw Error("LIMIT_EXCEEDED", "The trees have too many nodes. Lower maxDepth.");
    }
    roots.push(static_cast<int32_t>(root));
    const size_t firstWord = levels.size();
    levels.append(tree.levels.data(), tree.levels.size());
    for (const Tree::Node& node : tree.nodes) {
      const Feature* feature = node.feature < 0 ? nullptr : bins.features.data() + node.feature;
      features.push(node.feature);
      lefts.push(feature == nullptr ? 0 : static_cast<int32_t>(root + node.left));
      weights.push(node.weight);
      gains.push(node.gain);
      if (feature == nullptr || !feature->isCategory) {
        thresholds.push(feature == nullptr ? 0 : thresholdOf(*feature, node.cut));
        missingLefts.push(node.missingGoesLeft ? 1 : 0);
        continue;
      }
      // The bit after the last level was that of missing values. From here on it is for unseen
      // ones.
      const size_t bit = feature->valueBins();
      int32_t& word = levels[firstWord + node.cut + bit / 32];
      thresholds.push(static_cast<double>(firstWord + node.cut));
      missingLefts.push(word >> bit % 32 & 1);
      word &= static_cast<int32_t>(~(1U << bit % 32));
    }
    values.append(tree.values.data(), tree.values.size());
  }
  fit.roots = std::move(roots);
  fit.features = std::move(features);
  fit.lefts = std::move(lefts);
  fit.thresholds = std::move(thresholds);
  fit.levels = std::move(levels);
  fit.values = std::move(values);
  fit.weights = std::move(weights);
  fit.gains = std::move(gains);
  if (options.learnsMissing) fit.missingLefts = std::move(missingLefts);
}

void reportFindings(const Problem& problem, const Bins& bins, contract::TreeNodes& fit) {
  Array<int32_t> crowded;
  for (size_t f = 0; f < bins.features.size(); ++f) {
    if (bins.features[f].isCrowded) crowded.push(static_cast<int32_t>(f));
  }
  fit.crowdedFeatures = std::move(crowded);
  fit.constantFeatures = static_cast<size_t>(std::ranges::count(bins.features, 1U, &Feature::bins));
  const auto zeros = static_cast<size_t>(std::ranges::count(bins.y, 0.0));
  const auto ones = static_cast<size_t>(std::ranges::count(bins.y, 1.0));
  if (problem.layout.classes == 0 && zeros != 0 && ones != 0 && zeros + ones == bins.rows)
    fit.hasBinaryResponse = 1;
}

}  // namespace tindra::ml

#include "ml/tree/tree.h"

namespace tindra::ml {

void Tree::route(const Bins& bins, RowIndex* rows, size_t count, RowIndex* spare,
                 FunctionRef<void(size_t, Rows)> visit, size_t from) const {
  if (count == 0) return;
  const Node& node = nodes[from];
  if (node.feature < 0) return visit(from, {rows, count});
  const auto feature = static_cast<size_t>(node.feature);
  const Cut cut{feature, node.cut, bins.features[feature].isCategory ? &levels[node.cut] : nullptr};
  const size_t lefts = partitionRows(bins, cut, rows, count, spare);
  // The right side stays where it is, and what it left behind is its spare room.
  route(bins, spare, count - lefts, rows + lefts, visit, node.left + 1);
  route(bins, rows, lefts, spare, visit, node.left);
}

GrowthRules rulesOf(const contract::TreeOptions& options, const Bins& bins) {
  const double weight =
      bins.weights.empty() ? static_cast<double>(bins.rows) : sumOf(bins.weights.data(), bins.rows);
  GrowthRules rules;
  rules.maxDepth = options.maxDepth;
  rules.featuresPerNode = std::min(options.featuresPerNode, bins.features.size());
  rules.minCount = options.minInstancesPerNode;
  rules.minWeight = options.minWeightFractionPerNode * weight;
  rules.minGain = options.minInfoGain;
  return rules;
}

void reportTrees(const Bins& bins, std::span<const Tree> trees, contract::TreeNodes& fit) {
  Array<int32_t> roots;
  Array<int32_t> features;
  Array<int32_t> lefts;
  Array<int32_t> levels;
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
    for (const Tree::Node& node : tree.nodes) {
      const Feature* feature = node.feature < 0 ? nullptr : bins.features.data() + node.feature;
      features.push(node.feature);
      lefts.push(feature == nullptr ? 0 : static_cast<int32_t>(root + node.left));
      thresholds.push(feature == nullptr    ? 0
                      : feature->isCategory ? static_cast<double>(levels.size() + node.cut)
                                            : feature->thresholds[node.cut]);
      weights.push(node.weight);
      gains.push(node.gain);
    }
    levels.append(tree.levels.data(), tree.levels.size());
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
}

}  // namespace tindra::ml

// Runs boosting's rounds, and stops them early. With bagging, several boosters each hold out a
// fold, stop together by their mean loss on those, and are averaged (as in AutoGluon: Erickson et
// al., 2020).
#include <numeric>

#include "core/hash.h"
#include "ml/tree/booster.h"

namespace tindra::ml {
namespace {

/// MLlib takes `validationTol` as a share of the loss, or of this if the loss is less.
constexpr double kMllibLossFloor = 0.01;

/// Empty where no row is held out.
Array<uint8_t> validationRows(const Bins& bins, const contract::BoostingOptions& options) {
  Array<uint8_t> held = Array<uint8_t>::copyOf(bins.flags);
  if (const double share = options.validationFraction; share > 0) {
    held.resize(bins.rows);
    const uint64_t seed = mixBits(seedOf(options) + 1);
    for (size_t i = 0; i < bins.rows; ++i) held[i] = unitInterval(randomBits(seed, i)) < share;
  }
  const auto count = static_cast<size_t>(std::ranges::count(held, 1));
  if (!held.empty() && (count == 0 || count == bins.rows)) {
    throw Error("CANNOT_FIT",
                std::string("Early stopping needs both training and validation rows, but ") +
                    (count == 0 ? "no row is" : "every row is") + " for validation.");
  }
  return held;
}

/// Rows are dealt to the folds in random turns, and class by class, so that each has its share.
Array<uint8_t> foldOfEachRow(const Bins& bins, size_t classes, size_t folds, uint64_t seed) {
  std::vector<size_t> turns(classes + 1, 0);
  for (size_t i = 0; classes != 0 && i < bins.rows; ++i)
    ++turns[static_cast<size_t>(bins.y[i]) + 1];
  std::partial_sum(turns.begin(), turns.end(), turns.begin());
  Array<uint8_t> dealt(bins.rows);
  for (size_t i = 0; i < bins.rows; ++i) {
    const size_t turn = turns[classes != 0 ? static_cast<size_t>(bins.y[i]) : 0]++;
    dealt[i] = static_cast<uint8_t>((turn + randomBits(seed, turn / folds) % folds) % folds);
  }
  return dealt;
}

std::vector<std::unique_ptr<Booster>> makeBoosters(const Problem& problem, const Bins& bins,
                                                   const contract::BoostingOptions& options) {
  std::vector<std::unique_ptr<Booster>> boosters;
  const uint64_t seed = seedOf(options);
  const size_t folds = options.bagging ? std::min(options.bagging->folds, bins.rows) : 0;
  if (folds < 2) {
    boosters.push_back(
        std::make_unique<Booster>(problem, options, bins, validationRows(bins, options), seed));
    return boosters;
  }
  const Array<uint8_t> dealt =
      foldOfEachRow(bins, problem.layout.classes, folds, mixBits(seed + 1));
  for (size_t fold = 0; fold < std::min(options.bagging->boosters, folds); ++fold) {
    Array<uint8_t> held(bins.rows);
    for (size_t i = 0; i < bins.rows; ++i) held[i] = dealt[i] == fold;
    boosters.push_back(std::make_unique<Booster>(problem, options, bins, std::move(held),
                                                 combineHashes(seed, fold)));
  }
  return boosters;
}

/// The first `rounds` of each, as one sequence in which the outputs still take turns.
std::vector<Tree> averagedTrees(std::span<const std::unique_ptr<Booster>> boosters, size_t rounds) {
  const size_t outputs = boosters[0]->loss().outputs();
  std::vector<Tree> trees;
  for (size_t round = 0; round < rounds; ++round) {
    for (const auto& booster : boosters) {
      for (Tree& tree : std::span(booster->trees()).subspan(round * outputs, outputs)) {
        for (double& value : tree.values) value /= static_cast<double>(boosters.size());
        trees.push_back(std::move(tree));
      }
    }
  }
  return trees;
}

}  // namespace

contract::BoostingAnswer learnBoosting(const Problem& problem,
                                       const contract::BoostingOptions& options) {
  const Bins bins(problem, options);
  const auto boosters = makeBoosters(problem, bins, options);
  Booster& first = *boosters[0];
  const double floor = first.loss().isMllib() ? kMllibLossFloor : 0;
  contract::BoostingAnswer fit;
  problem.beginStage("boosting", options.maxIter);
  Doubles losses;
  size_t best = 0;
  size_t lastGain = 0;
  for (size_t round = 0; round < options.maxIter; ++round) {
    Doubles ownLosses(boosters.size(), 0);
    const auto advance = [&](size_t i, size_t) {
      boosters[i]->addRound(round);
      if (first.validates()) ownLosses[i] = boosters[i]->validationLoss();
    };
    if (boosters.size() == 1)
      advance(0, 0);
    else
      problem.query.parallelFor(boosters.size(), advance);
    problem.advance();
    if (!first.validates()) {
      best = round;
      continue;
    }
    // A gain counts, as in MLlib, where it is `validationTol` of the loss.
    const double loss =
        sumOf(ownLosses.data(), boosters.size()) / static_cast<double>(boosters.size());
    losses.push(loss);
    const double gain = losses[lastGain] - loss;
    if (gain > options.validationTol * std::max(loss, floor)) lastGain = round;
    if (round - lastGain >= options.earlyStoppingRounds) {
      if (gain > 2 * options.validationTol * loss) fit.isStoppedByUnits = 1;
      break;
    }
    if (loss < losses[best]) best = round;
  }
  if (first.loss().isMllib() && options.loss == contract::Loss::Logistic)
    fit.classBiases = first.loss().classBiases();
  if (first.loss().isMllib() && options.loss == contract::Loss::Absolute)
    fit.unreachedShare = first.unreachedShare();
  reportTrees(bins, options, averagedTrees(boosters, best + 1), fit);
  reportFindings(problem, bins, fit);
  fit.bases = copyOf(first.loss().bases());
  fit.validationLosses = std::move(losses);
  return fit;
}

}  // namespace tindra::ml

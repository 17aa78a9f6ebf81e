// Runs boosting's rounds, and stops them early. With a selection, folds find how many rounds each
// shape of tree needs, and the best shapes are then fitted to all rows and averaged.
#include <numeric>

#include "core/hash.h"
#include "ml/tree/booster.h"

namespace tindra::ml {
namespace {

/// MLlib takes `validationTol` as a share of the loss, or of this if the loss is less.
constexpr double kMllibLossFloor = 0.01;
/// Shapes whose losses differ by less than this share do better together than either alone.
constexpr double kNearLoss = 0.015;
/// More rows, and the mean of several boosters, both bear more rounds than one fold does.
constexpr double kExtraRounds = 1.2;

using Boosters = std::vector<std::unique_ptr<Booster>>;

struct Course {
  /// After each round. Empty where no row is held out.
  Doubles losses;
  size_t bestRounds = 0;
  bool isStoppedByUnits = false;

  double bestLoss() const { return losses[bestRounds - 1]; }
};

size_t minRowsPerSide(const Layout& layout, const contract::BoostingOptions& options) {
  double rows = options.minInstancesPerNode;
  const bool isLogarithmic =
      options.loss == contract::Loss::Poisson || options.loss == contract::Loss::Tweedie;
  if (!layout.weight && !isLogarithmic) {
    const double maxHessian = layout.classes == 0 ? 1 : layout.classes == 2 ? 0.25 : 0.5;
    rows = std::max(rows, options.minChildWeight / maxHessian);
  }
  return static_cast<size_t>(std::min(rows, 1e18));
}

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

/// The boosters go in step, and stop together by the mean of their losses.
Course boost(const Problem& problem, const contract::BoostingOptions& options,
             const Boosters& boosters) {
  const bool validates = boosters[0]->validates();
  const double floor = boosters[0]->loss().isMllib() ? kMllibLossFloor : 0;
  problem.beginStage("boosting", options.maxIter);
  Course course;
  Doubles ownLosses(boosters.size());
  for (size_t round = 0, lastGain = 0; round < options.maxIter; ++round) {
    problem.query.parallelFor(boosters.size(), [&](size_t i, size_t) {
      boosters[i]->addRound(round);
      if (validates) ownLosses[i] = boosters[i]->validationLoss();
    });
    problem.advance();
    if (!validates || round == 0) course.bestRounds = round + 1;
    if (!validates) continue;
    const double loss =
        sumOf(ownLosses.data(), boosters.size()) / static_cast<double>(boosters.size());
    course.losses.push(loss);
    // A gain counts, as in MLlib, where it is `validationTol` of the loss.
    const double gain = course.losses[lastGain] - loss;
    if (gain > options.validationTol * std::max(loss, floor)) lastGain = round;
    if (round - lastGain >= options.earlyStoppingRounds) {
      course.isStoppedByUnits = gain > 2 * options.validationTol * loss;
      break;
    }
    if (loss < course.bestLoss()) course.bestRounds = round + 1;
  }
  return course;
}

std::vector<Tree> boostOnce(const Problem& problem, const contract::BoostingOptions& options,
                            const Bins& bins, contract::BoostingAnswer& fit) {
  Boosters boosters;
  Booster& booster = *boosters.emplace_back(
      std::make_unique<Booster>(problem, options, bins, options.shapes.at(0),
                                validationRows(bins, options), seedOf(options)));
  Course course = boost(problem, options, boosters);
  const BoostedLoss& loss = booster.loss();
  if (course.isStoppedByUnits) fit.isStoppedByUnits = 1;
  if (loss.isMllib() && options.loss == contract::Loss::Logistic)
    fit.classBiases = loss.classBiases();
  if (loss.isMllib() && options.loss == contract::Loss::Absolute)
    fit.unreachedShare = booster.unreachedShare();
  fit.bases = copyOf(loss.bases());
  fit.validationLosses = std::move(course.losses);
  booster.trees().resize(course.bestRounds * loss.outputs());
  return std::move(booster.trees());
}

/// The course of each shape.
std::vector<Course> crossValidate(const Problem& problem, const contract::BoostingOptions& options,
                                  const contract::RoundSelection& selection, const Bins& bins) {
  const uint64_t seed = seedOf(options);
  const size_t folds = std::min(selection.folds, bins.rows);
  const Array<uint8_t> dealt =
      foldOfEachRow(bins, problem.layout.classes, folds, mixBits(seed + 1));
  std::vector<Course> courses;
  for (const contract::TreeShape& shape : options.shapes) {
    Boosters boosters;
    for (size_t fold = 0; fold < std::min(selection.triedFolds, folds); ++fold) {
      Array<uint8_t> held(bins.rows);
      for (size_t i = 0; i < bins.rows; ++i) held[i] = dealt[i] == fold;
      boosters.push_back(std::make_unique<Booster>(problem, options, bins, shape, std::move(held),
                                                   combineHashes(seed + 1, fold)));
    }
    courses.push_back(boost(problem, options, boosters));
  }
  return courses;
}

std::vector<Tree> boostSelected(const Problem& problem, const contract::BoostingOptions& options,
                                const contract::RoundSelection& selection, const Bins& bins,
                                contract::BoostingAnswer& fit) {
  const std::vector<Course> courses = crossValidate(problem, options, selection, bins);
  std::vector<size_t> chosen(courses.size());
  std::iota(chosen.begin(), chosen.end(), 0);
  std::ranges::stable_sort(chosen, {}, [&](size_t shape) { return courses[shape].bestLoss(); });
  const Course& best = courses[chosen[0]];
  while (chosen.size() > 1 && courses[chosen.back()].bestLoss() > (1 + kNearLoss) * best.bestLoss())
    chosen.pop_back();

  Boosters boosters;
  std::vector<size_t> rounds;
  for (size_t i = 0; i < selection.boosters; ++i) {
    const size_t shape = chosen[i % chosen.size()];
    boosters.push_back(std::make_unique<Booster>(problem, options, bins, options.shapes[shape],
                                                 Array<uint8_t>(),
                                                 combineHashes(seedOf(options), i)));
    const double wanted = kExtraRounds * static_cast<double>(courses[shape].bestRounds);
    rounds.push_back(std::min(static_cast<size_t>(wanted), options.maxIter));
  }
  problem.beginStage("boosting all rows", std::reduce(rounds.begin(), rounds.end()));
  problem.query.parallelFor(boosters.size(), [&](size_t i, size_t) {
    for (size_t round = 0; round < rounds[i]; ++round) {
      boosters[i]->addRound(round);
      problem.advance();
    }
  });
  std::vector<Tree> trees;
  for (const auto& booster : boosters) {
    for (Tree& tree : booster->trees()) {
      for (double& value : tree.values) value /= static_cast<double>(boosters.size());
      trees.push_back(std::move(tree));
    }
  }
  fit.bases = copyOf(boosters[0]->loss().bases());
  fit.validationLosses = copyOf(best.losses);
  return trees;
}

}  // namespace

contract::BoostingAnswer learnBoosting(const Problem& problem,
                                       const contract::BoostingOptions& options) {
  const Bins bins(problem, options, minRowsPerSide(problem.layout, options));
  contract::BoostingAnswer fit;
  const std::vector<Tree> trees =
      options.selection && bins.rows > 1
          ? boostSelected(problem, options, *options.selection, bins, fit)
          : boostOnce(problem, options, bins, fit);
  reportTrees(bins, options, trees, fit);
  reportFindings(problem, bins, fit);
  return fit;
}

}  // namespace tindra::ml

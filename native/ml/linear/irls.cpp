// Iteratively reweighted least squares (Fisher scoring), with one pass for each step. A step is
// halved until every mean is valid and the penalised deviance has not risen.
#include "ml/linear/irls.h"

#include <cmath>

#include "ml/linear/normal_solver.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

constexpr int kMaxHalvings = 30;
/// A fit that has taken this many steps goes on by Newton's method, where that differs.
constexpr size_t kScoringSteps = 8;
/// A fit to one row in kSubsampleStep starts the full one, where it has this many rows per column.
constexpr size_t kSubsampleStep = 16;
constexpr size_t kMinRowsPerColumn = 200;

class Irls {
 public:
  Irls(const Problem& problem, const contract::IterationOptions& options, const Family& family,
       ResponseScale scale, const double* shift, const Penalty& penalty, double workingRidge)
      : problem_(problem),
        options_(options),
        family_(family),
        typical_(scale.typical),
        rowDeviance_(scale.meanWeight * family.devianceUnit(scale.typical)),
        shift_(shift),
        width_(problem.layout.width),
        workingRidge_(workingRidge),
        penalty_{copyOf(penalty.l1), copyOf(penalty.l2)} {}

  /// Without a `start`, the first step is taken from means near the responses, as R's is.
  GlmSolution run(Doubles start) {
    fromResponses_ = start.empty();
    at_.coefficients = fromResponses_ ? Doubles(width_, 0) : std::move(start);
    const size_t maxIter = options_.maxIter;
    problem_.beginStage("fitting", maxIter);
    while (at_.iterations < maxIter && !at_.converged) {
      iterate(at_.iterations + 1 == maxIter);
      ++at_.iterations;
      problem_.advance();
    }
    return std::move(at_);
  }

 private:
  /// Adds the scores' products with the columns to `sums`, and then the deviance.
  const double* weigh(Block& block, double* sums) const {
    double* predictors =
        fromResponses_ ? block.scratch() : margins(block, shift_, at_.coefficients.data());
    for (size_t i = 0; fromResponses_ && i < block.rows; ++i) {
      predictors[i] =
          family_.link.predictor(family_.startingMean(block.y[i], block.weight[i], typical_));
    }
    double* weights = block.scratch();
    double* scores = block.scratch();
    const double deviance = family_.linearize(block, predictors, weights, scores);
    if (byNewton_) family_.observe(block, predictors, weights);
    if (sums == nullptr) return weights;
    for (size_t i = 0; fromResponses_ && i < block.rows; ++i) {
      scores[i] += weights[i] * (predictors[i] - (block.offset != nullptr ? block.offset[i] : 0));
    }
    addProducts(block, shift_, scores, sums);
    sums[width_] += deviance;
    return weights;
  }

  /// Takes a pass at the coefficients, having halved the last step until it does no harm.
  Gram measure() {
    for (int halvings = 0;; ++halvings) {
      Gram gram(problem_, shift_, width_ + 1,
                [&](Block& block, double* sums) { return weigh(block, sums); });
      const double objective = gram.others()[width_] / 2 + penalty_.of(at_.coefficients);
      const bool valid = std::isfinite(objective) && std::isfinite(gram.weight());
      const bool lower =
          objective <= objective_ + 1e-9 * (std::abs(objective_) + 1e-6 * rowDeviance_);
      if (valid && (lower || halvings >= kMaxHalvings)) return gram;
      if (halvings >= kMaxHalvings || at_.lastStep.empty()) {
        throw Error("CANNOT_FIT",
                    "No coefficients were found that give every row a valid mean under this link. "
                    "Try another link, such as \"log\".");
      }
      for (double& step : at_.lastStep) step /= 2;
      addScaled(at_.coefficients.data(), -1, at_.lastStep.data(), width_);
    }
  }

  void iterate(bool isLast) {
    byNewton_ = byNewton_ && !isLast;
    const Gram gram = measure();
    const double deviance = gram.others()[width_];
    if (workingRidge_ > 0) {
      penalty_ = Penalty::elasticNet(width_, 0, workingRidge_ * gram.weight(), {});
    }
    objective_ = fromResponses_ ? kInfinity : deviance / 2 + penalty_.of(at_.coefficients);
    // Passes over few rows cost nothing, so those fits go on for two more digits.
    const double tolerance = std::max(options_.tol, 1e-13);
    const auto rows = static_cast<double>(problem_.rows);
    const double size = deviance + 1e-12 * rows * rowDeviance_;
    double enough = tolerance * tolerance * size * std::min(1.0, rows / 1e4);
    // Scoring may near its end slowly. When the steps run out, R's looser rule has the last word.
    if (isLast) enough = std::max(enough, tolerance / 100 * size);

    Doubles step;
    // Under a log link, a linear step toward means many times larger overshoots by far. The best
    // intercept is known exactly, so that moves first.
    const double shortfall = gram.others()[0] / gram.weight();
    if (shortfall > 1 && family_.hasLogLink() && problem_.layout.intercept && !fromResponses_ &&
        !isLast) {
      step = Doubles(width_, 0);
      step[0] = std::log1p(shortfall);
    } else if (penalty_.l1.empty()) {
      Doubles gradient = Doubles::copyOf({gram.others(), width_});
      for (size_t j = 0; j < penalty_.l2.size(); ++j)
        gradient[j] -= penalty_.l2[j] * at_.coefficients[j];
      const NormalSolver solver(problem_, gram, shift_, penalty_.l2, at_.leftOut,
                                [&](Block& block) { return weigh(block, nullptr); });
      step = solver.solve(gradient.data());
      judge(dot(step.data(), gradient.data(), width_), enough, deviance);
      if (penalty_.isNone() && at_.leftOut.empty()) at_.leftOut = solver.leftOut();
      if (penalty_.isNone() && (at_.converged || isLast)) at_.variances = solver.variances();
    } else {
      step = descendCoordinates(problem_, gram, penalty_, at_.coefficients, gram.others(),
                                enough / 100, options_.maxIter)
                 .step;
      Doubles moved(width_, 0);
      for (size_t j = 0; j < width_; ++j) gram.addColumn(moved.data(), step[j], j);
      judge(dot(step.data(), moved.data(), width_), enough, deviance);
    }
    addScaled(at_.coefficients.data(), 1, step.data(), width_);
    // Should the first step be invalid, it is halved toward the model with only an intercept.
    if (fromResponses_ && problem_.layout.intercept) step[0] -= shortfall;
    at_.lastStep = std::move(step);
    fromResponses_ = false;
  }

  /// `gain` is the fall in deviance that the step promises.
  void judge(double gain, double enough, double deviance) {
    if (fromResponses_) return;
    // Under separation the gains shrink by a factor of e at each step, for ever.
    const bool creeping = family_.canSeparate() && gain < 1e-8 * (deviance + 0.1 * rowDeviance_) &&
                          gain > 0.3 * lastGain_ && gain < 0.45 * lastGain_;
    at_.converged = gain <= enough || creeping;
    lastGain_ = gain;
    // The standard errors are those of the expected information, so a step of scoring ends the fit.
    const bool wasNewton = byNewton_;
    byNewton_ = !at_.converged && at_.iterations >= kScoringSteps && family_.suitsNewton() &&
                penalty_.isNone();
    at_.converged = at_.converged && (!wasNewton || creeping);
  }

  const Problem& problem_;
  const contract::IterationOptions& options_;
  const Family& family_;
  double typical_;
  /// The order of one row's deviance.
  double rowDeviance_;
  const double* shift_;
  size_t width_;
  double workingRidge_;
  Penalty penalty_;
  GlmSolution at_;
  bool fromResponses_ = true;
  bool byNewton_ = false;
  double objective_ = kInfinity;
  double lastGain_ = kInfinity;
};

/// Coefficients from a fit to a few of the rows, or none if that fit is not to be trusted.
Doubles startFromSample(const Problem& problem, const contract::IterationOptions& options,
                        const Family& family, ResponseScale scale, const double* shift,
                        const Penalty& penalty) {
  const Layout& layout = problem.layout;
  if (!family.link.isLogit() || !penalty.isNone() ||
      problem.rows < kSubsampleStep * kMinRowsPerColumn * std::max<size_t>(layout.width, 16)) {
    return {};
  }
  std::vector<Morsel> morsels;
  const Problem sample = problem.subsample(kSubsampleStep, morsels);
  GlmSolution rough =
      Irls(sample, options, family, scale, shift, penalty, 0).run(Doubles(layout.width, 0));
  const auto dropped = std::count(rough.leftOut.begin() + 1, rough.leftOut.end(), 1);
  const bool sound = rough.converged && rough.iterations <= 10 && dropped == 0;
  return sound ? std::move(rough.coefficients) : Doubles();
}

}  // namespace

GlmSolution solveByIrls(const Problem& problem, const contract::IterationOptions& options,
                        const Family& family, ResponseScale scale, const double* shift,
                        const Penalty& penalty, double workingRidge) {
  Doubles start = startFromSample(problem, options, family, scale, shift, penalty);
  if (start.empty() && family.link.isLogit()) start = Doubles(problem.layout.width, 0);
  return Irls(problem, options, family, scale, shift, penalty, workingRidge).run(std::move(start));
}

}  // namespace tindra::ml

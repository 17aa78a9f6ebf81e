// The Weibull accelerated failure time model with right censoring, as R's survreg fits it, by
// Newton's method. It works in parameters in which the log-likelihood is concave.
#include <cmath>

#include "ml/data/problem.h"
#include "ml/linear/normal_solver.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

/// The Weibull model, in terms of shape = 1 / scale and slopes = coefficients * shape. In those the
/// log-likelihood is concave, so Newton's method with step halving finds its top from anywhere.
class Weibull {
 public:
  Weibull(const Problem& problem, const contract::IterationOptions& options)
      : problem_(problem),
        options_(options),
        width_(problem.layout.width),
        shift_(shiftOf(problem)),
        slopes_(width_, 0),
        step_(width_, 0) {}

  contract::SurvivalAnswer run() {
    start();
    const size_t maxIter = options_.maxIter;
    problem_.beginStage("fitting", maxIter);
    size_t iterations = 0;
    for (; iterations < maxIter && !converged_; ++iterations) {
      iterate();
      problem_.advance();
    }
    Doubles coefficients = copyOf(slopes_);
    for (double& coefficient : coefficients) coefficient /= shape_;
    coefficients[0] += center_;
    const Layout& layout = problem_.layout;
    contract::SurvivalAnswer fit;
    fit.coefficients = reportCoefficients(layout, shift_.data(), std::move(coefficients), leftOut_);
    fit.variances = layout.byPosition(variances_.data());
    fit.scale = 1 / shape_;
    fit.logScaleVariance = shapeVariance_ / (shape_ * shape_);
    fit.logLik = logLik_;
    fit.events = events_;
    fit.iterations = iterations;
    fit.converged = converged_;
    fit.separated = separated_;
    return fit;
  }

 private:
  double* logTimes(Block& block) const {
    double* values = block.scratch();
    for (size_t i = 0; i < block.rows; ++i) values[i] = std::log(block.y[i]) - center_;
    if (block.offset != nullptr) addScaled(values, -1, block.offset, block.rows);
    return values;
  }

  void start() {
    const Doubles sums = problem_.sum(5, [&](Block& block, double* to) {
      const double* times = logTimes(block);
      for (size_t i = 0; i < block.rows; ++i) {
        const double weight = block.weight[i];
        to[0] += weight;
        to[1] += weight * times[i];
        to[2] += weight * times[i] * times[i];
        to[3] += weight * block.flag[i];
        to[4] += weight * block.flag[i] * std::log(block.y[i]);
      }
    });
    events_ = sums[3];
    eventLogTimes_ = sums[4];
    if (events_ == 0) {
      throw Error("CANNOT_FIT", "Every row is censored. In censorCol, 1 marks an observed event.");
    }
    if (problem_.layout.intercept) center_ = sums[1] / sums[0];
    shape_ = 0.5 / std::sqrt(std::max(sums[2] / sums[0] - center_ * center_, 1e-6));
  }

  /// The sums are: X'(gradient), X'(hazard * time), then the log-likelihood and its two
  /// derivatives by the shape, without their terms in the count of events.
  const double* weigh(Block& block, double* sums) const {
    const double* times = logTimes(block);
    double* hazards = margins(block, shift_.data(), slopes_.data(), false);
    double* scores = block.scratch();
    double* crossed = block.scratch();
    double logLik = 0;
    for (size_t i = 0; i < block.rows; ++i) {
      const double z = shape_ * times[i] - hazards[i];
      const double events = block.weight[i] * block.flag[i];
      hazards[i] = block.weight[i] * std::exp(z);
      scores[i] = hazards[i] - events;
      crossed[i] = hazards[i] * times[i];
      logLik += events * z - hazards[i];
    }
    if (sums == nullptr) return hazards;
    addProducts(block, shift_.data(), scores, sums);
    addProducts(block, shift_.data(), crossed, sums + width_);
    sums[2 * width_] += logLik;
    sums[2 * width_ + 1] -= dot(scores, times, block.rows);
    sums[2 * width_ + 2] += dot(crossed, times, block.rows);
    return hazards;
  }

  Gram measure() {
    for (int halvings = 0; halvings < 60; ++halvings) {
      Gram gram(problem_, shift_.data(), 2 * width_ + 3,
                [&](Block& block, double* sums) { return weigh(block, sums); });
      const double logLik = gram.others()[2 * width_] + events_ * std::log(shape_) - eventLogTimes_;
      if (std::isfinite(logLik) && logLik >= logLik_ - 1e-10 * std::abs(logLik_)) {
        logLik_ = logLik;
        return gram;
      }
      for (double& step : step_) step /= 2;
      addScaled(slopes_.data(), -1, step_.data(), width_);
      shapeStep_ /= 2;
      shape_ = leftOut_.empty() ? shape_ / 2 : shape_ - shapeStep_;
    }
    refuseExactFit();
  }

  [[noreturn]] static void refuseExactFit() {
    throw Error("CANNOT_FIT",
                "The features give the times exactly, so no scale can be estimated. Use more rows "
                "or fewer features.");
  }

  /// Whether the step lowers some row's log hazard by much.
  bool movesFar() const {
    return problem_.sum(1, [&](Block& block, double* count) {
      const double* moves = margins(block, shift_.data(), step_.data(), false);
      for (size_t i = 0; i < block.rows; ++i) *count += moves[i] > 0.5;
    })[0] > 0;
  }

  void iterate() {
    const Gram gram = measure();
    const double* scores = gram.others();
    const double* crossed = scores + width_;
    const NormalSolver solver(problem_, gram, shift_.data(), {}, leftOut_,
                              [&](Block& block) { return weigh(block, nullptr); });
    if (leftOut_.empty()) leftOut_ = solver.leftOut();
    step_ = solver.solve(scores);
    Doubles follow = solver.solve(crossed);
    const double shapeScore = scores[2 * width_ + 1] + events_ / shape_;
    shapeVariance_ = 1 / (scores[2 * width_ + 2] + events_ / (shape_ * shape_) -
                          dot(crossed, follow.data(), width_));
    if (!(shapeVariance_ > 0) || shape_ > 1e7) refuseExactFit();
    shapeStep_ = (shapeScore + dot(crossed, step_.data(), width_)) * shapeVariance_;
    addScaled(step_.data(), shapeStep_, follow.data(), width_);

    // The delta method gives the variances of slopes / shape.
    addScaled(follow.data(), -1 / shape_, slopes_.data(), width_);
    unshift(problem_.layout, shift_.data(), follow.data());
    variances_ = solver.variances();
    for (size_t j = 0; j < width_; ++j) {
      variances_[j] = (variances_[j] + follow[j] * follow[j] * shapeVariance_) / (shape_ * shape_);
    }

    const double tolerance = std::max(options_.tol, 1e-10);
    const double gain = dot(step_.data(), scores, width_) + shapeStep_ * shapeScore;
    converged_ = gain <= tolerance * tolerance * events_ / 100;
    // Near a finite top the gains fall quadratically, and under separation by a factor of e.
    const bool creeping = gain < 1e-6 * events_ && gain > 0.2 * lastGain_;
    separated_ = separated_ || (creeping && movesFar());
    lastGain_ = gain;
    addScaled(slopes_.data(), 1, step_.data(), width_);
    shape_ += shapeStep_;
  }

  const Problem& problem_;
  const contract::IterationOptions& options_;
  size_t width_;
  Doubles shift_;
  Doubles slopes_;
  Doubles step_;
  Doubles variances_;
  Array<uint8_t> leftOut_;
  double center_ = 0;
  double shape_ = 1;
  double shapeStep_ = 0;
  double shapeVariance_ = 0;
  double events_ = 0;
  double eventLogTimes_ = 0;
  double logLik_ = -kInfinity;
  double lastGain_ = kInfinity;
  bool converged_ = false;
  bool separated_ = false;
};

}  // namespace

contract::SurvivalAnswer learnSurvival(const Problem& problem,
                                       const contract::IterationOptions& options) {
  if (!Gram::suits(problem)) {
    throw Error(
        "LIMIT_EXCEEDED",
        "A survival model takes at most 4,096 columns besides those of its widest category. "
        "Use fewer features.");
  }
  return Weibull(problem, options).run();
}

}  // namespace tindra::ml

// The links, variances and deviances of generalized linear models, as R defines them. Fitted means
// are kept off the bounds of their range, so that working weights stay finite.
#include "ml/linear/family.h"

#include "core/cpu.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

double timesLogRatio(double y, double mean) { return y > 0 ? y * std::log(y / mean) : 0; }

double linearizeLogistic(Block& block, const double* predictors, double* weights, double* scores) {
  double* losses = block.scratch();
  vectorized([=, y = block.y, prior = block.weight, rows = block.rows] {
#ifndef __clang__
#pragma GCC ivdep
#endif
    for (size_t i = 0; i < rows; ++i) {
      // Positive where the row is on the wrong side.
      const double sign = 2 * y[i] - 1;
      const double against = -sign * predictors[i];
      const double odds = exponential(-std::abs(against));
      const double larger = 1 / (1 + odds);
      const double smaller = odds * larger;
      const double variance = larger * smaller;
      losses[i] = logOnePlusUnit(odds) + (against > 0 ? against : 0);
      weights[i] = prior[i] * (variance > kEpsilon ? variance : kEpsilon);
      scores[i] = prior[i] * sign * (against > 0 ? larger : smaller);
    }
  });
  return 2 * dot(losses, block.weight, block.rows);
}

}  // namespace

void logisticResiduals(const Block& block, double* predictors) {
  vectorized([=, y = block.y, prior = block.weight, rows = block.rows] {
    for (size_t i = 0; i < rows; ++i) {
      const double sign = 2 * y[i] - 1;
      const double against = -sign * predictors[i];
      const double loss =
          logOnePlusUnit(exponential(-std::abs(against))) + (against > 0 ? against : 0);
      predictors[i] = sign * std::sqrt(2 * prior[i] * loss);
    }
  });
}

Link::Link(const contract::Link& link) {
  if (const double* power = std::get_if<double>(&link)) {
    power_ = *power;
    return;
  }
  switch (std::get<contract::NamedLink>(link)) {
    case contract::NamedLink::Logit: kind_ = Kind::Logit; break;
    case contract::NamedLink::Probit: kind_ = Kind::Probit; break;
    case contract::NamedLink::Cloglog: kind_ = Kind::CLogLog; break;
  }
}

double Link::predictor(double mean) const {
  switch (kind_) {
    case Kind::Logit: return std::log(mean / (1 - mean));
    case Kind::Probit: return normalQuantile(mean);
    case Kind::CLogLog: return std::log(-std::log1p(-mean));
    case Kind::Power: break;
  }
  return power_ == 0 ? std::log(mean) : std::pow(mean, power_);
}

double Link::mean(double predictor) const {
  switch (kind_) {
    case Kind::Logit: return sigmoid(predictor);
    case Kind::Probit: return normalCdf(predictor);
    case Kind::CLogLog: return 1 - exponential(-exponential(predictor));
    case Kind::Power: break;
  }
  if (power_ == 1) return predictor;
  if (power_ == 0) return exponential(predictor);
  if (power_ == -1) return 1 / predictor;
  return power_ == 0.5 ? predictor * predictor : std::pow(predictor, 1 / power_);
}

double Link::slope(double predictor, double mean) const {
  switch (kind_) {
    case Kind::Logit: return mean * (1 - mean);
    case Kind::Probit: return std::max(normalDensity(predictor), kEpsilon);
    case Kind::CLogLog: return std::max(exponential(predictor - exponential(predictor)), kEpsilon);
    case Kind::Power: break;
  }
  if (power_ == 1) return 1;
  return power_ == 0 ? mean : mean / (power_ * predictor);
}

Family::Family(const contract::GlmOptions& options)
    : link(options.link),
      binomial_(std::holds_alternative<contract::NamedFamily>(options.family)),
      power_(binomial_ ? 0 : std::get<double>(options.family)) {}

double Family::startingMean(double y, double weight, double typical) const {
  if (binomial_) {
    const double trials = std::min(weight, 100.0);
    return (trials * y + 0.5) / (trials + 1);
  }
  // R's 0.1 stands in for zero only among responses of an everyday size.
  const double small = typical > 0.01 && typical < 1000 ? 0.1 : 0.1 * typical;
  if (power_ == 1) return y + small;
  return y > 0 || (power_ == 0 && std::isfinite(link.predictor(y))) ? y : small;
}

double Family::devianceUnit(double typical) const {
  return binomial_ ? 1 : std::pow(typical, 2 - power_);
}

bool Family::suitsNewton() const {
  const double excess = power_ + link.power() - 1;
  return !binomial_ && power_ >= 1 && excess > 0 && excess <= 1;
}

void Family::observe(const Block& block, const double* predictors, double* weights) const {
  const double excess = power_ + link.power() - 1;
  for (size_t i = 0; i < block.rows; ++i) {
    weights[i] *= 1 - excess + excess * block.y[i] / mean(predictors[i]);
  }
}

double Family::mean(double predictor) const {
  const double value = link.mean(predictor);
  if (binomial_) return std::clamp(value, kEpsilon, 1 - kEpsilon);
  if (power_ == 0) return value;
  return value >= 0 ? std::max(value, 1e-100) : kNaN;
}

double Family::variance(double mean) const {
  if (binomial_) return mean * (1 - mean);
  if (power_ == 0) return 1;
  return power_ == 1 ? mean : std::pow(mean, power_);
}

double Family::unitDeviance(double y, double mean) const {
  if (binomial_) return 2 * (timesLogRatio(y, mean) + timesLogRatio(1 - y, 1 - mean));
  if (power_ == 0) return (y - mean) * (y - mean);
  if (power_ == 1) return 2 * (timesLogRatio(y, mean) - (y - mean));
  if (power_ == 2) return 2 * ((y - mean) / mean - std::log(y / mean));
  const double a = 1 - power_;
  const double b = 2 - power_;
  return 2 * (std::pow(y, b) / (a * b) - y * std::pow(mean, a) / a + std::pow(mean, b) / b);
}

double Family::logDensity(double y, double mean, double weight, double dispersion) const {
  if (binomial_) {
    const double hits = weight * y;
    const double misses = weight - hits;
    const bool mixed = y > 0 && y < 1;
    const double ways =
        mixed ? logGamma(weight + 1) - logGamma(hits + 1) - logGamma(misses + 1) : 0;
    return ways + hits * std::log(mean) + misses * std::log1p(-mean);
  }
  if (power_ == 0) return std::log(weight) / 2;
  if (power_ == 1) return weight * (y * std::log(mean) - mean - logGamma(y + 1));
  if (power_ != 2 || !(dispersion > 0)) return kNaN;
  const double shape = 1 / dispersion;
  const double scaled = y * shape / mean;
  return weight * (shape * std::log(scaled) - scaled - std::log(y) - logGamma(shape));
}

double Family::linearize(Block& block, const double* predictors, double* weights,
                         double* scores) const {
  if (link.isLogit() && block.layout.classes != 0) {
    return linearizeLogistic(block, predictors, weights, scores);
  }
  double deviance = 0;
  for (size_t i = 0; i < block.rows; ++i) {
    const double fitted = mean(predictors[i]);
    const double slope = link.slope(predictors[i], fitted);
    const double scale = block.weight[i] * slope / variance(fitted);
    weights[i] = scale * slope;
    scores[i] = scale * (block.y[i] - fitted);
    deviance += block.weight[i] * unitDeviance(block.y[i], fitted);
  }
  return deviance;
}

}  // namespace tindra::ml

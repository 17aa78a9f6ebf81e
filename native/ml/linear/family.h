#pragma once

#include "contract/generated/learners.h"
#include "ml/data/block.h"

namespace tindra::ml {

/// How a mean follows from a linear predictor.
class Link {
 public:
  explicit Link(const contract::Link& link);

  bool isLogit() const { return kind_ == Kind::Logit; }
  bool isIdentity() const { return kind_ == Kind::Power && power_ == 1; }
  /// The power of the mean that the predictor is. It is 0 for links on a scale of logarithms.
  double power() const { return kind_ == Kind::Power ? power_ : 0; }
  double predictor(double mean) const;
  double mean(double predictor) const;
  /// The mean's derivative.
  double slope(double predictor, double mean) const;

 private:
  enum class Kind : uint8_t { Power, Logit, Probit, CLogLog };
  Kind kind_ = Kind::Power;
  double power_ = 1;
};

/// A response's distribution: binomial, or one whose variance is a power of its mean.
class Family {
 public:
  explicit Family(const contract::GlmOptions& options);

  bool isBinomial() const { return binomial_; }
  bool isGaussian() const { return !binomial_ && power_ == 0; }
  bool hasLogLink() const { return !binomial_ && link.power() == 0; }
  bool isGamma() const { return power_ == 2; }
  /// Whether the mean can run to a bound, and coefficients to infinity.
  bool canSeparate() const { return binomial_ || (power_ >= 1 && power_ < 2); }
  /// `typical` is the mean size of the responses.
  double startingMean(double y, double weight, double typical) const;
  /// The order of a row's deviance among responses of that size, which changes with their units.
  double devianceUnit(double typical) const;
  /// Whether the observed information differs from the expected one, and is never negative.
  bool suitsNewton() const;
  /// Turns working weights into those of the observed information.
  void observe(const Block& block, const double* predictors, double* weights) const;
  /// The mean for a predictor, kept off the bounds. NaN where there is none.
  double mean(double predictor) const;
  double variance(double mean) const;
  double unitDeviance(double y, double mean) const;
  /// As R has it. NaN for the Tweedie families. Of the Gaussian's it is only the weight's part.
  double logDensity(double y, double mean, double weight, double dispersion) const;

  /// Returns a block's deviance. Writes the working weights, and the log-likelihood's derivatives
  /// by the predictors, which may take the predictors' place.
  double linearize(Block& block, const double* predictors, double* weights, double* scores) const;

  Link link;

 private:
  bool binomial_;
  double power_;
};

/// Turns the predictors of a logistic fit to two classes into deviance residuals.
void logisticResiduals(const Block& block, double* predictors);

}  // namespace tindra::ml

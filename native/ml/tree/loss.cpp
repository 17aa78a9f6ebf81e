// The losses of boosting, with their gradients and Hessians. Those without a useful Hessian search
// each leaf for its value (Friedman, 2001). A classifier's scores are always log-odds, although
// MLlib's margin is half of that.
#include "ml/tree/loss.h"

#include "core/cpu.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

using enum contract::Loss;

constexpr size_t kRun = 8192;
/// LightGBM's damping of the Poisson loss: e to the 0.7.
constexpr double kPoissonDamping = 2.0137527074704766;
/// Huber's usual 1.35 standard deviations, in medians of the absolute residual.
constexpr double kDeltaPerMedian = 2;
constexpr size_t kDeltaSampleRows = 4096;

/// Interpolates between ranks, as R does.
double quantileOf(std::span<WeightedValue> values, double share) {
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto low = values.begin() + static_cast<ptrdiff_t>(rank);
  std::ranges::nth_element(values, low, {}, &WeightedValue::value);
  if (low + 1 == values.end()) return low->value;
  const double high =
      std::ranges::min_element(low + 1, values.end(), {}, &WeightedValue::value)->value;
  return low->value + (rank - std::floor(rank)) * (high - low->value);
}

/// The least value at which the weights reach `share` of their sum.
double weightedQuantileOf(std::span<WeightedValue> values, double share) {
  const auto weightOf = [](std::span<const WeightedValue> part) {
    double total = 0;
    for (const WeightedValue each : part) total += each.weight;
    return total;
  };
  for (double wanted = share * weightOf(values); values.size() > 1;) {
    const size_t half = values.size() / 2;
    std::ranges::nth_element(values, values.begin() + static_cast<ptrdiff_t>(half), {},
                             &WeightedValue::value);
    const double below = weightOf(values.first(half));
    values = below >= wanted ? values.first(half) : values.subspan(half);
    wanted -= below >= wanted ? 0 : below;
  }
  return values[0].value;
}

double parameterOf(const contract::BoostingOptions& options) {
  if (options.loss == Quantile) return options.quantile;
  if (options.loss == Tweedie) return options.variancePower;
  return options.loss == Poisson ? 1 : 0.5;
}

}  // namespace

BoostedLoss::BoostedLoss(const Problem& problem, const contract::BoostingOptions& options,
                         const Bins& bins, std::span<const uint8_t> held)
    : bins_(bins),
      options_(options),
      kind_(options.loss),
      isMllib_(options.method == contract::BoostingMethod::Gradient &&
               (kind_ == Squared || kind_ == Absolute || kind_ == Logistic)),
      parameter_(parameterOf(options)),
      bases_(problem.layout.classes > 2 ? problem.layout.classes : 1, 0),
      scores_(bases_.size() * bins.rows) {
  setBases(held);
  for (size_t k = 0; k < outputs(); ++k) std::fill_n(scores(k), bins.rows, bases_[k]);
  if (kind_ == Huber) firstDelta_ = huberDelta();
}

void BoostedLoss::setBases(std::span<const uint8_t> held) {
  if (searchesLeaves()) {
    Array<WeightedValue> values;
    for (size_t i = 0; i < bins_.rows; ++i) {
      if (held.empty() || held[i] == 0) values.push({bins_.y[i], bins_.weightOf(i)});
    }
    bases_[0] = bestShift(values);
    return;
  }
  double total = 0;
  for (size_t i = 0; i < bins_.rows; ++i) {
    const double weight = held.empty() || held[i] == 0 ? bins_.weightOf(i) : 0;
    total += weight;
    if (outputs() > 1) {
      bases_[static_cast<size_t>(bins_.y[i])] += weight;
    } else {
      bases_[0] += weight * bins_.y[i];
    }
  }
  for (double& base : bases_) {
    base /= total;
    if (kind_ == Logistic) {
      const double share = std::clamp(base, 1e-9, 1 - 1e-9);
      base = isMllib_ ? 0 : std::log(outputs() > 1 ? share : share / (1 - share));
    } else if (kind_ == Poisson || kind_ == Tweedie) {
      if (base == 0) throw Error("CANNOT_FIT", "This loss needs a response that is not always 0.");
      base = std::log(base);
    }
  }
}

bool BoostedLoss::hasConstantHessian() const {
  return isMllib_ || kind_ == Squared || searchesLeaves();
}

bool BoostedLoss::searchesLeaves() const {
  return !isMllib_ && (kind_ == Absolute || kind_ == Quantile || kind_ == Huber);
}

double BoostedLoss::hessianUnit() const {
  return kind_ == Poisson || kind_ == Tweedie ? std::exp((2 - parameter_) * bases_[0]) : 1;
}

double BoostedLoss::rate(size_t round) const {
  if (!isMllib_) return options_.stepSize;
  // MLlib's first tree is fitted to the labels, and its margin is half the log-odds.
  return (round == 0 ? 1 : options_.stepSize) * (kind_ == Logistic ? 2 : 1);
}

double BoostedLoss::step(size_t round, double value) const {
  const double scaled = value * rate(round);
  if ((kind_ != Poisson && kind_ != Tweedie) || value <= 0) return scaled;
  // A Newton step up an exponential overshoots, so it stops at the leaf's own optimum.
  return std::min(scaled, std::log1p(kPoissonDamping * value));
}

double BoostedLoss::huberDelta() const {
  if (options_.huberDelta) return *options_.huberDelta;
  Array<WeightedValue> sizes;
  for (size_t i = 0; i < bins_.rows; i += bins_.rows / kDeltaSampleRows + 1) {
    if (residual(i) != 0) sizes.push({std::abs(residual(i)), bins_.weightOf(i)});
  }
  return sizes.empty() ? kInfinity : kDeltaPerMedian * weightedQuantileOf(sizes, 0.5);
}

double BoostedLoss::bestShift(std::span<WeightedValue> residuals) const {
  const double middle = bins_.weights.empty() ? quantileOf(residuals, parameter_)
                                              : weightedQuantileOf(residuals, parameter_);
  if (kind_ != Huber) return middle;
  double sum = 0;
  double total = 0;
  for (const auto [value, weight] : residuals) {
    sum += weight * std::clamp(value - middle, -delta_, delta_);
    total += weight;
  }
  return middle + sum / total;
}

void BoostedLoss::beginRound(Query& query) {
  if (kind_ == Huber) delta_ = huberDelta();
  if (isMllib_ || outputs() == 1) return;
  chances_.resize(scores_.size());
  query.parallelRanges(bins_.rows, kRun, [&](size_t begin, size_t end) {
    for (size_t k = 0; k < outputs(); ++k) {
      std::copy_n(scores(k) + begin, end - begin, &chances_[k * bins_.rows + begin]);
    }
    softmax(&chances_[begin], outputs(), end - begin, bins_.rows);
  });
}

void BoostedLoss::computeGradients(size_t round, size_t output, size_t begin, size_t count,
                                   double* __restrict gradients, double* __restrict weights) const {
  const double* y = bins_.y.data() + begin;
  const double* scores = scores_.data() + output * bins_.rows + begin;
  const double* chances = chances_.empty() ? nullptr : &chances_[output * bins_.rows + begin];
  const double* priors = bins_.weights.empty() ? nullptr : &bins_.weights[begin];
  const double label = outputs() > 1 ? static_cast<double>(output) : 1;
  if (hasConstantHessian()) std::fill_n(weights, count, 1.0);
  vectorized([=, kind = kind_, isMllib = isMllib_, parameter = parameter_, delta = delta_] {
    if (kind == Squared || (kind == Absolute && isMllib && round == 0)) {
      const double factor = isMllib && round != 0 ? 2 : 1;
      for (size_t i = 0; i < count; ++i) gradients[i] = factor * (y[i] - scores[i]);
    } else if (kind == Absolute && isMllib) {
      for (size_t i = 0; i < count; ++i) gradients[i] = y[i] < scores[i] ? -1 : 1;
    } else if (kind == Absolute || kind == Quantile) {
      // A row that is met exactly pulls neither way, or ties could hide the rows that do.
      for (size_t i = 0; i < count; ++i)
        gradients[i] = y[i] > scores[i] ? parameter : y[i] < scores[i] ? parameter - 1 : 0;
    } else if (kind == Huber) {
      for (size_t i = 0; i < count; ++i) gradients[i] = std::clamp(y[i] - scores[i], -delta, delta);
    } else if (kind == Poisson) {
      for (size_t i = 0; i < count; ++i) {
        const double mean = exponential(scores[i]);
        gradients[i] = y[i] - mean;
        weights[i] = mean * kPoissonDamping;
      }
    } else if (kind == Tweedie) {
      for (size_t i = 0; i < count; ++i) {
        const double seen = y[i] * exponential((1 - parameter) * scores[i]);
        const double expected = exponential((2 - parameter) * scores[i]);
        gradients[i] = seen - expected;
        weights[i] = (parameter - 1) * seen + (2 - parameter) * expected;
      }
    } else if (chances != nullptr) {
      for (size_t i = 0; i < count; ++i) {
        gradients[i] = (y[i] == label ? 1 : 0) - chances[i];
        weights[i] = 2 * chances[i] * (1 - chances[i]);
      }
    } else if (!isMllib) {
      for (size_t i = 0; i < count; ++i) {
        const double chance = sigmoid(scores[i]);
        gradients[i] = y[i] - chance;
        weights[i] = chance * (1 - chance);
      }
    } else {
      const double factor = round == 0 ? 2 : 4;
      for (size_t i = 0; i < count; ++i) {
        gradients[i] = factor * ((y[i] == label ? 1 : 0) - sigmoid(scores[i]));
      }
    }
    for (size_t i = 0; priors != nullptr && i < count; ++i) {
      gradients[i] *= priors[i];
      weights[i] *= priors[i];
    }
  });
}

/// The Poisson and Tweedie losses are their deviances, which are 0 at a perfect fit.
double BoostedLoss::lossOf(size_t row) const {
  const double y = bins_.y[row];
  const double score = scores_[row];
  const double miss = y - score;
  switch (kind_) {
    case Squared: return miss * miss;
    case Absolute: return std::abs(miss);
    case Quantile: return miss * (miss > 0 ? parameter_ : parameter_ - 1);
    case Huber: {
      const double within = std::min(std::abs(miss), firstDelta_);
      return within * (std::abs(miss) - within / 2);
    }
    case Poisson: return 2 * ((y > 0 ? y * (std::log(y) - score) : 0) - y + exponential(score));
    case Tweedie: {
      const auto [low, high] = std::pair(1 - parameter_, 2 - parameter_);
      return 2 * (std::pow(y, high) / (low * high) - y * exponential(low * score) / low +
                  exponential(high * score) / high);
    }
    case Logistic: break;
  }
  if (outputs() == 1) return -std::log(std::max(sigmoid(y != 0 ? score : -score), 1e-300));
  const double own = scores_[static_cast<size_t>(y) * bins_.rows + row];
  double odds = 0;
  for (size_t k = 0; k < outputs(); ++k) odds += exponential(scores_[k * bins_.rows + row] - own);
  return std::log(std::min(odds, 1e300));
}

double BoostedLoss::meanOver(Query& query, std::span<const uint32_t> rows) const {
  const size_t runs = (rows.size() + kRun - 1) / kRun;
  Doubles sums(2 * runs, 0);
  query.parallelRanges(rows.size(), kRun, [&](size_t begin, size_t end) {
    double loss = 0;
    double weight = 0;
    for (const uint32_t row : rows.subspan(begin, end - begin)) {
      loss += bins_.weightOf(row) * lossOf(row);
      weight += bins_.weightOf(row);
    }
    sums[begin / kRun] = loss;
    sums[runs + begin / kRun] = weight;
  });
  return sumOf(sums.data(), runs) / sumOf(sums.data() + runs, runs);
}

Doubles BoostedLoss::classBiases() const {
  const size_t classes = std::max<size_t>(outputs(), 2);
  Doubles predicted(classes, 0);
  Doubles seen(classes, 0);
  Doubles chances(classes * kRun);
  for (size_t begin = 0; begin < bins_.rows; begin += kRun) {
    const size_t count = std::min(kRun, bins_.rows - begin);
    // Of two classes, the first has a score of 0.
    std::fill_n(chances.data(), count, 0.0);
    for (size_t k = 0; k < outputs(); ++k)
      std::copy_n(&scores_[k * bins_.rows + begin], count,
                  &chances[(k + classes - outputs()) * count]);
    softmax(chances.data(), classes, count, count);
    for (size_t i = 0; i < count; ++i) {
      const double weight = bins_.weightOf(begin + i);
      seen[static_cast<size_t>(bins_.y[begin + i])] += weight;
      for (size_t k = 0; k < classes; ++k) predicted[k] += weight * chances[k * count + i];
    }
  }
  for (size_t k = 0; k < classes; ++k) predicted[k] = seen[k] > 0 ? predicted[k] / seen[k] : 1;
  return predicted;
}

}  // namespace tindra::ml

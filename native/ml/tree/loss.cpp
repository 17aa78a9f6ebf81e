// The losses of boosting (squared, absolute and logistic) with their gradients and Hessians. A
// classifier's scores are always log-odds, although MLlib's margin is half of that.
#include "ml/tree/loss.h"

#include "core/cpu.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

constexpr size_t kRun = 8192;

}  // namespace

BoostedLoss::BoostedLoss(const Problem& problem, const contract::BoostingOptions& options,
                         const Bins& bins)
    : bins_(bins),
      kind_(problem.layout.classes != 0 ? Kind::Logistic
            : options.absolute          ? Kind::Absolute
                                        : Kind::Squared),
      newton_(options.newton),
      stepSize_(options.stepSize),
      bases_(problem.layout.classes > 2 ? problem.layout.classes : 1, 0),
      scores_(bases_.size() * bins.rows) {
  double total = 0;
  for (size_t i = 0; i < bins.rows; ++i) {
    const double weight = bins.flags.empty() || bins.flags[i] == 0 ? bins.weightOf(i) : 0;
    total += weight;
    if (outputs() > 1) {
      bases_[static_cast<size_t>(bins.y[i])] += weight;
    } else {
      bases_[0] += weight * bins.y[i];
    }
  }
  for (size_t k = 0; k < outputs(); ++k) {
    double& base = bases_[k];
    base /= total;
    if (kind_ == Kind::Logistic) {
      const double share = std::clamp(base, 1e-9, 1 - 1e-9);
      base = !newton_ ? 0 : std::log(outputs() > 1 ? share : share / (1 - share));
    }
    std::fill_n(scores(k), bins.rows, base);
  }
}

double BoostedLoss::rate(size_t round) const {
  if (newton_) return stepSize_;
  // MLlib's first tree is fitted to the labels, and its margin is half the log-odds.
  return (round == 0 ? 1 : stepSize_) * (kind_ == Kind::Logistic ? 2 : 1);
}

void BoostedLoss::beginRound(Query& query) {
  if (!newton_ || outputs() == 1) return;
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
  vectorized([=, kind = kind_, newton = newton_] {
    if (!newton || kind != Kind::Logistic) std::fill_n(weights, count, 1.0);
    if (kind == Kind::Absolute && round != 0) {
      for (size_t i = 0; i < count; ++i) gradients[i] = y[i] < scores[i] ? -1 : 1;
    } else if (kind != Kind::Logistic) {
      const double factor = newton || round == 0 ? 1 : 2;
      for (size_t i = 0; i < count; ++i) gradients[i] = factor * (y[i] - scores[i]);
    } else if (chances != nullptr) {
      for (size_t i = 0; i < count; ++i) {
        gradients[i] = (y[i] == label ? 1 : 0) - chances[i];
        weights[i] = 2 * chances[i] * (1 - chances[i]);
      }
    } else if (newton) {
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

double BoostedLoss::meanOver(Query& query, std::span<const uint32_t> rows) const {
  const auto lossOf = [&](size_t row) {
    const double y = bins_.y[row];
    const double first = scores_[row];
    if (kind_ == Kind::Squared) return (y - first) * (y - first);
    if (kind_ == Kind::Absolute) return std::abs(y - first);
    if (outputs() == 1) return -std::log(std::max(sigmoid(y != 0 ? first : -first), 1e-300));
    const double own = scores_[static_cast<size_t>(y) * bins_.rows + row];
    double odds = 0;
    for (size_t k = 0; k < outputs(); ++k) odds += exponential(scores_[k * bins_.rows + row] - own);
    return std::log(std::min(odds, 1e300));
  };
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

}  // namespace tindra::ml

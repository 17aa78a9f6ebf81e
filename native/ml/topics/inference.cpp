// One document's topics: the E-step of variational Bayes for LDA, iterated to a fixed point. It
// always starts from the same point, so the answer depends on the document and the topics alone.
#include "ml/topics/inference.h"

#include "ml/math/special.h"

namespace tindra::ml {

double TopicInference::normalizerOf(const Block::Entry& term) const {
  const double* affinities = affinitiesOf(term);
  double total = 1e-100;
  for (size_t k = 0; k < alpha_.size(); ++k) total += theta_[k] * affinities[k];
  return total;
}

void TopicInference::updateTheta() {
  double total = 0;
  for (const double value : gamma_) total += value;
  const double whole = expDigamma(total);
  for (size_t k = 0; k < alpha_.size(); ++k) theta_[k] = expDigamma(gamma_[k]) / whole;
}

bool TopicInference::infer(const Block& block, size_t row) {
  terms_.clear();
  const auto add = [&](size_t column, double count) {
    if (count > 0) terms_.push({count, static_cast<uint32_t>(column)});
  };
  for (size_t j = 1; j < block.layout.denseWidth; ++j) add(j, block.dense[j][row]);
  block.forSparse(row, add);
  if (terms_.empty()) return false;

  const size_t topics = alpha_.size();
  std::ranges::fill(gamma_, 1.0);
  updateTheta();
  for (int round = 0; round < 200; ++round) {
    std::ranges::fill(next_, 0.0);
    for (const Block::Entry& term : terms_) {
      const double share = term.value / normalizerOf(term);
      const double* affinities = affinitiesOf(term);
      for (size_t k = 0; k < topics; ++k) next_[k] += share * affinities[k];
    }
    double change = 0;
    for (size_t k = 0; k < topics; ++k) {
      const double value = alpha_[k] + theta_[k] * next_[k];
      change += std::abs(value - gamma_[k]);
      gamma_[k] = value;
    }
    updateTheta();
    if (change <= 1e-3 * static_cast<double>(topics)) break;
  }
  return true;
}

void TopicInference::addCounts(double* counts) const {
  const size_t topics = alpha_.size();
  for (const Block::Entry& term : terms_) {
    const double share = term.value / normalizerOf(term);
    const double* affinities = affinitiesOf(term);
    for (size_t k = 0; k < topics; ++k) {
      counts[term.column * topics + k] += share * theta_[k] * affinities[k];
    }
  }
}

double TopicInference::bound() const {
  double total = 0;
  for (const Block::Entry& term : terms_) total += term.value * std::log(normalizerOf(term));
  const size_t topics = alpha_.size();
  const double sum = sumOf(gamma_.data(), topics);
  const double whole = digamma(sum);
  for (size_t k = 0; k < topics; ++k) {
    total += (alpha_[k] - gamma_[k]) * (digamma(gamma_[k]) - whole) + logGamma(gamma_[k]) -
             logGamma(alpha_[k]);
  }
  return total + logGamma(sumOf(alpha_.data(), topics)) - logGamma(sum);
}

double TopicInference::tokens() const {
  double total = 0;
  for (const Block::Entry& term : terms_) total += term.value;
  return total;
}

Doubles affinitiesOf(std::span<const double> lambda, size_t topics) {
  Doubles wholes(topics, 0);
  for (size_t at = topics; at < lambda.size(); ++at) wholes[at % topics] += lambda[at];
  for (double& whole : wholes) whole = expDigamma(whole);
  Doubles affinities(lambda.size(), 0);
  for (size_t at = topics; at < lambda.size(); ++at) {
    affinities[at] = expDigamma(lambda[at]) / wholes[at % topics];
  }
  return affinities;
}

}  // namespace tindra::ml

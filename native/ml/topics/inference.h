#pragma once

#include "ml/data/block.h"

namespace tindra::ml {

/// Infers one document's topics by variational Bayes. lib/ml/scoring/topics.ts repeats each step.
class TopicInference {
 public:
  /// `affinities` has a row per column of the design: exp E[log beta] for each topic.
  TopicInference(const double* affinities, std::span<const double> alpha)
      : affinities_(affinities),
        alpha_(alpha),
        gamma_(alpha.size()),
        theta_(alpha.size()),
        next_(alpha.size()) {}

  /// False for an empty document.
  bool infer(const Block& block, size_t row);

  /// The document's Dirichlet parameters.
  const Doubles& gamma() const { return gamma_; }
  /// Adds the counts that each topic is expected to have of each term.
  void addCounts(double* counts) const;
  /// The document's part of the bound on the log-likelihood.
  double bound() const;
  double tokens() const;

 private:
  const double* affinitiesOf(const Block::Entry& term) const {
    return affinities_ + term.column * alpha_.size();
  }
  double normalizerOf(const Block::Entry& term) const;
  void updateTheta();

  const double* affinities_;
  std::span<const double> alpha_;
  Array<Block::Entry> terms_;
  Doubles gamma_;
  Doubles theta_;
  Doubles next_;
};

/// exp E[log beta], from the topics' Dirichlet parameters. Both have a row of `topics` values per
/// column of the design, whose first row is unused.
Doubles affinitiesOf(std::span<const double> lambda, size_t topics);

}  // namespace tindra::ml

#pragma once

#include "ml/data/block.h"

namespace tindra::ml {

/// Applies a model to blocks. Each has a twin in lib/ml/scoring that takes the same steps in the
/// same order, which is why none of them uses BLAS. Threads share one.
class Scorer {
 public:
  virtual ~Scorer() = default;

  /// Returns `outputs` arrays of a value per row, from the block's scratch.
  virtual double* score(Block& block) const = 0;

  size_t outputs = 1;
  bool readsSparseRows = true;
};

/// `model` is a Scorer of lib/ml/scoring/scorer.ts.
std::unique_ptr<Scorer> makeTreeScorer(const Value& model, const Layout& layout);
std::unique_ptr<Scorer> makeScorer(const Value& model, const Layout& layout);

/// Registers "ml.score", and the functions that read its result.
void registerScoring();

}  // namespace tindra::ml

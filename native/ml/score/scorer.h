#pragma once

#include "contract/generated/scoring.h"
#include "ml/data/block.h"

/// The forms of lib/contract/scoring.ts, on blocks of rows. lib/ml/scoring takes the same steps in
/// the same order for one row, so that both give the same bits. That is why none of them uses BLAS.
namespace tindra::ml {

/// Takes the rows of a design matrix to their margins. Threads share one.
class Scorer {
 public:
  virtual ~Scorer() = default;

  /// Returns `outputs` arrays of a value per row, from the block's scratch.
  virtual double* score(Block& block) const = 0;

  size_t outputs = 1;
  bool readsSparseRows = true;
  /// Otherwise a row with a missing feature has no result.
  bool takesMissing = false;
};

std::unique_ptr<Scorer> makeTreeScorer(const contract::TreeScorer& model, const Layout& layout);
std::unique_ptr<Scorer> makeScorer(const contract::Scorer& model, const Layout& layout);

/// Returns `outputs` arrays, from a row of biases and then a row of weights for each of `inputs`
/// but the first, which stands for the biases and is not read.
double* affineMap(Block& block, std::span<const double* const> inputs, const double* weights,
                  size_t outputs);

/// How many values a row has after a step.
size_t widthAfter(const contract::ScoringStep& step, size_t width);
/// Takes `width` arrays of a value per row through a step, which may overwrite them.
double* applyStep(const contract::ScoringStep& step, Block& block, double* values, size_t width);

/// Registers "ml.score", and the functions that read its result.
void registerScoring();

}  // namespace tindra::ml

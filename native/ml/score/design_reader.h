#pragma once

#include "contract/generated/ml_kernels.h"
#include "core/query.h"
#include "ml/score/scorer.h"

namespace tindra::ml {

/// The arguments of a call, as the rows of a design matrix.
class DesignReader {
 public:
  DesignReader(const Query& query, const contract::DesignOptions& options);

  const Layout& layout() const { return layout_; }

  /// Returns the result's validity. A row with a null or NaN among its features is null, unless the
  /// `scorer` takes those.
  Buffer read(std::span<const Column> args, size_t rows, const Scorer* scorer,
              FunctionRef<void(Block&)> visit) const;

 private:
  std::vector<Column> inputsOf(std::span<const Column> args, bool takesMissing,
                               Array<uint8_t>& valid) const;
  void markNaNs(const Block& block, const std::vector<Column>& columns, uint8_t* valid) const;

  const Query& query_;
  std::vector<contract::DesignVariable> variables_;
  Layout layout_;
};

}  // namespace tindra::ml

#pragma once

#include <optional>

#include "ml/data/dataset.h"
#include "ml/math/dense.h"

namespace tindra::ml {

/// Where the columns of a design matrix lie. Column 0 is all ones; the dense columns follow, then
/// the sparse ones. JavaScript knows them by their positions: the intercept, then each term's.
struct Layout {
  enum class Use : uint8_t {
    Fitting,
    /// Only products of numbers are dense. lib/ml/scoring/encode-row.ts keeps the same order.
    Scoring,
  };

  struct Factor {
    size_t variable;
    Variable::Kind kind;
    size_t levels;
    /// The level that has no column, or -1.
    int32_t baseline;
    size_t stride;
  };

  struct Term {
    std::vector<Factor> factors;
    size_t width = 1;
    size_t firstColumn = 0;
    size_t firstPosition = 0;
    bool hasCategory = false;
    bool hasVector = false;
    bool hasMissing = false;
    bool isCodes = false;
    bool isSparse = false;
  };

  Layout(const contract::DesignMatrix& design, const std::vector<Variable>& inputs, Use use);

  /// Rows of `outputs` values, from the order of the columns to that of the positions, and back.
  Doubles byPosition(const double* byColumn, size_t outputs = 1) const;
  Doubles byColumn(const double* byPosition, size_t outputs = 1) const;

  /// In the order of their columns.
  std::vector<Term> terms;
  Array<uint32_t> positions;
  size_t variables = 0;
  size_t width = 1;
  size_t denseWidth = 1;
  /// No row has two entries among the columns from here on: they are those of one wide category.
  size_t exclusiveFrom = 1;
  size_t blockRows = 0;
  bool intercept = false;

  std::optional<size_t> response;
  std::optional<size_t> weight;
  std::optional<size_t> offset;
  /// Marks events, or validation rows.
  std::optional<size_t> flag;
  /// The count of the response's levels, or 0 for a number.
  size_t classes = 0;
  /// Where given, the response is 1 for this class and 0 for all others.
  std::optional<size_t> positive;
};

}  // namespace tindra::ml

#pragma once

#include "contract/generated/design.h"
#include "exec/storage/stored_table.h"

namespace tindra::ml {

/// One column that a model reads: doubles, int32 codes, or vectors.
struct Variable {
  using Kind = contract::VariableKind;
  Kind kind = Kind::Number;
  /// The count of levels, or the vectors' length.
  size_t size = 1;
  bool sparse = false;
  /// Some numbers are NaN, or some codes -1.
  bool hasMissing = false;
};

/// The usable rows of a training table, checked and encoded. They go to disk if they must.
struct Dataset : Handle {
  std::vector<Variable> variables;
  std::shared_ptr<StoredTable> table;
};

}  // namespace tindra::ml

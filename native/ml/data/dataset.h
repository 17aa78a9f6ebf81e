#pragma once

#include "exec/storage/stored_table.h"

namespace tindra::ml {

/// One column that a model reads: doubles, int32 codes, or vectors.
struct Variable {
  enum class Kind : uint8_t { Number, Category, Vector };
  Kind kind = Kind::Number;
  /// The count of levels, or the vectors' length.
  size_t size = 1;
  bool sparse = false;

  static Kind kindNamed(const std::string& name);
};

/// The complete rows of a training table, checked and encoded. They go to disk if they must.
struct Dataset : Handle {
  std::vector<Variable> variables;
  std::shared_ptr<StoredTable> table;
};

/// The command behind LearningEngine.prepare (lib/engine/learning.ts).
Value prepareDataset(Query& query, const Value& request);

}  // namespace tindra::ml

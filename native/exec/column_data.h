#pragma once

#include <unordered_map>

#include "core/column.h"
#include "core/function_ref.h"
#include "core/value.h"

/// Columns to and from JavaScript's ColumnData (lib/engine/batch.ts).
namespace tindra {

/// From a list of LiteralValue (lib/expr/scalar.ts).
Column columnOfLiterals(const DataType& type, const Value::List& literals);

/// Checks all that the engine relies on: the data may come from any Arrow producer.
/// `dictionaries` holds a ColumnData for each number that columns give as their `dictionary`.
void importBatches(const Types& types, const Value& batches, const Value& dictionaries,
                   FunctionRef<void(const Batch&)> consume);

class BatchExporter {
 public:
  /// With `copy`, the result holds none of the session's memory, however long JavaScript keeps it.
  explicit BatchExporter(bool copy) : copy_(copy) {}

  /// Call for every batch before any is exported. Dictionaries larger than the rows that use them
  /// are not sent; their rows are decoded.
  void expect(const Batch& batch);
  /// `{ batches, dictionaries }`, the latter being those not sent before. Their numbers run on.
  Value exportBatches(std::span<const Batch> batches);

 private:
  struct Use {
    std::shared_ptr<const Dictionary> dictionary;
    size_t rows = 0;
    Value number;
  };

  Value exportColumn(const Column& column);
  Value exportArray(TypedArray::Kind kind, const Buffer& buffer) const;

  bool copy_;
  std::unordered_map<const Dictionary*, Use> uses_;
  size_t sentDictionaries_ = 0;
  Value::List newDictionaries_;
};

}  // namespace tindra

#pragma once

#include <unordered_map>

#include "contract/generated/tables.h"
#include "core/column.h"
#include "core/function_ref.h"

/// Columns to and from JavaScript's ColumnData (lib/engine/batch.ts).
namespace tindra {

/// Either all of them are null, or none is.
Column columnOfLiterals(const DataType& type, std::span<const contract::LiteralValue> literals);

/// Checks all that the engine relies on: the data may come from any Arrow producer.
void importBatches(const contract::StoreRequest& request, FunctionRef<void(const Batch&)> consume);

class BatchExporter {
 public:
  /// With `copy`, the result holds none of the session's memory, however long JavaScript keeps it.
  explicit BatchExporter(bool copy) : copy_(copy) {}

  /// Call for every batch before any is exported. Dictionaries larger than the rows that use them
  /// are not sent; their rows are decoded.
  void expect(const Batch& batch);
  contract::ResultPage exportBatches(std::span<const Batch> batches);

 private:
  struct Use {
    std::shared_ptr<const Dictionary> dictionary;
    size_t rows = 0;
    std::optional<size_t> number;
  };

  contract::ColumnBuffers exportColumn(const Column& column);
  TypedArray exportArray(TypedArray::Kind kind, const Buffer& buffer) const;

  bool copy_;
  std::unordered_map<const Dictionary*, Use> uses_;
  size_t sentDictionaries_ = 0;
  std::vector<contract::ColumnBuffers> newDictionaries_;
};

}  // namespace tindra

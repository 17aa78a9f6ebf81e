#include <utility>

#include "core/column_ops.h"
#include "exec/column_data.h"

namespace tindra {
namespace {

TypedArray::Kind arrayKindOf(const Column& column) {
  if (column.dictionary) return TypedArray::Kind::Int32;
  switch (column.type.physical()) {
    case PhysicalType::UInt8:
    case PhysicalType::Text: return TypedArray::Kind::Uint8;
    case PhysicalType::Int32: return TypedArray::Kind::Int32;
    case PhysicalType::Int64:
    case PhysicalType::Int128: return TypedArray::Kind::Int64;
    case PhysicalType::Float64: return TypedArray::Kind::Float64;
    case PhysicalType::List:
    case PhysicalType::Struct: break;
  }
  failInternally("a nested column has no values of its own");
}

Buffer narrowOffsets(const Column& column) {
  if (column.starts()[column.length] > INT32_MAX) {
    throw Error("LIMIT_EXCEEDED",
                "One batch of the result holds more than 2 GB of text or list elements in a "
                "column. Write it to a file instead of collecting it.");
  }
  Array<int32_t> offsets(column.length + 1);
  for (size_t i = 0; i <= column.length; ++i) offsets[i] = static_cast<int32_t>(column.starts()[i]);
  return offsets.freeze();
}

}  // namespace

void BatchExporter::expect(const Batch& batch) {
  for (const Column& column : batch.columns) {
    if (!column.dictionary) continue;
    Use& use = uses_[column.dictionary.get()];
    use.dictionary = column.dictionary;
    use.rows += column.length;
  }
}

TypedArray BatchExporter::exportArray(TypedArray::Kind kind, const Buffer& buffer) const {
  if (!copy_) return TypedArray{kind, buffer};
  const BudgetScope uncounted(nullptr);
  return TypedArray{kind, Array<char>::copyOf({buffer.as<char>(), buffer.bytes()}).freeze()};
}

contract::ColumnBuffers BatchExporter::exportColumn(const Column& original) {
  const auto use = uses_.find(original.dictionary.get());
  const bool keepCodes = use != uses_.end() && original.dictionary->size() <= use->second.rows;
  const Column column = keepCodes ? original : trimmed(denseVectors(decoded(original)));
  contract::ColumnBuffers data{.length = column.length};
  if (countNulls(column) != 0)
    data.validity = exportArray(TypedArray::Kind::Uint8, column.validity);
  if (column.offsets) data.offsets = exportArray(TypedArray::Kind::Int32, narrowOffsets(column));
  if (column.type.isNested()) {
    auto& children = data.children.emplace();
    for (const Column& child : column.children) children.push_back(exportColumn(decoded(child)));
  } else {
    data.values = exportArray(arrayKindOf(column), column.values);
  }
  if (keepCodes) {
    if (!use->second.number) {
      newDictionaries_.push_back(exportColumn(column.dictionary->entries()));
      use->second.number = sentDictionaries_++;
    }
    data.dictionary = use->second.number;
  }
  return data;
}

contract::ResultPage BatchExporter::exportBatches(std::span<const Batch> batches) {
  contract::ResultPage page;
  for (const Batch& batch : batches) {
    contract::RecordBatch& exported = page.batches.emplace_back();
    exported.rows = batch.rows;
    for (const Column& column : batch.columns) exported.columns.push_back(exportColumn(column));
  }
  page.dictionaries = std::exchange(newDictionaries_, {});
  return page;
}

}  // namespace tindra

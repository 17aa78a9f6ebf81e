#include <utility>

#include "core/column_ops.h"
#include "exec/column_data.h"

namespace tindra {
namespace {

TypedArray::Kind arrayKindOf(const Column& column) {
  if (column.dictionary || column.type.width() == 4) return TypedArray::Kind::Int32;
  if (column.type.is(TypeId::Double)) return TypedArray::Kind::Float64;
  return column.type.width() == 8 ? TypedArray::Kind::Int64 : TypedArray::Kind::Uint8;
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

Value BatchExporter::exportArray(TypedArray::Kind kind, const Buffer& buffer) const {
  if (!copy_) return TypedArray{kind, buffer};
  const BudgetScope uncounted(nullptr);
  return TypedArray{kind, Array<char>::copyOf({buffer.as<char>(), buffer.bytes()}).freeze()};
}

Value BatchExporter::exportColumn(const Column& original) {
  const auto use = uses_.find(original.dictionary.get());
  const bool keepCodes = use != uses_.end() && original.dictionary->size() <= use->second.rows;
  const Column column = keepCodes ? original : trimmed(denseVectors(decoded(original)));
  Value::Object data{{"length", column.length}};
  if (countNulls(column) != 0) {
    data.emplace_back("validity", exportArray(TypedArray::Kind::Uint8, column.validity));
  }
  if (column.offsets) {
    data.emplace_back("offsets", exportArray(TypedArray::Kind::Int32, narrowOffsets(column)));
  }
  if (column.type.isNested()) {
    Value::List children;
    for (const Column& child : column.children) children.push_back(exportColumn(decoded(child)));
    data.emplace_back("children", std::move(children));
  } else {
    data.emplace_back("values", exportArray(arrayKindOf(column), column.values));
  }
  if (keepCodes) {
    if (use->second.number.isNull()) {
      newDictionaries_.push_back(exportColumn(column.dictionary->entries()));
      use->second.number = sentDictionaries_++;
    }
    data.emplace_back("dictionary", use->second.number);
  }
  return data;
}

Value BatchExporter::exportBatches(std::span<const Batch> batches) {
  Value::List exported;
  for (const Batch& batch : batches) {
    Value::List columns;
    for (const Column& column : batch.columns) columns.push_back(exportColumn(column));
    exported.emplace_back(Value::Object{{"rows", batch.rows}, {"columns", std::move(columns)}});
  }
  return Value::Object{{"batches", std::move(exported)},
                       {"dictionaries", std::exchange(newDictionaries_, {})}};
}

}  // namespace tindra

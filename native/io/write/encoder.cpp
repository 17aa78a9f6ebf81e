#include "io/write/encoder.h"

#include "core/column_ops.h"

namespace tindra::io {
namespace {

Column denseLists(const Column& sparse, const DataType& type) {
  Array<int64_t> offsets(1, 0);
  Array<double> values;
  for (size_t row = 0; row < sparse.length; ++row) {
    if (!sparse.isNull(row)) {
      const VectorView vector = sparse.vector(row);
      const size_t first = values.size();
      values.resize(first + vector.size, 0);
      for (size_t i = 0; i < vector.values.size(); ++i) {
        values[first + static_cast<size_t>(vector.indices[i])] = vector.values[i];
      }
    }
    offsets.push(static_cast<int64_t>(values.size()));
  }
  return Column::ofLists(type, std::move(offsets), Column::of(TypeId::Double, std::move(values)),
                         sparse.validity);
}

}  // namespace

Column wholeColumn(std::span<const Batch> batches, size_t column) {
  std::vector<Column> parts;
  for (const Batch& batch : batches) parts.push_back(batch.columns[column]);
  return concat(parts[0].type, parts);
}

DataType withoutVectors(const DataType& type) {
  if (!type.isNested()) return type;
  if (!type.is(TypeId::Struct)) return DataType::listOf(withoutVectors(type.element()));
  std::vector<Field> fields = type.fields();
  for (Field& field : fields) field.type = withoutVectors(field.type);
  return DataType::structOf(std::move(fields));
}

Column withoutVectors(Column column) {
  if (!column.type.isNested()) return column;
  const DataType type = withoutVectors(column.type);
  if (column.isSparse()) return denseLists(column, type);
  for (Column& child : column.children) child = withoutVectors(std::move(child));
  column.type = type;
  return column;
}

}  // namespace tindra::io

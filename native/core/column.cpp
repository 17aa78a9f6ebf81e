#include "core/column.h"

#include "core/hash.h"

namespace tindra {
namespace {

Column withOffsets(DataType type, Array<int64_t>&& offsets, Buffer validity) {
  Column column;
  column.type = std::move(type);
  column.length = offsets.size() - 1;
  column.offsets = offsets.freeze();
  column.validity = std::move(validity);
  return column;
}

/// Bytes per row of `values`, or 0 where offsets index it.
size_t valueWidth(const Column& column) {
  return column.dictionary || column.isSparse() ? sizeof(int32_t) : column.type.width();
}

}  // namespace

Column Column::ofText(DataType type, Array<int64_t>&& offsets, Array<char>&& bytes,
                      Buffer validity) {
  Column column = withOffsets(std::move(type), std::move(offsets), std::move(validity));
  column.values = bytes.freeze();
  return column;
}

Column Column::ofCodes(std::shared_ptr<const Dictionary> dictionary, Array<int32_t>&& codes,
                       Buffer validity) {
  Column column = of(dictionary->entries().type, std::move(codes), std::move(validity));
  column.dictionary = std::move(dictionary);
  return column;
}

Column Column::ofLists(DataType type, Array<int64_t>&& offsets, Column elements, Buffer validity) {
  Column column = withOffsets(std::move(type), std::move(offsets), std::move(validity));
  column.children.push_back(std::move(elements));
  return column;
}

Column Column::ofSparseVectors(Array<int64_t>&& offsets, Array<double>&& values,
                               Array<int32_t>&& indices, Array<int32_t>&& sizes, Buffer validity) {
  Column column = ofLists(TypeId::Vector, std::move(offsets), of(TypeId::Double, std::move(values)),
                          std::move(validity));
  column.children.push_back(of(TypeId::Int, std::move(indices)));
  column.values = sizes.freeze();
  return column;
}

Column Column::ofStructs(DataType type, size_t length, std::vector<Column> fields,
                         Buffer validity) {
  Column column;
  column.type = std::move(type);
  column.length = length;
  column.children = std::move(fields);
  column.validity = std::move(validity);
  return column;
}

Column Column::ofNulls(const DataType& type, size_t length) {
  const Buffer validity = length == 0 ? Buffer() : Array<uint8_t>(length, 0).freeze();
  if (type.width() != 0) {
    Column column = of(type, Array<uint8_t>(length * type.width(), 0), validity);
    column.length = length;
    return column;
  }
  if (type.is(TypeId::Struct)) {
    std::vector<Column> fields;
    for (const Field& field : type.fields()) fields.push_back(ofNulls(field.type, length));
    return ofStructs(type, length, std::move(fields), validity);
  }
  Array<int64_t> offsets(length + 1, 0);
  if (type.isText()) return ofText(type, std::move(offsets), {}, validity);
  return ofLists(type, std::move(offsets), ofNulls(type.element(), 0), validity);
}

VectorView Column::vector(size_t row) const {
  const int64_t start = starts()[row];
  const auto count = static_cast<size_t>(starts()[row + 1] - start);
  const std::span stored(children[0].data<double>() + start, count);
  if (!isSparse()) return {count, stored, {}, false};
  const std::span indices(children[1].data<int32_t>() + start, count);
  return {static_cast<size_t>(data<int32_t>()[row]), stored, indices, true};
}

Column Column::slice(size_t start, size_t count) const {
  Column part = *this;
  if (count == length) return part;
  part.length = count;
  if (validity) part.validity = validity.slice(start, count);
  if (offsets) {
    part.offsets = offsets.slice(start * sizeof(int64_t), (count + 1) * sizeof(int64_t));
  }
  if (const size_t width = valueWidth(*this)) {
    part.values = values.slice(start * width, count * width);
  }
  if (type.is(TypeId::Struct)) {
    for (Column& child : part.children) child = child.slice(start, count);
  }
  return part;
}

size_t Column::byteSize() const {
  size_t bytes = validity.bytes() + offsets.bytes() + length * valueWidth(*this);
  const auto first = static_cast<size_t>(offsets ? starts()[0] : 0);
  const size_t spanned = offsets ? static_cast<size_t>(starts()[length]) - first : length;
  if (type.isText() && !dictionary) bytes += spanned;
  for (const Column& child : children) bytes += child.slice(first, spanned).byteSize();
  return bytes;
}

std::shared_ptr<const Dictionary> Dictionary::make(Column entries, bool distinct) {
  if (entries.length == 0) entries = Column::ofNulls(entries.type, 1);
  entries.validity = {};
  return std::make_shared<const Dictionary>(std::move(entries), distinct);
}

const uint64_t* Dictionary::hashes() const {
  const std::lock_guard lock(hashesMutex_);
  if (hashes_.empty()) {
    hashes_.resize(size());
    for (size_t i = 0; i < size(); ++i) hashes_[i] = hashPaddedText(entries_.plainText(i));
  }
  return hashes_.data();
}

Batch Batch::slice(size_t start, size_t count) const {
  Batch part{count, {}};
  part.columns.reserve(columns.size());
  for (const Column& column : columns) part.columns.push_back(column.slice(start, count));
  return part;
}

Batch Batch::select(std::span<const size_t> positions) const {
  Batch part{rows, {}};
  part.columns.reserve(positions.size());
  for (const size_t position : positions) part.columns.push_back(columns[position]);
  return part;
}

size_t Batch::byteSize() const {
  size_t bytes = 0;
  for (const Column& column : columns) bytes += column.byteSize();
  return bytes;
}

}  // namespace tindra

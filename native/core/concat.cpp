#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "core/column_ops.h"
#include "core/error.h"

namespace tindra {
namespace {

using Parts = std::span<const Column>;

Buffer concatValidity(Parts parts, size_t length) {
  if (std::ranges::none_of(parts, [](const Column& part) { return bool(part.validity); })) {
    return {};
  }
  Array<uint8_t> valid;
  valid.reserve(length);
  for (const Column& part : parts) {
    if (part.validity) {
      valid.append(part.valid(), part.length);
    } else {
      valid.resize(valid.size() + part.length, 1);
    }
  }
  return valid.freeze();
}

Buffer concatValues(Parts parts, size_t length, size_t width) {
  Array<char> bytes;
  bytes.reserve(length * width);
  for (const Column& part : parts) bytes.append(part.data<char>(), part.length * width);
  return bytes.freeze();
}

Array<int64_t> concatOffsets(Parts parts, size_t length) {
  Array<int64_t> offsets;
  offsets.reserve(length + 1);
  offsets.push(0);
  for (const Column& part : parts) {
    const int64_t* starts = part.starts();
    const int64_t shift = offsets.back() - starts[0];
    int64_t* out = offsets.extend(part.length);
    for (size_t i = 0; i < part.length; ++i) out[i] = starts[i + 1] + shift;
  }
  return offsets;
}

size_t spannedBy(const Column& part) {
  return static_cast<size_t>(part.starts()[part.length] - part.starts()[0]);
}

/// Keeps codes by laying the dictionaries end to end, where that is smaller than the text.
bool concatCodes(Parts parts, Column& result) {
  std::unordered_map<const Dictionary*, int32_t> firstCodes;
  std::vector<Column> dictionaries;
  size_t entries = 0;
  for (const Column& part : parts) {
    if (!part.dictionary) return false;
    if (firstCodes.emplace(part.dictionary.get(), static_cast<int32_t>(entries)).second) {
      dictionaries.push_back(part.dictionary->entries());
      entries += part.dictionary->size();
    }
  }
  if (dictionaries.size() == 1) {
    result.dictionary = parts[0].dictionary;
    result.values = concatValues(parts, result.length, sizeof(int32_t));
    return true;
  }
  if (entries > result.length / 2 || entries > INT32_MAX) return false;
  Array<int32_t> codes;
  codes.reserve(result.length);
  for (const Column& part : parts) {
    const int32_t shift = firstCodes[part.dictionary.get()];
    int32_t* out = codes.extend(part.length);
    for (size_t i = 0; i < part.length; ++i) out[i] = part.codes()[i] + shift;
  }
  result.dictionary = Dictionary::make(concat(result.type, dictionaries), false);
  result.values = codes.freeze();
  return true;
}

void concatText(Parts parts, Column& result) {
  std::vector<Column> plain;
  for (const Column& part : parts) plain.push_back(decoded(part));
  Array<int64_t> offsets = concatOffsets(plain, result.length);
  Array<char> bytes;
  bytes.reserve(static_cast<size_t>(offsets.back()));
  for (const Column& part : plain) {
    bytes.append(part.data<char>() + part.starts()[0], spannedBy(part));
  }
  result.offsets = offsets.freeze();
  result.values = bytes.freeze();
}

Column asSparse(const Column& vectors) {
  if (vectors.isSparse()) return vectors;
  Array<int64_t> offsets(1, 0);
  Array<double> values;
  Array<int32_t> indices;
  Array<int32_t> sizes;
  for (size_t row = 0; row < vectors.length; ++row) {
    const VectorView dense = vectors.vector(row);
    values.append(dense.values.data(), dense.size);
    int32_t* positions = indices.extend(dense.size);
    std::iota(positions, positions + dense.size, 0);
    sizes.push(static_cast<int32_t>(dense.size));
    offsets.push(static_cast<int64_t>(values.size()));
  }
  return Column::ofSparseVectors(std::move(offsets), std::move(values), std::move(indices),
                                 std::move(sizes));
}

void concatChildren(Parts parts, Column& result) {
  for (size_t child = 0; child < parts[0].children.size(); ++child) {
    std::vector<Column> chunks;
    for (const Column& part : parts) {
      const Column& whole = part.children[child];
      chunks.push_back(part.offsets
                           ? whole.slice(static_cast<size_t>(part.starts()[0]), spannedBy(part))
                           : whole);
    }
    result.children.push_back(concat(chunks[0].type, chunks));
  }
}

void concatLists(std::vector<Column> parts, Column& result) {
  if (std::ranges::any_of(parts, &Column::isSparse)) {
    for (Column& part : parts) part = asSparse(part);
    result.values = concatValues(parts, result.length, sizeof(int32_t));
  }
  result.offsets = concatOffsets(parts, result.length).freeze();
  concatChildren(parts, result);
}

}  // namespace

Column concat(const DataType& type, Parts allParts) {
  std::vector<Column> parts;
  Column result;
  result.type = type;
  for (const Column& part : allParts) {
    if (part.length != 0) parts.push_back(part);
    result.length += part.length;
  }
  if (parts.empty()) return Column::ofNulls(type, 0);
  if (parts.size() == 1) return parts[0];
  if (result.length >= kNoRow) {
    throw Error("LIMIT_EXCEEDED", "This step would hold more than 4,294,967,294 values at once.");
  }
  result.validity = concatValidity(parts, result.length);
  if (type.width() != 0) {
    result.values = concatValues(parts, result.length, type.width());
  } else if (type.isText()) {
    if (!concatCodes(parts, result)) concatText(parts, result);
  } else if (type.is(TypeId::Struct)) {
    concatChildren(parts, result);
  } else {
    concatLists(std::move(parts), result);
  }
  return result;
}

Batch concat(const Types& types, std::span<const Batch> parts) {
  Batch result;
  for (const Batch& part : parts) result.rows += part.rows;
  std::vector<Column> chunks(parts.size());
  for (size_t column = 0; column < types.size(); ++column) {
    for (size_t i = 0; i < parts.size(); ++i) chunks[i] = parts[i].columns[column];
    result.columns.push_back(concat(types[column], chunks));
  }
  return result;
}

}  // namespace tindra

#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string_view>
#include <vector>

#include "core/buffer.h"
#include "core/physical_type.h"

namespace tindra {

class Dictionary;

/// One row of a vector column. `indices` is empty for a dense one, and ascending otherwise.
struct VectorView {
  size_t size;
  std::span<const double> values;
  std::span<const int32_t> indices;
  bool sparse;
};

/// Immutable values of one type. Copies and slices share their buffers.
///
///   fixed width      values, aligned to their width
///   text             offsets into values; or int32 codes in values, and a dictionary
///   list, vector     offsets into children[0]
///   sparse vector    also int32 indices in children[1], and each row's int32 size in values
///   struct           one child of the same length per field
///
/// Null rows hold initialised, harmless values: codes and offsets are always in range.
/// Text bytes always come from an Array, so Allocation::kSlack bytes past a value are readable.
struct Column {
  DataType type;
  size_t length = 0;
  /// A byte per row, 1 where it has a value and 0 where it is null. May be absent if none is null.
  Buffer validity;
  Buffer values;
  /// length + 1 int64 positions. The first need not be 0.
  Buffer offsets;
  std::shared_ptr<const Dictionary> dictionary;
  std::vector<Column> children;

  template <class T>
  static Column of(DataType type, Array<T>&& values, Buffer validity = {}) {
    Column column;
    column.type = std::move(type);
    column.length = values.size();
    column.values = values.freeze();
    column.validity = std::move(validity);
    return column;
  }
  static Column ofText(DataType type, Array<int64_t>&& offsets, Array<char>&& bytes,
                       Buffer validity = {});
  static Column ofCodes(std::shared_ptr<const Dictionary> dictionary, Array<int32_t>&& codes,
                        Buffer validity = {});
  /// A list, or a dense vector.
  static Column ofLists(DataType type, Array<int64_t>&& offsets, Column elements,
                        Buffer validity = {});
  static Column ofSparseVectors(Array<int64_t>&& offsets, Array<double>&& values,
                                Array<int32_t>&& indices, Array<int32_t>&& sizes,
                                Buffer validity = {});
  static Column ofStructs(DataType type, size_t length, std::vector<Column> fields,
                          Buffer validity = {});
  static Column ofNulls(const DataType& type, size_t length);

  template <class T>
  const T* data() const {
    return values.as<T>();
  }
  /// Null where no row is null.
  const uint8_t* valid() const { return validity.as<uint8_t>(); }
  bool isNull(size_t row) const { return validity && valid()[row] == 0; }
  const int64_t* starts() const { return offsets.as<int64_t>(); }
  const int32_t* codes() const { return values.as<int32_t>(); }
  bool isSparse() const { return type.is(TypeId::Vector) && children.size() == 2; }

  /// Of text without a dictionary.
  std::string_view plainText(size_t row) const {
    const int64_t* at = starts() + row;
    return {data<char>() + at[0], static_cast<size_t>(at[1] - at[0])};
  }
  /// Of text in either form.
  inline std::string_view text(size_t row) const;
  VectorView vector(size_t row) const;

  Column slice(size_t start, size_t count) const;
  /// The bytes that these rows span, leaving out any dictionary.
  size_t byteSize() const;
};

/// The text that codes stand for. It has at least one entry, and no null. It may have entries that
/// no row uses, far more of them than a batch has rows, and, unless isDistinct(), repeats.
class Dictionary {
 public:
  /// `entries` is text without a dictionary.
  static std::shared_ptr<const Dictionary> make(Column entries, bool distinct);
  Dictionary(Column entries, bool distinct) : entries_(std::move(entries)), distinct_(distinct) {}

  const Column& entries() const { return entries_; }
  size_t size() const { return entries_.length; }
  bool isDistinct() const { return distinct_; }
  /// hashPaddedText of each entry, computed on first use.
  const uint64_t* hashes() const;

 private:
  Column entries_;
  bool distinct_;
  mutable std::mutex hashesMutex_;
  mutable Array<uint64_t> hashes_;
};

std::string_view Column::text(size_t row) const {
  return dictionary ? dictionary->entries().plainText(static_cast<size_t>(codes()[row]))
                    : plainText(row);
}

/// One row of a column of ints, longs, or decimals of either width.
inline Int128 unscaledAt(const Column& column, size_t row) {
  if (column.type.is(PhysicalType::Int32)) return column.data<int32_t>()[row];
  return visitDecimal(column.type, [&]<class T>(T) -> Int128 { return column.data<T>()[row]; });
}

/// Columns of one length. It has a row count even where it has no column.
struct Batch {
  size_t rows = 0;
  std::vector<Column> columns;

  Batch slice(size_t start, size_t count) const;
  Batch select(std::span<const size_t> positions) const;
  size_t byteSize() const;
};

}  // namespace tindra

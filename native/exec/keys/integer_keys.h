#pragma once

#include "core/column.h"

namespace tindra {

struct KeyRange {
  int64_t least = INT64_MAX;
  int64_t most = INT64_MIN;
  bool hasNulls = false;

  bool empty() const { return least > most; }
  uint64_t span() const {
    return empty() ? 0 : static_cast<uint64_t>(most) - static_cast<uint64_t>(least);
  }
  void include(const KeyRange& other) {
    least = std::min(least, other.least);
    most = std::max(most, other.most);
    hasNulls = hasNulls || other.hasNulls;
  }
};

/// A column of at most 64 bits, or the codes of a text one, as integers that compare as its values
/// do. Wider ones are split first (isInt64_keys.h).
class IntegerKeys {
 public:
  explicit IntegerKeys(const Column& column);

  size_t size() const { return size_; }
  const uint8_t* valid() const { return validity_.as<uint8_t>(); }
  int64_t operator[](size_t row) const {
    return isInt64_ ? values_.as<int64_t>()[row] : values_.as<int32_t>()[row];
  }
  /// Calls `f` with a pointer to the int32 or int64 values.
  template <class F>
  decltype(auto) visit(F&& f) const {
    return isInt64_ ? f(values_.as<int64_t>()) : f(values_.as<int32_t>());
  }
  /// Of the rows that are not null.
  KeyRange range() const;

 private:
  size_t size_;
  bool isInt64_;
  Buffer values_;
  Buffer validity_;
};

/// What IntegerKeys gives for one row.
int64_t integerKey(const Column& column, size_t row);
/// The inverse of IntegerKeys, from a long column to a fixed-width type.
Column columnOfKeys(const DataType& type, const Column& keys);

}  // namespace tindra

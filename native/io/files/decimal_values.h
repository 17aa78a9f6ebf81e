#pragma once

#include "core/decimal.h"
#include "io/files/stored_values.h"

/// Columns of decimals on their way in from files. A value that does not fit its type throws a
/// DecodeError, and one that is rounded gives a warning.
namespace tindra::io {

/// Of a column of ints, longs or decimals.
inline Int128 unscaledAt(const Column& column, size_t row) {
  if (column.type.is(PhysicalType::Int64)) return column.data<int64_t>()[row];
  if (column.type.is(PhysicalType::Int32)) return column.data<int32_t>()[row];
  return column.data<Int128>()[row];
}

/// As fromStored, for stored decimals and integers that are read as decimals, doubles or binary.
Column decimalsFromStored(const Column& stored, const StoredFormat& format,
                          const ValueOrigin& origin);

/// Any number to a decimal, or a decimal to a double.
Column castDecimals(const Column& column, const DataType& type, const ValueOrigin& origin);

}  // namespace tindra::io

#pragma once

#include "core/decimal.h"
#include "io/files/stored_values.h"

/// Columns of decimals on their way in from files. A value that does not fit its type throws a
/// DecodeError, and one that is rounded gives a warning.
namespace tindra::io {

/// As fromStored, for stored decimals and integers that are read as decimals, doubles or binary.
Column decimalsFromStored(const Column& stored, const StoredFormat& format,
                          const ValueOrigin& origin);

/// Any number to a decimal, or a decimal to a double.
Column castDecimals(const Column& column, const DataType& type, const ValueOrigin& origin);

}  // namespace tindra::io

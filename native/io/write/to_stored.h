#pragma once

#include "core/column.h"
#include "core/time_zone.h"
#include "io/files/stored_type.h"

/// The reverse of files/stored_values.h, for columns that are not nested.
namespace tindra::io {

/// The values as `stored` counts them: times as longs of its ticks, decimals as their digits, and
/// UUIDs as binary. Raw columns already are. Numbers keep their width, and are checked to fit.
Column toStored(const Column& column, const StoredType& stored, const TimeZone& zone);

/// Appends `width` bytes for each row of what toStored gave. Text must have no dictionary.
void appendFixedWidth(const Column& values, size_t width, bool bigEndian, Array<char>& out);

/// Of longs. Throws where one overflows.
Column timesFactor(const Column& values, int64_t factor);

/// For values that a damaged file held against its own schema.
[[noreturn]] void failStoredType();

}  // namespace tindra::io

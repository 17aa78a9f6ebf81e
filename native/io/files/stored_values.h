#pragma once

#include <optional>
#include <string>

#include "core/column.h"
#include "core/query.h"
#include "io/files/big_decimal.h"
#include "io/files/stored_type.h"

/// Parquet and Arrow store many more types than the engine has. This turns them into its own.
namespace tindra::io {

struct StoredFormat {
  enum class Layout : uint8_t {
    Boolean,
    Signed,
    Unsigned,
    Float,
    /// Of a fixed width.
    Bytes,
    /// Of any length.
    Text,
  };
  enum class Meaning : uint8_t {
    Plain,
    String,
    Uuid,
    Date,
    /// A time of day, which becomes text.
    TimeOfDay,
    Instant,
    /// A timestamp without a zone, which is read in the session's.
    WallTime,
    /// Nanoseconds of the day, then a Julian day.
    Int96,
    /// A decimal as the nearest double.
    Decimal,
    /// A decimal or a whole number as `decimalType`.
    ExactDecimal,
    /// A decimal of over 38 digits as kWideDecimalBytes of little-endian binary.
    WideDecimal,
    /// Whole numbers as doubles.
    Approximate,
    /// Whole numbers or decimals as text.
    Digits,
  };
  /// See julian_calendar.h. Julian timestamps are of an unknown zone, unless it is UTC.
  enum class Calendar : uint8_t { Gregorian, Julian, JulianInUtc };

  Layout layout = Layout::Signed;
  Meaning meaning = Meaning::Plain;
  /// In bytes.
  size_t width = 0;
  /// Of times; for dates, 0 if they count days.
  int64_t ticksPerSecond = 0;
  /// Of decimals.
  int scale = 0;
  bool bigEndian = false;
  /// Of decimals, as the file gives it.
  int precision = 0;
  DataType decimalType;
  Calendar calendar = Calendar::Gregorian;

  DataType type() const;
  /// Reads a decimal as one, if 38 digits can hold it.
  void keepDecimal();
  /// Reads the values with no conversion that could lose or refuse any: decimals as their digits,
  /// and timestamps and 64-bit unsigned integers as longs. False if there was no such conversion.
  bool makeRaw();
  StoredType storedType() const;
  /// Reads the values as `wanted` instead, if this is where that is done.
  void retarget(const DataType& wanted);
};

/// Where values come from, for warnings. Without a query there are none.
struct ValueOrigin {
  Query* query;
  const TimeZone& zone;
  const std::string& column;

  /// `what` follows "Column x has ".
  void warn(const char* code, const std::string& what) const;
};

/// `stored` has the length and validity of the values, and their bytes: as a Binary column for the
/// Text layout, and otherwise just in `values`, aligned. Throws a DecodeError.
Column fromStored(Column stored, const StoredFormat& format, const ValueOrigin& origin);

/// Of stored decimals or integers.
BigDecimal bigDecimalAt(const Column& stored, const StoredFormat& format, size_t row);
bool allWithin(const int64_t* values, size_t count, int64_t low, int64_t high);

/// Throws a DecodeError unless each row of plain text is UTF-8.
void requireUtf8(const Column& text);

}  // namespace tindra::io

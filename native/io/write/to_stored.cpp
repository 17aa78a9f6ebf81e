// Undoes the conversions of reading. It relies on the values being untouched since then, so each
// conversion here is exact; those that would not be are avoided by writing the raw column.
#include "io/write/to_stored.h"

#include <cmath>

#include "core/builders.h"
#include "core/calendar.h"
#include "core/column_ops.h"
#include "core/scalar_text.h"
#include "io/files/decimal_values.h"

namespace tindra::io {
namespace {

template <class Convert>
Column int64sOf(const Column& column, const DataType& type, Convert convert) {
  Array<int64_t> values(column.length);
  for (size_t row = 0; row < column.length; ++row)
    values[row] = column.isNull(row) ? 0 : convert(row);
  return Column::of(type, std::move(values), column.validity);
}

int64_t multiplied(int64_t value, int64_t factor) {
  if (__builtin_mul_overflow(value, factor, &value)) failStoredType();
  return value;
}

Column timestampTicks(const Column& column, const StoredType& stored, const TimeZone& zone) {
  const int64_t rate = stored.ticksPerSecond;
  const bool isLocal = stored.zone.empty() && !zone.isUtc();
  if (!column.type.is(TypeId::Timestamp) || (rate == kMicrosPerSecond && !isLocal)) return column;
  return int64sOf(column, TypeId::Long, [&](size_t row) {
    const int64_t instant = column.data<int64_t>()[row];
    const int64_t micros = isLocal ? zone.toLocal(instant) : instant;
    return rate > kMicrosPerSecond ? multiplied(micros, rate / kMicrosPerSecond)
                                   : floorDiv(micros, kMicrosPerSecond / rate);
  });
}

/// Of "14:05:00" or "14:05:00.25".
int64_t timeOfDayTicks(std::string_view text, int64_t rate) {
  if (text.size() < 8) failStoredType();
  const auto pairAt = [&](size_t at) {
    return int64_t{text[at] - '0'} * 10 + (text[at + 1] - '0');
  };
  int64_t ticks = ((pairAt(0) * 60 + pairAt(3)) * 60 + pairAt(6)) * rate;
  for (size_t at = 9; at < text.size(); ++at) {
    rate /= 10;
    ticks += (text[at] - '0') * rate;
  }
  return ticks;
}

Column uuidBytes(const Column& column) {
  const auto digit = [](char c) { return c <= '9' ? c - '0' : c - 'a' + 10; };
  TextBuilder builder(column.length);
  for (size_t row = 0; row < column.length; ++row) {
    if (column.isNull(row)) {
      builder.addNull();
      continue;
    }
    const std::string_view text = column.text(row);
    for (size_t at = 0; at + 1 < text.size(); at += 2) {
      if (text[at] == '-') ++at;
      *builder.extend(1) = static_cast<char>(digit(text[at]) << 4 | digit(text[at + 1]));
    }
    builder.endRow();
  }
  return builder.finish(TypeId::Binary);
}

/// Below 10^15, the product is within a quarter of the digits that the double was read from.
Column decimalDigits(const Column& column, const StoredType& stored) {
  const auto type =
      DataType::decimal(static_cast<int>(stored.precision), static_cast<int>(stored.scale));
  const auto power = static_cast<double>(powerOfTen(type.scale()));
  const auto limit = static_cast<double>(powerOfTen(type.precision()));
  return int64sOf(column, type, [&](size_t row) {
    const double digits = std::rint(column.data<double>()[row] * power);
    if (!(std::abs(digits) < limit)) failStoredType();
    return static_cast<int64_t>(digits);
  });
}

void requireFit(const Column& column, const StoredType& stored) {
  if (stored.width >= column.type.width()) return;
  const int64_t count = int64_t{1} << stored.width * 8;
  const int64_t min = stored.kind == StoredKind::Uint ? 0 : -count / 2;
  for (size_t row = 0; row < column.length; ++row) {
    const Int128 value = unscaledAt(column, row);
    if ((value < min || value >= min + count) && !column.isNull(row)) failStoredType();
  }
}

/// Of a value that IEEE binary16 holds exactly.
uint16_t toHalf(double value) {
  const double size = std::abs(value);
  int bits = std::isnan(value) ? 0x7E00 : 0x7C00;
  if (size < 0x1p-14) {
    bits = static_cast<int>(size * 0x1p24);
  } else if (size < 0x1p16) {
    int exponent = 0;
    const double fraction = std::frexp(size, &exponent);
    bits = (exponent + 14) << 10 | (static_cast<int>(fraction * 2048) - 1024);
  }
  return static_cast<uint16_t>(std::signbit(value) ? bits | 0x8000 : bits);
}

template <class Convert>
void storeEach(size_t rows, char* out, Convert convert) {
  for (size_t row = 0; row < rows; ++row) {
    const auto value = convert(row);
    std::memcpy(out + row * sizeof value, &value, sizeof value);
  }
}

}  // namespace

void failStoredType() {
  throw Error("MALFORMED_FILE",
              "A column that was read from a file has a value that does not fit the type which "
              "that file gives it. Declare the column's type in the reader's option columns, or "
              "compute it anew with mutate.");
}

Column timesFactor(const Column& values, int64_t factor) {
  return int64sOf(values, TypeId::Long,
                  [&](size_t row) { return multiplied(values.data<int64_t>()[row], factor); });
}

Column toStored(const Column& column, const StoredType& stored, const TimeZone& zone) {
  switch (stored.kind) {
    case StoredKind::Null:
      if (countNulls(column) != column.length) failStoredType();
      return column;
    case StoredKind::Int:
    case StoredKind::Uint: requireFit(column, stored); return column;
    case StoredKind::Decimal:
      return column.type.is(TypeId::Double) ? decimalDigits(column, stored) : column;
    case StoredKind::Date:
      if (stored.width == 4) return column;
      return int64sOf(column, TypeId::Long, [&](size_t row) {
        return column.data<int32_t>()[row] * (kMicrosPerDay / 1000);
      });
    case StoredKind::Time:
      return int64sOf(column, TypeId::Long, [&](size_t row) {
        return timeOfDayTicks(column.text(row), stored.ticksPerSecond);
      });
    case StoredKind::Timestamp: return timestampTicks(column, stored, zone);
    case StoredKind::Uuid: return uuidBytes(column);
    default: return column;
  }
}

void appendFixedWidth(const Column& values, size_t width, bool bigEndian, Array<char>& out) {
  const size_t rows = values.length;
  char* const first = out.extend(rows * width);
  if (rows * width == 0) return;
  const double* doubles = values.data<double>();
  if (values.type.width() == width) {
    std::memcpy(first, values.data<char>(), rows * width);
  } else if (values.type.isText()) {
    std::memset(first, 0, rows * width);
    for (size_t row = 0; row < rows; ++row) {
      values.plainText(row).copy(first + row * width, width);
    }
  } else if (values.type.is(TypeId::Double) && width == 4) {
    storeEach(rows, first, [=](size_t row) { return static_cast<float>(doubles[row]); });
  } else if (values.type.is(TypeId::Double)) {
    storeEach(rows, first, [=](size_t row) { return toHalf(doubles[row]); });
  } else {
    for (size_t row = 0; row < rows; ++row) {
      // The next value overwrites what is too much, and the last one's goes into the slack.
      const Int128 value = unscaledAt(values, row);
      const std::array<Int128, 2> extended{value, value >> 127};
      std::memcpy(first + row * width, extended.data(), kWideDecimalBytes);
    }
  }
  for (size_t row = 0; bigEndian && row < rows; ++row) {
    std::reverse(first + row * width, first + (row + 1) * width);
  }
}

}  // namespace tindra::io

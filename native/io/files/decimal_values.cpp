// Reads decimals from two's complement of any width and byte order. A batch that needs no rescaling
// is unpacked and range-checked in tight loops; any other goes value by value, and exactly.
#include "io/files/decimal_values.h"

#include "core/builders.h"
#include "core/cpu.h"
#include "core/hash.h"
#include "core/scalar_text.h"
#include "io/files/big_decimal.h"
#include "io/files/decode_error.h"
#include "io/text/cell_parser.h"

namespace tindra::io {
namespace {

using Layout = StoredFormat::Layout;
using Status = ParsedDecimal::Status;

/// Up to here a power of ten is exactly a double.
constexpr int kMaxExactPower = 22;

/// Of 1 to 16 bytes that lie in an Array.
Int128 loadSigned(const char* bytes, size_t width, bool bigEndian) {
  const uint64_t first = loadWord(bytes);
  const uint64_t second = loadWord(bytes + 8);
  const size_t unused = 128 - 8 * width;
  const UInt128 top = bigEndian
                          ? UInt128{__builtin_bswap64(first)} << 64 | __builtin_bswap64(second)
                          : (UInt128{second} << 64 | first) << unused;
  return static_cast<Int128>(top) >> unused;
}

/// Stores `load(row)` for each row. False if any has more than `precision` digits.
template <class Load>
bool unpackChecked(size_t rows, int precision, int64_t* out, Load load) {
  const auto limit = static_cast<int64_t>(powerOfTen(precision));
  return vectorized([=] {
    uint64_t outside = 0;
    for (size_t i = 0; i < rows; ++i) {
      const int64_t value = load(i);
      outside |= (value >= limit) | (value <= -limit);
      out[i] = value;
    }
    return outside == 0;
  });
}

/// The digits as int64s, if all have at most `precision`, which is at most 18.
std::optional<Buffer> unpackInt64(const Column& stored, const StoredFormat& format, int precision) {
  const size_t rows = stored.length;
  const size_t width = format.width;
  const char* bytes = stored.data<char>();
  if (format.layout == Layout::Unsigned || format.layout == Layout::Text) return std::nullopt;
  if (width == 8 && !format.bigEndian) {
    const auto limit = static_cast<int64_t>(powerOfTen(precision)) - 1;
    if (!allWithin(stored.data<int64_t>(), rows, -limit, limit)) return std::nullopt;
    return stored.values;
  }
  Array<int64_t> values(rows);
  const auto unpack = [&](auto load) {
    return unpackChecked(rows, precision, values.data(), load);
  };
  bool fits = false;
  if (width <= 8 && format.bigEndian) {
    fits = unpack([=](size_t i) {
      return static_cast<int64_t>(__builtin_bswap64(loadWord(bytes + i * width))) >>
             (64 - 8 * width);
    });
  } else if (width == 4) {
    fits = unpack([narrow = stored.data<int32_t>()](size_t i) { return int64_t{narrow[i]}; });
  } else if (width == 16 && !format.bigEndian) {
    fits = unpack([words = stored.data<int64_t>()](size_t i) {
      return words[2 * i + 1] == words[2 * i] >> 63 ? words[2 * i] : INT64_MAX;
    });
  } else if (width <= 16) {
    fits = unpack([=, bigEndian = format.bigEndian](size_t i) {
      const Int128 value = loadSigned(bytes + i * width, width, bigEndian);
      return fitsInt64(value) ? static_cast<int64_t>(value) : INT64_MAX;
    });
  }
  return fits ? std::optional(values.freeze()) : std::nullopt;
}

std::optional<Buffer> unpackInt128(const Column& stored, const StoredFormat& format,
                                   int precision) {
  if (format.layout == Layout::Unsigned || format.layout == Layout::Text || format.width > 16) {
    return std::nullopt;
  }
  Array<Int128> values(stored.length);
  for (size_t i = 0; i < stored.length; ++i) {
    values[i] = loadSigned(stored.data<char>() + i * format.width, format.width, format.bigEndian);
    if (!fitsPrecision(values[i], precision)) return std::nullopt;
  }
  return values.freeze();
}

ParsedDecimal rescaled(Int128 unscaled, int scale, const DataType& type) {
  const std::optional<Int128> value = rescaleDecimal(unscaled, scale, type);
  if (!value) return {Status::Overflow};
  const bool rounds = scale > type.scale() && unscaled % powerOfTen(scale - type.scale()) != 0;
  return {rounds ? Status::Rounded : Status::Exact, *value};
}

/// `textAt` is for the message about a value that does not fit.
Column buildDecimals(const Column& source, const DataType& type, const ValueOrigin& origin,
                     FunctionRef<ParsedDecimal(size_t)> valueAt,
                     FunctionRef<std::string(size_t)> textAt) {
  const size_t width = type.width();
  Array<char> values(source.length * width, 0);
  bool rounded = false;
  for (size_t row = 0; row < source.length; ++row) {
    if (source.isNull(row)) continue;
    const auto [status, unscaled] = valueAt(row);
    if (status == Status::Overflow || status == Status::NotANumber) {
      throw DecodeError("OVERFLOW", textAt(row) + " does not fit " + type.name() +
                                        ". Declare a wider type in the option columns.");
    }
    rounded = rounded || status == Status::Rounded;
    std::memcpy(values.data() + row * width, &unscaled, width);
  }
  if (rounded) origin.warn("PRECISION_LOST", "a value that" + describeRounding(type));
  Column column = Column::of(type, std::move(values), source.validity);
  column.length = source.length;
  return column;
}

Column exactDecimals(const Column& stored, const StoredFormat& format, const ValueOrigin& origin) {
  const DataType type = format.type();
  if (format.scale == type.scale()) {
    const auto unpack = type.is(PhysicalType::Int64) ? unpackInt64 : unpackInt128;
    if (auto values = unpack(stored, format, type.precision())) {
      return {type, stored.length, stored.validity, std::move(*values)};
    }
  }
  const auto textAt = [&](size_t row) { return bigDecimalAt(stored, format, row).text(); };
  const auto valueAt = [&](size_t row) {
    const BigDecimal value = bigDecimalAt(stored, format, row);
    const size_t width = value.bytes.size();
    const bool isInt128 = value.isSigned && width >= 1 && width <= 16;
    if (!isInt128 || value.scale < 0 || value.scale > kMaxDecimalPrecision) {
      return parseDecimal(value.text(), type);
    }
    return rescaled(loadSigned(value.bytes.data(), width, value.bigEndian), value.scale, type);
  };
  return buildDecimals(stored, type, origin, valueAt, textAt);
}

Column nearestDoubles(const Column& stored, const StoredFormat& format, const ValueOrigin& origin) {
  const size_t rows = stored.length;
  Array<double> values(rows);
  const bool isExactPower = format.scale >= 0 && format.scale <= kMaxExactPower;
  if (const auto digits =
          isExactPower ? unpackInt64(stored, format, kDoubleDigits) : std::nullopt) {
    // Both sides of the division are exact, so it rounds once.
    vectorized([rows, from = digits->as<int64_t>(), to = values.data(),
                power = static_cast<double>(powerOfTen(format.scale))] {
      for (size_t i = 0; i < rows; ++i) to[i] = static_cast<double>(from[i]) / power;
    });
    return Column::of(TypeId::Double, std::move(values), stored.validity);
  }
  bool lostDigits = false;
  for (size_t i = 0; i < rows; ++i)
    values[i] = bigDecimalAt(stored, format, i).toDouble(lostDigits);
  if (lostDigits) {
    origin.warn("PRECISION_LOST",
                "numbers with more digits than a double holds. Declare it as \"string\" or a "
                "decimal in the option columns to keep them all.");
  }
  return Column::of(TypeId::Double, std::move(values), stored.validity);
}

Column wideDecimals(const Column& stored, const StoredFormat& format) {
  TextBuilder builder(stored.length);
  for (size_t row = 0; row < stored.length; ++row) {
    const BigDecimal value = bigDecimalAt(stored, format, row);
    char* bytes = builder.extend(kWideDecimalBytes);
    for (size_t i = 0; i < kWideDecimalBytes; ++i) bytes[i] = static_cast<char>(value.byteAt(i));
    const unsigned sign = (value.byteAt(kWideDecimalBytes - 1) & 0x80) != 0 ? 0xFF : 0;
    for (size_t i = kWideDecimalBytes; i < value.bytes.size(); ++i) {
      require(value.byteAt(i) == sign, "a decimal has more digits than its type");
    }
    builder.endRow();
  }
  Column column = builder.finish(TypeId::Binary);
  column.validity = stored.validity;
  return column;
}

}  // namespace

Column decimalsFromStored(const Column& stored, const StoredFormat& format,
                          const ValueOrigin& origin) {
  const DataType type = format.type();
  if (type.is(TypeId::Decimal)) return exactDecimals(stored, format, origin);
  return type.is(TypeId::Double) ? nearestDoubles(stored, format, origin)
                                 : wideDecimals(stored, format);
}

Column castDecimals(const Column& column, const DataType& type, const ValueOrigin& origin) {
  const int scale = column.type.scale();
  if (type.is(TypeId::Double)) {
    const StoredFormat format{Layout::Bytes, StoredFormat::Meaning::Decimal, column.type.width(), 0,
                              scale};
    return nearestDoubles(column, format, origin);
  }
  if (column.type.is(TypeId::Double)) {
    const double* values = column.data<double>();
    return buildDecimals(
        column, type, origin, [&](size_t row) { return decimalFromDouble(values[row], type); },
        [&](size_t row) {
          std::array<char, kScalarTextBytes> text{};
          return std::string(text.data(), writeDouble(text.data(), values[row]));
        });
  }
  return buildDecimals(
      column, type, origin,
      [&](size_t row) { return rescaled(unscaledAt(column, row), scale, type); },
      [&](size_t row) { return decimalText(unscaledAt(column, row), scale); });
}

}  // namespace tindra::io

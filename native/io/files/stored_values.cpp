#include "io/files/stored_values.h"

#include <array>
#include <cmath>

#include "core/builders.h"
#include "core/calendar.h"
#include "core/column_ops.h"
#include "core/cpu.h"
#include "core/scalar_text.h"
#include "io/files/decimal_values.h"
#include "io/files/decode_error.h"
#include "io/files/julian_calendar.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

using Calendar = StoredFormat::Calendar;
using Layout = StoredFormat::Layout;
using Meaning = StoredFormat::Meaning;

constexpr int64_t kNanosPerSecond = 1'000'000'000;
constexpr int64_t kFurthestMicro = kFurthestDay * kMicrosPerDay;
constexpr int64_t kJulianDayOfEpoch = 2'440'588;

template <class From, class To>
Array<To> converted(const Column& stored) {
  Array<To> values(stored.length);
  vectorized([from = stored.data<From>(), to = values.data(), count = stored.length] {
    for (size_t i = 0; i < count; ++i) to[i] = static_cast<To>(from[i]);  // NOLINT: no characters.
  });
  return values;
}

template <class To>
Array<To> integers(const Column& stored, const StoredFormat& format) {
  const bool isSigned = format.layout == Layout::Signed;
  switch (format.width) {
    case 1: return isSigned ? converted<int8_t, To>(stored) : converted<uint8_t, To>(stored);
    case 2: return isSigned ? converted<int16_t, To>(stored) : converted<uint16_t, To>(stored);
    case 4: return isSigned ? converted<int32_t, To>(stored) : converted<uint32_t, To>(stored);
    default: return converted<int64_t, To>(stored);
  }
}

double fromHalf(uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  const double special = fraction == 0 ? INFINITY : NAN;
  const double size = exponent == 31  ? special
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(fraction + 1024, exponent - 25);
  return (bits & 0x8000) != 0 ? -size : size;
}

class StoredValueReader {
 public:
  StoredValueReader(Column stored, const StoredFormat& format, const ValueOrigin& origin)
      : stored_(std::move(stored)), format_(format), origin_(origin), rows_(stored_.length) {}

  Column run() {
    switch (format_.meaning) {
      case Meaning::Plain: return plain();
      case Meaning::String: {
        Column text = bytes();
        requireUtf8(text);
        text.type = TypeId::String;
        return text;
      }
      case Meaning::Uuid: return uuids();
      case Meaning::Date: return dates();
      case Meaning::TimeOfDay: return timesOfDay();
      case Meaning::Instant:
      case Meaning::WallTime:
      case Meaning::Int96: return timestamps();
      case Meaning::Decimal:
      case Meaning::ExactDecimal:
      case Meaning::WideDecimal:
      case Meaning::Approximate: return decimalsFromStored(stored_, format_, origin_);
      case Meaning::Digits:
        return formatted([&](size_t row) { return bigDecimalAt(stored_, format_, row).text(); });
    }
    return {};
  }

 private:
  bool isJulian() const { return format_.calendar != Calendar::Gregorian; }

  template <class T>
  Column columnOf(Array<T>&& values) const {
    return Column::of(format_.type(), std::move(values), stored_.validity);
  }

  Column unchanged() {
    stored_.type = format_.type();
    return stored_;
  }

  std::string_view bytesAt(size_t row) const {
    if (format_.layout == Layout::Text) return stored_.plainText(row);
    return {stored_.data<char>() + row * format_.width, format_.width};
  }

  Column bytes() const {
    if (format_.layout == Layout::Text) return stored_;
    Array<int64_t> offsets(rows_ + 1);
    for (size_t i = 0; i <= rows_; ++i) offsets[i] = static_cast<int64_t>(i * format_.width);
    Column column = stored_;
    column.type = TypeId::Binary;
    column.offsets = offsets.freeze();
    return column;
  }

  Column formatted(FunctionRef<std::string(size_t)> format) const {
    TextBuilder builder(rows_);
    for (size_t row = 0; row < rows_; ++row) {
      if (stored_.isNull(row)) {
        builder.addNull();
      } else {
        builder.add(format(row));
      }
    }
    return builder.finish();
  }

  Column plain() {
    if (format_.layout == Layout::Bytes || format_.layout == Layout::Text) return bytes();
    const TypeId type = format_.type().id();
    if (format_.layout == Layout::Unsigned && format_.width == 8 &&
        !allWithin(stored_.data<int64_t>(), rows_, 0, INT64_MAX)) {
      throw DecodeError("OVERFLOW",
                        "an unsigned value is too large for a long. Declare the column as "
                        "\"double\" or \"string\" in the option columns.");
    }
    if (format_.width == DataType(type).width()) return unchanged();
    if (type == TypeId::Int) return columnOf(integers<int32_t>(stored_, format_));
    if (type == TypeId::Long) return columnOf(integers<int64_t>(stored_, format_));
    if (format_.width == 4) return columnOf(converted<float, double>(stored_));
    Array<double> values(rows_);
    for (size_t i = 0; i < rows_; ++i) values[i] = fromHalf(stored_.data<uint16_t>()[i]);
    return columnOf(std::move(values));
  }

  Column uuids() const {
    return formatted([&](size_t row) {
      std::string text;
      for (const char c : bytesAt(row)) {
        if (text.size() == 8 || text.size() == 13 || text.size() == 18 || text.size() == 23) {
          text += '-';
        }
        text += "0123456789abcdef"[static_cast<uint8_t>(c) >> 4];
        text += "0123456789abcdef"[c & 15];
      }
      return text;
    });
  }

  Column timesOfDay() const {
    const Array<int64_t> ticks = integers<int64_t>(stored_, format_);
    const int64_t rate = format_.ticksPerSecond;
    return formatted([&](size_t row) {
      require(ticks[row] >= 0 && ticks[row] / rate <= 86'400, "a time of day is out of range");
      const int64_t seconds = ticks[row] / rate;
      std::string text;
      for (const int64_t part : {seconds / 3600, seconds / 60 % 60, seconds % 60}) {
        text.append(text.empty() ? "" : ":").append(std::to_string(100 + part), 1);
      }
      if (ticks[row] % rate == 0) return text;
      text.append(".").append(std::to_string(rate + ticks[row] % rate), 1);
      return text.erase(text.find_last_not_of('0') + 1);
    });
  }

  /// Makes null what lies beyond `furthest` either way, as the infinities of databases do.
  void dropBeyond(Array<int64_t>& values, int64_t furthest) {
    if (allWithin(values.data(), rows_, -furthest, furthest)) return;
    Array<uint8_t> valid(rows_);
    for (size_t i = 0; i < rows_; ++i) {
      valid[i] = !stored_.isNull(i) && values[i] >= -furthest && values[i] <= furthest;
      if (valid[i] == 0) values[i] = 0;
    }
    stored_.validity = valid.freeze();
    origin_.warn("VALUES_DROPPED",
                 "times beyond the years that a Date can hold. They were read as null.");
  }

  Column dates() {
    const auto first = static_cast<int32_t>(isJulian() ? kFirstGregorianDay : -kFurthestDay);
    if (format_.ticksPerSecond == 0 &&
        vectorized([days = stored_.data<int32_t>(), count = rows_, first] {
          uint32_t outside = 0;
          for (size_t i = 0; i < count; ++i) {
            outside |= (days[i] < first) | (days[i] > int32_t{kFurthestDay});
          }
          return outside == 0;
        })) {
      return unchanged();
    }
    Array<int64_t> days = integers<int64_t>(stored_, format_);
    if (format_.ticksPerSecond != 0) {
      for (int64_t& day : days) day = floorDiv(day, format_.ticksPerSecond * 86'400);
    }
    if (isJulian()) std::ranges::transform(days, days.begin(), rebaseJulianDay);
    dropBeyond(days, kFurthestDay);
    return columnOf(converted<int64_t, int32_t>(Column::of(TypeId::Long, std::move(days))));
  }

  Array<int64_t> int96Micros(bool& lostDigits) const {
    Array<int64_t> micros(rows_);
    for (size_t i = 0; i < rows_; ++i) {
      int64_t nanos = 0;
      int32_t julianDay = 0;
      std::memcpy(&nanos, bytesAt(i).data(), sizeof nanos);
      std::memcpy(&julianDay, bytesAt(i).data() + sizeof nanos, sizeof julianDay);
      const int64_t day = julianDay - kJulianDayOfEpoch;
      micros[i] =
          std::abs(day) > kFurthestDay ? INT64_MAX : day * kMicrosPerDay + floorDiv(nanos, 1000);
      lostDigits = lostDigits || nanos % 1000 != 0;
    }
    return micros;
  }

  void rebase(Array<int64_t>& micros) {
    if (allWithin(micros.data(), rows_, kFirstUnrebasedMicro, INT64_MAX)) return;
    const TimeZone utc;
    const bool isUtc = format_.calendar == Calendar::JulianInUtc;
    for (int64_t& value : micros) value = rebaseJulianMicros(value, isUtc ? utc : origin_.zone);
    dropBeyond(micros, kFurthestMicro);
    if (isUtc) return;
    origin_.warn("AMBIGUOUS_FILE",
                 "times before 1900 in the calendar of old Spark, which depends on the writer's "
                 "time zone. The session's was assumed, so they may be off by minutes. Give the "
                 "writer's as timeZone in connect().");
  }

  Column timestamps() {
    const bool isLocal = format_.meaning == Meaning::WallTime && !origin_.zone.isUtc();
    const int64_t rate = format_.ticksPerSecond;
    if (rate == kMicrosPerSecond && !isLocal &&
        allWithin(stored_.data<int64_t>(), rows_,
                  isJulian() ? kFirstUnrebasedMicro : -kFurthestMicro, kFurthestMicro)) {
      return unchanged();
    }
    bool lostDigits = false;
    Array<int64_t> values = format_.meaning == Meaning::Int96 ? int96Micros(lostDigits)
                                                              : integers<int64_t>(stored_, format_);
    const int64_t factor = rate != 0 && rate < kMicrosPerSecond ? kMicrosPerSecond / rate : 1;
    if (rate == kNanosPerSecond) {
      for (int64_t& value : values) {
        lostDigits = lostDigits || value % 1000 != 0;
        value = floorDiv(value, 1000);
      }
    }
    dropBeyond(values, kFurthestMicro / factor);
    for (int64_t& value : values) value *= factor;
    if (isLocal) {
      for (int64_t& value : values) value = origin_.zone.toInstant(value);
    }
    if (isJulian()) rebase(values);
    if (lostDigits)
      origin_.warn("PRECISION_LOST", "nanoseconds, but timestamps keep only microseconds.");
    return columnOf(std::move(values));
  }

  Column stored_;
  const StoredFormat& format_;
  const ValueOrigin& origin_;
  size_t rows_;
};

/// The narrowest decimal type that holds every stored value. Arrow allows any scale.
std::optional<DataType> decimalTypeOf(const StoredFormat& format) {
  const int precision = std::max(format.precision, format.scale) - std::min(format.scale, 0);
  if (format.precision < 1 || precision > kMaxDecimalPrecision) return std::nullopt;
  return DataType::decimal(precision, std::max(format.scale, 0));
}

bool isWideDecimal(const StoredFormat& format) {
  return format.precision > kMaxDecimalPrecision && format.precision <= kMaxWidePrecision &&
         format.scale >= 0 && format.scale <= format.precision;
}

}  // namespace

DataType StoredFormat::type() const {
  switch (meaning) {
    case Meaning::Plain: break;
    case Meaning::Date: return TypeId::Date;
    case Meaning::Instant:
    case Meaning::WallTime:
    case Meaning::Int96: return TypeId::Timestamp;
    case Meaning::Decimal:
    case Meaning::Approximate: return TypeId::Double;
    case Meaning::ExactDecimal: return decimalType;
    case Meaning::WideDecimal: return TypeId::Binary;
    case Meaning::String:
    case Meaning::Uuid:
    case Meaning::TimeOfDay:
    case Meaning::Digits: return TypeId::String;
  }
  switch (layout) {
    case Layout::Boolean: return TypeId::Boolean;
    case Layout::Signed: return width <= 4 ? TypeId::Int : TypeId::Long;
    case Layout::Unsigned: return width < 4 ? TypeId::Int : TypeId::Long;
    case Layout::Float: return TypeId::Double;
    case Layout::Bytes:
    case Layout::Text: break;
  }
  return TypeId::Binary;
}

void StoredFormat::keepDecimal() {
  const auto own = meaning == Meaning::Decimal ? decimalTypeOf(*this) : std::nullopt;
  if (own) retarget(*own);
}

bool StoredFormat::makeRaw() {
  // A copy would not say which calendar it is in.
  if (calendar != Calendar::Gregorian) return false;
  if (meaning == Meaning::Decimal) {
    keepDecimal();
    if (isWideDecimal(*this)) meaning = Meaning::WideDecimal;
    return meaning != Meaning::Decimal;
  }
  const bool isConverted = meaning == Meaning::WallTime ||
                           (meaning == Meaning::Instant && ticksPerSecond != kMicrosPerSecond) ||
                           (layout == Layout::Unsigned && width == 8);
  if (isConverted) *this = {Layout::Signed, Meaning::Plain, 8};
  return isConverted;
}

StoredType StoredFormat::storedType() const {
  using Kind = StoredKind;
  switch (meaning) {
    case Meaning::Plain: break;
    case Meaning::Uuid: return {Kind::Uuid, width};
    case Meaning::Date: return {Kind::Date, width};
    case Meaning::TimeOfDay: return {Kind::Time, 0, 0, 0, ticksPerSecond};
    case Meaning::Instant: return {Kind::Timestamp, width, 0, 0, ticksPerSecond, "UTC"};
    case Meaning::WallTime: return {Kind::Timestamp, width, 0, 0, ticksPerSecond};
    case Meaning::Decimal:
    case Meaning::ExactDecimal:
      if (const auto own = decimalTypeOf(*this)) return defaultStoredType(*own);
      if (isWideDecimal(*this)) return {Kind::Decimal, kWideDecimalBytes, precision, scale};
      [[fallthrough]];
    default: return defaultStoredType(type());
  }
  switch (layout) {
    case Layout::Signed: return {Kind::Int, width};
    case Layout::Unsigned: return {Kind::Uint, width};
    case Layout::Float: return {Kind::Float, width};
    case Layout::Bytes: return {Kind::FixedBinary, width};
    case Layout::Boolean:
    case Layout::Text: break;
  }
  return defaultStoredType(type());
}

void StoredFormat::retarget(const DataType& wanted) {
  const bool isWhole = type().is(TypeId::Int) || type().is(TypeId::Long);
  if (meaning == Meaning::ExactDecimal) meaning = Meaning::Decimal;
  if (wanted.is(TypeId::Decimal) && (isWhole || meaning == Meaning::Decimal)) {
    meaning = Meaning::ExactDecimal;
    decimalType = wanted;
  }
  if (wanted.is(TypeId::String)) {
    if (type().is(TypeId::Binary)) meaning = Meaning::String;
    if (isWhole || meaning == Meaning::Decimal) meaning = Meaning::Digits;
  }
  if (wanted.is(TypeId::Binary) && meaning == Meaning::String) meaning = Meaning::Plain;
  if (wanted.is(TypeId::Double) && isWhole && layout == Layout::Unsigned) {
    meaning = Meaning::Approximate;
  }
}

Column fromStored(Column stored, const StoredFormat& format, const ValueOrigin& origin) {
  return StoredValueReader(std::move(stored), format, origin).run();
}

void ValueOrigin::warn(const char* code, const std::string& what) const {
  if (query != nullptr) query->warn(code, "Column " + quoteForMessage(column) + " has " + what);
}

BigDecimal bigDecimalAt(const Column& stored, const StoredFormat& format, size_t row) {
  const std::string_view bytes =
      format.layout == Layout::Text
          ? stored.plainText(row)
          : std::string_view(stored.data<char>() + row * format.width, format.width);
  return {bytes, format.bigEndian, format.layout != Layout::Unsigned, format.scale};
}

bool allWithin(const int64_t* values, size_t count, int64_t low, int64_t high) {
  return vectorized([=] {
    uint64_t outside = 0;
    for (size_t i = 0; i < count; ++i) outside |= (values[i] < low) | (values[i] > high);
    return outside == 0;
  });
}

void requireUtf8(const Column& text) {
  const int64_t* starts = text.starts();
  const char* bytes = text.data<char>();
  const std::string_view all(bytes + starts[0], bytes + starts[text.length]);
  if (isAscii(all)) return;
  const auto splits = [&](int64_t at) {
    return at < starts[text.length] && isContinuationByte(bytes[at]);
  };
  if (!isUtf8(all) || std::any_of(starts, starts + text.length, splits)) {
    throw DecodeError("MALFORMED_FILE",
                      "text is not UTF-8. Declare the column as \"binary\" in the option columns.");
  }
}

}  // namespace tindra::io

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>

#include "core/calendar.h"
#include "core/decimal.h"
#include "core/scalar_text.h"
#include "exec/expr/decimals.h"

namespace tindra {
namespace {

struct Cast {
  const TimeZone& zone;
  std::optional<TimeFormat> format;
  bool nullOnOverflow = false;
  /// Called where a long has no double of its own.
  std::function<void()> onRounding;
};

Column cast(const Cast& how, const Column& input, const DataType& type);

std::optional<uint8_t> parseBoolean(std::string_view text) {
  if (text.size() > 5) return std::nullopt;
  std::string word(text);
  for (char& c : word) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c;
  if (word == "true" || word == "t" || word == "yes" || word == "y" || word == "1") return 1;
  if (word == "false" || word == "f" || word == "no" || word == "n" || word == "0") return 0;
  return std::nullopt;
}

/// Also takes a whole number written as a double, such as 12.00.
std::optional<int64_t> parseWhole(std::string_view text) {
  if (const auto exact = parseLong(text)) return exact;
  const auto real = parseDouble(text);
  if (!real || !(std::abs(*real) < 0x1p53) || *real != std::trunc(*real)) return std::nullopt;
  return static_cast<int64_t>(*real);
}

template <class T>
std::optional<T> parse(const Cast& how, TypeId type, std::string_view text) {
  if constexpr (std::is_same_v<T, uint8_t>) {
    return parseBoolean(text);
  } else if constexpr (std::is_same_v<T, double>) {
    return parseDouble(text);
  } else if (type == TypeId::Int || type == TypeId::Long) {
    const auto whole = parseWhole(text);
    return whole && *whole == static_cast<T>(*whole) ? std::optional<T>(*whole) : std::nullopt;
  } else {
    const auto time = how.format ? how.format->parse(text) : parseIsoTime(text);
    if (!time) return std::nullopt;
    return static_cast<T>(type == TypeId::Date ? floorDiv(time->local, kMicrosPerDay)
                                               : time->instant(how.zone));
  }
}

Column fromText(const Cast& how, const Column& input, const DataType& type) {
  if (type.isText()) {
    Column result = mapToText({&input, 1}, input.length, [&](size_t row, TextBuilder& out) {
      const bool fits = type.is(TypeId::Binary) || isValidUtf8(input.text(row));
      if (fits) out.write(input.text(row));
      return fits;
    });
    result.type = type;
    return result;
  }
  return visitNarrow(type.physical(), [&]<class T>(T) {
    return mapRows<T>(type, {&input, 1}, input.length, [&](size_t row) {
      return parse<T>(how, type.id(), trimAsciiSpace(input.text(row)));
    });
  });
}

std::string_view formatRow(const Cast& how, const Column& input, size_t row, char* out) {
  switch (input.type.id()) {
    case TypeId::Boolean: return input.data<uint8_t>()[row] != 0 ? "true" : "false";
    case TypeId::Int: return {out, writeLong(out, input.data<int32_t>()[row])};
    case TypeId::Long: return {out, writeLong(out, input.data<int64_t>()[row])};
    case TypeId::Double: return {out, writeDouble(out, input.data<double>()[row])};
    case TypeId::Date: return {out, writeDate(out, input.data<int32_t>()[row])};
    case TypeId::Timestamp:
      return {out, writeTimestamp(out, how.zone.toLocal(input.data<int64_t>()[row]))};
    case TypeId::Decimal:
      return {out, writeDecimal(out, unscaledAt(input, row), input.type.scale())};
    case TypeId::String:
    case TypeId::Binary: return input.text(row);
    case TypeId::Vector:
    case TypeId::List:
    case TypeId::Struct: break;
  }
  failInternally("a cast of a nested value to text");
}

Column toText(const Cast& how, const Column& input) {
  std::array<char, kScalarTextBytes> scratch{};
  return mapToText({&input, 1}, input.length, [&](size_t row, TextBuilder& out) {
    out.write(formatRow(how, input, row, scratch.data()));
    return true;
  });
}

/// Fractions are cut off, and NaN gives null.
template <class Out, class In>
Column narrowed(const Column& input, const DataType& type, double furthest) {
  return mapRows<Out>(type, {&input, 1}, input.length, [&](size_t row) -> std::optional<Out> {
    const In value = input.data<In>()[row];
    const double whole = std::trunc(static_cast<double>(value));
    if (std::isnan(whole)) return std::nullopt;
    if (whole < -furthest || whole >= furthest) throwBeyondRange(doubleText(whole), type);
    return static_cast<Out>(value);
  });
}

Column betweenNumbers(const Column& input, const DataType& type) {
  return visitNarrow(input.type.physical(), [&]<class In>(In) {
    return visitNarrow(type.physical(), [&]<class Out>(Out) {
      if (type.is(TypeId::Date)) return narrowed<int32_t, In>(input, type, kFurthestDay);
      if constexpr (std::is_same_v<In, Out>) {
        return Column{.type = type, .length = input.length, .values = input.values};
      } else if constexpr (std::is_same_v<Out, uint8_t>) {
        return mapValues<Out, In>(type, input, [](In x) { return x != 0; });
      } else if constexpr (std::is_same_v<Out, double> || sizeof(Out) > sizeof(In)) {
        return mapValues<Out, In>(type, input, [](In x) { return static_cast<Out>(x); });
      } else {
        return narrowed<Out, In>(input, type,
                                 -static_cast<double>(std::numeric_limits<Out>::min()));
      }
    });
  });
}

/// As a number, a timestamp is in seconds.
Column fromTimestamp(const Cast& how, const Column& input, const DataType& type) {
  const auto* micros = input.data<int64_t>();
  if (type.is(TypeId::Date)) {
    return mapRows<int32_t>(type, {&input, 1}, input.length, [&](size_t row) {
      return static_cast<int32_t>(floorDiv(how.zone.toLocal(micros[row]), kMicrosPerDay));
    });
  }
  if (type.is(TypeId::Double)) {
    return mapValues<double, int64_t>(type, input,
                                      [](int64_t x) { return static_cast<double>(x) / 1e6; });
  }
  Column seconds = mapRows<int64_t>(TypeId::Long, {&input, 1}, input.length, [&](size_t row) {
    return floorDiv(micros[row], kMicrosPerSecond);
  });
  return betweenNumbers(seconds, type);
}

/// Microseconds are seconds with six digits after the point.
Column secondsOf(const Column& timestamps) {
  Column micros = timestamps;
  micros.type = TypeId::Long;
  Column seconds = decimals::castTo(micros, DataType::decimal(19, 0), false);
  seconds.type = DataType::decimal(19, 6);
  seconds.validity = timestamps.validity;
  return seconds;
}

Column toTimestamp(const Cast& how, const Column& input) {
  const Column numbers = cast(how, input, TypeId::Double);
  const bool fromDate = input.type.is(TypeId::Date);
  return mapRows<int64_t>(
      TypeId::Timestamp, {&numbers, 1}, input.length, [&](size_t row) -> std::optional<int64_t> {
        const double value = numbers.data<double>()[row];
        if (fromDate) return how.zone.toInstant(static_cast<int64_t>(value) * kMicrosPerDay);
        if (std::isnan(value)) return std::nullopt;
        if (std::abs(value) > kFurthestDay * 86'400.0) {
          throwOverflow(doubleText(value) + " seconds is beyond the range of a timestamp",
                        "If these are milliseconds or less, divide first");
        }
        const double whole = std::floor(value);
        return static_cast<int64_t>(whole) * kMicrosPerSecond + std::llround((value - whole) * 1e6);
      });
}

Column betweenNested(const Cast& how, const Column& input, const DataType& type) {
  Column result = trimmed(denseVectors(input));
  result.type = type;
  for (size_t i = 0; i < result.children.size(); ++i) {
    const DataType inner = type.is(TypeId::Struct) ? type.fields()[i].type : type.element();
    result.children[i] = cast(how, result.children[i], inner);
  }
  if (type.is(TypeId::Vector) && result.children[0].validity) {
    // Vectors have no null elements.
    const Column& elements = result.children[0];
    const Column notANumber = Column::of(TypeId::Double, Array<double>(elements.length, NAN));
    result.children[0] = choose(elements.valid(), elements, notANumber);
    result.children[0].validity = {};
  }
  return result;
}

int64_t roundingErrorOf(int64_t value) {
  const auto rounded = static_cast<double>(value);
  // The longs nearest the top round to 2^63, which is no long.
  return rounded >= 0x1p63 ? value - INT64_MAX - 1 : value - static_cast<int64_t>(rounded);
}

Column roundingError(Args args, size_t) {
  return mapValues<int64_t, int64_t>(TypeId::Long, args[0],
                                     [](int64_t value) { return roundingErrorOf(value); });
}

bool hasRoundedLong(const Column& longs) {
  const int64_t* values = longs.data<int64_t>();
  const bool hasLarge = vectorized([values, rows = longs.length] {
    uint64_t bits = 0;
    for (size_t i = 0; i < rows; ++i) bits |= static_cast<uint64_t>(values[i] ^ (values[i] >> 63));
    return bits >> std::numeric_limits<double>::digits != 0;
  });
  for (size_t row = 0; hasLarge && row < longs.length; ++row) {
    if (!longs.isNull(row) && roundingErrorOf(values[row]) != 0) return true;
  }
  return false;
}

Column convert(const Cast& how, const Column& input, const DataType& type) {
  const bool mayRound = input.type.is(TypeId::Long) && type.is(TypeId::Double);
  if (how.onRounding && mayRound && hasRoundedLong(input)) how.onRounding();
  if (type.isNested()) return betweenNested(how, input, type);
  if (type.is(TypeId::Decimal)) {
    const bool isTimestamp = input.type.is(TypeId::Timestamp);
    return decimals::castTo(isTimestamp ? secondsOf(input) : input, type, how.nullOnOverflow);
  }
  if (input.type.isText()) return fromText(how, input, type);
  if (type.isText()) return toText(how, input);
  if (input.type.is(TypeId::Decimal)) {
    if (type.is(TypeId::Date)) return cast(how, cast(how, input, TypeId::Double), type);
    if (!type.is(TypeId::Timestamp)) return decimals::castFrom(input, type);
  }
  if (input.type.is(TypeId::Timestamp)) return fromTimestamp(how, input, type);
  return type.is(TypeId::Timestamp) ? toTimestamp(how, input) : betweenNumbers(input, type);
}

Column cast(const Cast& how, const Column& input, const DataType& type) {
  if (input.type == type) return input;
  // This also covers columns of the type "null", which cast to anything.
  if (countNulls(input) == input.length) return Column::ofNulls(type, input.length);
  Column result = convert(how, input, type);
  result.validity = bothValid(result.validity, input.validity, input.length);
  return result;
}

Kernel prepareCast(const Call& call) {
  const auto options = call.optionsAs<contract::CastOptions>();
  Cast how{call.query.timeZone(), {}, options.nullOnOverflow.value_or(false)};
  if (options.roundingWarning) {
    how.onRounding = [&query = call.query, message = *options.roundingWarning] {
      query.warn("PRECISION_LOST", message);
    };
  }
  if (options.format) how.format.emplace(*options.format);
  return [how, type = call.type](Args args, size_t) { return cast(how, args[0], type); };
}

}  // namespace

void registerCasts() {
  registerFunction("cast", {prepareCast});
  registerFunction("roundingError", {kernelOf<roundingError>});
}

}  // namespace tindra

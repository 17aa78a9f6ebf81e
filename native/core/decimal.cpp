// Parses, prints and rescales single decimals, in integer arithmetic. Every result is exact or is
// rounded once, half away from zero, as Spark rounds.
#include "core/decimal.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/scalar_text.h"

namespace tindra {
namespace {

using Status = ParsedDecimal::Status;

/// Up to here a power of ten is exactly a double.
constexpr int kMaxExactExponent = 22;

bool isDigit(char c) { return c >= '0' && c <= '9'; }

std::string_view takeDigits(std::string_view& text) {
  const auto count = static_cast<size_t>(std::ranges::find_if_not(text, isDigit) - text.begin());
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

/// Whether it is a minus.
bool takeSign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  return negative;
}

/// A number as written: the digits around its point, times ten to the `exponent`.
struct Numeral {
  bool negative = false;
  std::string_view whole;
  std::string_view fraction;
  int64_t exponent = 0;

  int64_t size() const { return static_cast<int64_t>(whole.size() + fraction.size()); }
  int digit(int64_t place) const {
    const auto at = static_cast<size_t>(place);
    return (at < whole.size() ? whole[at] : fraction[at - whole.size()]) - '0';
  }
};

std::optional<Numeral> parseNumeral(std::string_view text) {
  // Beyond the length of any text, so a larger exponent means the same.
  constexpr int64_t kMaxExponent = int64_t{1} << 48;
  Numeral numeral{.negative = takeSign(text)};
  numeral.whole = takeDigits(text);
  if (text.starts_with('.')) {
    text.remove_prefix(1);
    numeral.fraction = takeDigits(text);
  }
  if (text.starts_with('e') || text.starts_with('E')) {
    text.remove_prefix(1);
    const bool negative = takeSign(text);
    const std::string_view digits = takeDigits(text);
    if (digits.empty()) return std::nullopt;
    for (const char c : digits) {
      numeral.exponent = std::min(numeral.exponent * 10 + (c - '0'), kMaxExponent);
    }
    if (negative) numeral.exponent = -numeral.exponent;
  }
  if (numeral.size() == 0 || !text.empty()) return std::nullopt;
  return numeral;
}

}  // namespace

std::optional<Int128> rescaleDecimal(Int128 unscaled, int scale, const DataType& type) {
  const int added = type.scale() - scale;
  if (added >= 0) {
    if (!fitsPrecision(unscaled, type.precision() - added)) return std::nullopt;
    return unscaled * powerOfTen(added);
  }
  const Int128 rounded =
      fitsInt64(unscaled) && -added <= kMaxInt64Precision
          ? divideRounding(static_cast<int64_t>(unscaled), static_cast<int64_t>(powerOfTen(-added)))
          : divideRounding(unscaled, powerOfTen(-added));
  return fitsPrecision(rounded, type.precision()) ? std::optional(rounded) : std::nullopt;
}

char* writeDecimal(char* out, Int128 unscaled, int scale) {
  std::array<char, kScalarTextBytes> digits{};
  char* const end = digits.data() + digits.size();
  char* first = end;
  UInt128 rest = magnitudeOf(unscaled);
  for (; rest > UINT64_MAX; rest /= 10) *--first = static_cast<char>('0' + rest % 10);
  for (auto low = static_cast<uint64_t>(rest); low != 0 || end - first <= scale; low /= 10) {
    *--first = static_cast<char>('0' + low % 10);
  }
  if (unscaled < 0) *out++ = '-';
  out = std::copy(first, end - scale, out);
  if (scale > 0) *out++ = '.';
  return std::copy(end - scale, end, out);
}

std::string decimalText(Int128 unscaled, int scale) {
  std::array<char, kScalarTextBytes> text{};
  return {text.data(), writeDecimal(text.data(), unscaled, scale)};
}

ParsedDecimal parseDecimal(std::string_view text, const DataType& type) {
  const std::optional<Numeral> numeral = parseNumeral(text);
  if (!numeral) return {Status::NotANumber};
  // The digits before this place make the unscaled value.
  const int64_t cut =
      static_cast<int64_t>(numeral->whole.size()) + numeral->exponent + type.scale();
  const Int128 limit = powerOfTen(type.precision() - 1);
  Int128 unscaled = 0;
  for (int64_t place = 0; place < cut && (place < numeral->size() || unscaled != 0); ++place) {
    if (unscaled >= limit) return {Status::Overflow};
    unscaled = unscaled * 10 + (place < numeral->size() ? numeral->digit(place) : 0);
  }
  Status status = Status::Exact;
  for (int64_t place = std::max<int64_t>(cut, 0); place < numeral->size(); ++place) {
    if (numeral->digit(place) != 0) status = Status::Rounded;
    if (place == cut && numeral->digit(place) >= 5) ++unscaled;
  }
  if (!fitsPrecision(unscaled, type.precision())) return {Status::Overflow};
  return {status, numeral->negative ? -unscaled : unscaled};
}

ParsedDecimal decimalFromDouble(double value, const DataType& type) {
  if (std::isnan(value)) return {Status::NotANumber};
  if (std::isinf(value)) return {Status::Overflow};
  if (type.scale() <= kMaxInt64Precision) {
    const auto unit = static_cast<double>(static_cast<int64_t>(powerOfTen(type.scale())));
    const double scaled = value * unit;
    // This small and this far from a half, no rounding error can change the nearest whole number.
    if (std::abs(scaled) < 0x1p46) {
      const auto nearest = static_cast<int64_t>(scaled + std::copysign(0.5, scaled));
      const auto whole = static_cast<double>(nearest);
      if (std::abs(scaled - whole) < 0.45) {
        if (!fitsPrecision(nearest, type.precision())) return {Status::Overflow};
        return {whole / unit == value ? Status::Exact : Status::Rounded, nearest};
      }
    }
  }
  std::array<char, kScalarTextBytes> text{};
  char* const first = text.data();
  return parseDecimal(
      {first, std::to_chars(first, first + text.size(), value, std::chars_format::scientific).ptr},
      type);
}

double decimalToDouble(Int128 unscaled, int scale) {
  // A quotient of two exact doubles is rounded once.
  if (magnitudeOf(unscaled) <= UInt128{1} << 53 && scale <= kMaxExactExponent) {
    return static_cast<double>(static_cast<int64_t>(unscaled)) /
           static_cast<double>(powerOfTen(scale));
  }
  std::array<char, kScalarTextBytes> text{};
  return parseDouble({text.data(), writeDecimal(text.data(), unscaled, scale)}).value_or(0);
}

}  // namespace tindra

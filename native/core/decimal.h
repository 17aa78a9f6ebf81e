#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "core/data_type.h"
#include "core/int128.h"

/// Single decimals. One is held unscaled: as its digits, without the point. Whatever rounds here
/// goes half away from zero.
namespace tindra {

inline constexpr auto kPowersOfTen = [] {
  std::array<Int128, kMaxDecimalPrecision + 1> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

/// For exponents from 0 to 38.
constexpr Int128 powerOfTen(int exponent) { return kPowersOfTen[static_cast<size_t>(exponent)]; }

inline bool fitsPrecision(Int128 unscaled, int precision) {
  return unscaled < powerOfTen(precision) && unscaled > -powerOfTen(precision);
}

/// For a positive divisor.
template <class T>
T divideRounding(T dividend, T divisor) {
  const T rest = dividend % divisor;
  const T size = rest < 0 ? -rest : rest;
  return dividend / divisor + (size >= divisor - size ? (dividend < 0 ? -1 : 1) : 0);
}

/// The same number at the scale of `type`, or none where it has too many digits for that.
std::optional<Int128> rescaleDecimal(Int128 unscaled, int scale, const DataType& type);

/// Every digit of the scale, as in -0.50. `out` has room for kScalarTextBytes.
char* writeDecimal(char* out, Int128 unscaled, int scale);
std::string decimalText(Int128 unscaled, int scale);

struct ParsedDecimal {
  enum class Status : uint8_t { Exact, Rounded, Overflow, NotANumber };
  Status status;
  Int128 unscaled = 0;
};

/// Takes a sign, a point and an exponent, and no spaces.
ParsedDecimal parseDecimal(std::string_view text, const DataType& type);

/// Rounds the shortest digits that stand for `value`, so 1.005 gives 1.01. NaN is not a number.
ParsedDecimal decimalFromDouble(double value, const DataType& type);

/// The nearest double.
double decimalToDouble(Int128 unscaled, int scale);

}  // namespace tindra

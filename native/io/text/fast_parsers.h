#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "core/calendar.h"
#include "core/hash.h"

/// Parsers for the plainest form of each type. They give false for any other, which the general
/// ones in cell_parser.h then judge. They load whole words, so the text must lie in an Array.
namespace tindra::io::fast {

inline constexpr uint64_t kOnes = 0x0101010101010101;
inline constexpr auto kTens = [] {
  std::array<uint64_t, 19> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

/// Of 1 to 8 digits.
inline bool digits(const char* text, size_t count, uint64_t& value) {
  uint64_t word = (loadWord(text) ^ (kOnes * '0')) << (64 - 8 * count);
  const bool allDigits = (((word + kOnes * 0x76) | word) & (kOnes * 0x80)) == 0;
  word = (word * (10 * 0x100 + 1) >> 8) & 0x00FF00FF00FF00FF;
  word = (word * (100 * 0x10000 + 1) >> 16) & 0x0000FFFF0000FFFF;
  value = word * (10'000 * 0x100000000 + 1) >> 32;
  return allDigits;
}

/// Of any count of digits, but false beyond 16.
inline bool manyDigits(const char* text, size_t count, uint64_t& value) {
  if (count - 1 < 8) return digits(text, count, value);
  uint64_t low = 0;
  if (count - 1 >= 16 || !digits(text, count - 8, value) || !digits(text + count - 8, 8, low)) {
    return false;
  }
  value = value * kTens[8] + low;
  return true;
}

inline bool hasLeadingZero(const char* text, size_t count) {
  return (text[0] == '0') & (count > 1);
}

/// Below 10^15, where every whole number is also a double.
inline bool integer(const char* text, size_t size, int64_t& value) {
  const bool negative = text[0] == '-';
  const size_t count = size - negative;
  uint64_t magnitude = 0;
  if (count > 15 || !manyDigits(text + negative, count, magnitude)) return false;
  value = negative ? -static_cast<int64_t>(magnitude) : static_cast<int64_t>(magnitude);
  return !hasLeadingZero(text + negative, count);
}

/// Up to 15 digits, with `mark` before the fraction. Both sides of the division are then exact.
inline bool decimal(const char* text, size_t size, char mark, double& value) {
  const bool negative = text[0] == '-';
  text += negative;
  size -= negative;
  if (size > 15) return false;
  const uint64_t others = loadWord(text) ^ (kOnes * static_cast<uint8_t>(mark));
  const auto found =
      static_cast<size_t>(std::countr_zero((others - kOnes) & ~others & kOnes * 0x80));
  const size_t whole = std::min(found / 8, size);
  uint64_t mantissa = 0;
  if (whole == 0 || !digits(text, whole, mantissa) || hasLeadingZero(text, whole)) return false;
  double scale = 1;
  if (whole != size) {
    const size_t places = size - whole - 1;
    uint64_t fraction = 0;
    if (text[whole] != mark || !manyDigits(text + whole + 1, places, fraction)) return false;
    const uint64_t power = kTens[places];
    mantissa = mantissa * power + fraction;
    scale = static_cast<double>(static_cast<int64_t>(power));
  }
  const double magnitude = static_cast<double>(static_cast<int64_t>(mantissa)) / scale;
  value = std::bit_cast<double>(std::bit_cast<uint64_t>(magnitude) | uint64_t{negative} << 63);
  return true;
}

/// The digits of a decimal of at most 18, if the text needs no rounding and fits.
inline bool unscaled(const char* text, size_t size, char mark, size_t precision, size_t scale,
                     int64_t& value) {
  const bool negative = text[0] == '-';
  text += negative;
  size -= negative;
  const auto markIn = [mark](const char* at) {
    const uint64_t others = loadWord(at) ^ (kOnes * static_cast<uint8_t>(mark));
    return static_cast<size_t>(std::countr_zero((others - kOnes) & ~others & kOnes * 0x80)) / 8;
  };
  size_t whole = markIn(text);
  if (whole == 8) whole += markIn(text + 8);
  whole = std::min(whole, size);
  uint64_t magnitude = 0;
  if (!manyDigits(text, whole, magnitude) || magnitude >= kTens[precision - scale]) return false;
  magnitude *= kTens[scale];
  if (whole != size) {
    const size_t places = size - whole - 1;
    uint64_t fraction = 0;
    if (text[whole] != mark || places > scale || !manyDigits(text + whole + 1, places, fraction)) {
      return false;
    }
    magnitude += fraction * kTens[scale - places];
  }
  value = negative ? -static_cast<int64_t>(magnitude) : static_cast<int64_t>(magnitude);
  return true;
}

/// The ten characters of 2024-03-09.
inline bool date(const char* text, int64_t& days) {
  uint64_t year = 0;
  uint64_t month = 0;
  uint64_t day = 0;
  if (text[4] != '-' || text[7] != '-' || !digits(text, 4, year) || !digits(text + 5, 2, month) ||
      !digits(text + 8, 2, day)) {
    return false;
  }
  const CivilDate civil{static_cast<int64_t>(year), static_cast<int>(month), static_cast<int>(day)};
  if (month - 1 >= 12 || day == 0 || civil.day > daysInMonth(civil.year, civil.month)) return false;
  days = daysFromCivil(civil);
  return true;
}

/// 2024-03-09 14:05:00, with up to six places of a second, as a wall time.
inline bool timestamp(const char* text, size_t size, int64_t& micros) {
  int64_t days = 0;
  uint64_t hour = 0;
  uint64_t minute = 0;
  uint64_t second = 0;
  uint64_t fraction = 0;
  if (size < 19 || (text[10] != ' ' && text[10] != 'T') || text[13] != ':' || text[16] != ':' ||
      !date(text, days) || !digits(text + 11, 2, hour) || !digits(text + 14, 2, minute) ||
      !digits(text + 17, 2, second) || hour > 23 || minute > 59 || second > 59) {
    return false;
  }
  if (size > 19) {
    if (size == 20 || size > 26 || text[19] != '.' || !digits(text + 20, size - 20, fraction)) {
      return false;
    }
    fraction *= kTens[26 - size];
  }
  micros = days * kMicrosPerDay +
           static_cast<int64_t>(((hour * 60 + minute) * 60 + second) * kTens[6] + fraction);
  return true;
}

}  // namespace tindra::io::fast

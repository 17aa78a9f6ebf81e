// Writes two's complement of any width in decimal digits, by schoolbook division by 10^9. A double
// is made from those digits, or by one exact division, so it is rounded only once.
#include "io/files/big_decimal.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "core/scalar_text.h"
#include "io/files/decode_error.h"

namespace tindra::io {
namespace {

/// Up to here a power of ten is exactly a double.
constexpr auto kPowers = [] {
  std::array<double, 23> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

std::string significantDigits(std::string_view number) {
  std::string digits(number.substr(0, number.find('e')));
  std::erase_if(digits, [](char c) { return c == '-' || c == '.'; });
  digits.erase(digits.find_last_not_of('0') + 1);
  return digits.erase(0, digits.find_first_not_of('0'));
}

}  // namespace

bool BigDecimal::isNegative() const {
  return isSigned && !bytes.empty() && ((bigEndian ? bytes.front() : bytes.back()) & 0x80) != 0;
}

unsigned BigDecimal::byteAt(size_t place) const {
  if (place >= bytes.size()) return isNegative() ? 0xFF : 0;
  return static_cast<uint8_t>(bytes[bigEndian ? bytes.size() - 1 - place : place]);
}

std::string BigDecimal::text() const {
  if (bytes.size() > kMaxBytes) failLimit("a decimal takes more than 128 bytes");
  const bool negative = isNegative();
  std::vector<uint8_t> magnitude(bytes.size());
  unsigned carry = negative;
  for (size_t i = 0; i < bytes.size(); ++i, carry >>= 8) {
    carry += negative ? byteAt(i) ^ 0xFF : byteAt(i);
    magnitude[i] = static_cast<uint8_t>(carry);
  }
  // Gathered from the last digit, nine at a time.
  constexpr uint64_t kBillion = 1'000'000'000;
  std::string digits;
  while (!magnitude.empty()) {
    uint64_t rest = 0;
    for (size_t i = magnitude.size(); i-- > 0; rest %= kBillion) {
      rest = rest << 8 | magnitude[i];
      magnitude[i] = static_cast<uint8_t>(rest / kBillion);
    }
    for (int i = 0; i < 9; ++i, rest /= 10) digits += static_cast<char>('0' + rest % 10);
    while (!magnitude.empty() && magnitude.back() == 0) magnitude.pop_back();
  }
  if (scale < 0) digits.insert(0, static_cast<size_t>(-scale), '0');
  const auto places = static_cast<size_t>(std::max(scale, 0));
  digits.resize(std::max(digits.find_last_not_of('0') + 1, places + 1), '0');
  if (places != 0) digits.insert(places, 1, '.');
  if (negative) digits += '-';
  std::ranges::reverse(digits);
  return digits;
}

double BigDecimal::toDouble(bool& lostDigits) const {
  constexpr int64_t kFifteenDigits = 1'000'000'000'000'000;
  const uint64_t extension = isNegative() ? ~uint64_t{0} : 0;
  uint64_t low = extension;
  for (size_t i = std::min<size_t>(bytes.size(), 8); i-- > 0;) low = low << 8 | byteAt(i);
  const auto value = static_cast<int64_t>(low);
  bool isSmall = (value < 0) == isNegative() && value > -kFifteenDigits && value < kFifteenDigits;
  for (size_t i = 8; i < bytes.size(); ++i) isSmall = isSmall && byteAt(i) == (extension & 0xFF);
  if (isSmall && scale >= 0 && static_cast<size_t>(scale) < kPowers.size()) {
    return static_cast<double>(value) / kPowers[static_cast<size_t>(scale)];
  }
  const std::string exact = text();
  const double nearest = parseDouble(exact).value_or(0);
  std::array<char, kScalarTextBytes> shortest{};
  lostDigits =
      lostDigits || significantDigits(exact) !=
                        significantDigits({shortest.data(), writeDouble(shortest.data(), nearest)});
  return nearest;
}

}  // namespace tindra::io

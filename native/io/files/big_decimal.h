#pragma once

#include <string>
#include <string_view>

namespace tindra::io {

/// A whole number in two's complement, times ten to the power of minus `scale`.
struct BigDecimal {
  static constexpr size_t kMaxBytes = 128;
  static constexpr int kMaxScale = 400;

  std::string_view bytes;
  bool bigEndian;
  bool isSigned;
  int scale;

  /// Every digit. Throws a DecodeError beyond kMaxBytes.
  std::string text() const;
  /// The nearest double. Sets `lostDigits` if that does not print as the same number.
  double toDouble(bool& lostDigits) const;

  /// From the least significant, and without end.
  unsigned byteAt(size_t place) const;

 private:
  bool isNegative() const;
};

}  // namespace tindra::io

#pragma once

#include <array>
#include <optional>

#include "core/int128.h"

namespace tindra {

/// Holds the exact sum or product of two decimals until it is rounded. Schoolbook arithmetic.
class UInt256 {
 public:
  static UInt256 product(UInt128 a, UInt128 b);

  bool operator<(const UInt256& other) const;
  UInt256 operator+(const UInt256& other) const;
  /// For an `other` that is not larger.
  UInt256 operator-(const UInt256& other) const;
  /// Without its last `digits` decimal digits, rounded half up. None from 2^127 on.
  std::optional<Int128> withoutDigits(int digits) const;

 private:
  /// Returns the remainder.
  uint64_t divideBy(uint64_t divisor);

  /// From the least significant.
  std::array<uint64_t, 4> words_{};
};

}  // namespace tindra

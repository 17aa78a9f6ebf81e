// Schoolbook arithmetic on four 64-bit words (Knuth, TAOCP 4.3.1). The product of two decimals has
// at most 76 digits, so nothing here overflows.
#include "core/uint256.h"

#include <algorithm>

#include "core/decimal.h"

namespace tindra {

UInt256 UInt256::product(UInt128 a, UInt128 b) {
  UInt256 result;
  for (size_t i = 0; i < 2; ++i) {
    UInt128 carry = 0;
    for (size_t j = 0; j < 2; ++j) {
      const UInt128 term =
          UInt128{static_cast<uint64_t>(a >> (64 * i))} * static_cast<uint64_t>(b >> (64 * j));
      carry += term + result.words_[i + j];
      result.words_[i + j] = static_cast<uint64_t>(carry);
      carry >>= 64;
    }
    result.words_[i + 2] = static_cast<uint64_t>(carry);
  }
  return result;
}

bool UInt256::operator<(const UInt256& other) const {
  return std::lexicographical_compare(words_.rbegin(), words_.rend(), other.words_.rbegin(),
                                      other.words_.rend());
}

UInt256 UInt256::operator+(const UInt256& other) const {
  UInt256 result;
  UInt128 carry = 0;
  for (size_t i = 0; i < words_.size(); ++i) {
    carry += UInt128{words_[i]} + other.words_[i];
    result.words_[i] = static_cast<uint64_t>(carry);
    carry >>= 64;
  }
  return result;
}

UInt256 UInt256::operator-(const UInt256& other) const {
  UInt256 result;
  bool borrow = false;
  for (size_t i = 0; i < words_.size(); ++i) {
    const UInt128 taken = UInt128{other.words_[i]} + borrow;
    result.words_[i] = static_cast<uint64_t>(words_[i] - taken);
    borrow = words_[i] < taken;
  }
  return result;
}

uint64_t UInt256::divideBy(uint64_t divisor) {
  UInt128 rest = 0;
  for (size_t i = words_.size(); i-- > 0;) {
    rest = rest << 64 | words_[i];
    words_[i] = static_cast<uint64_t>(rest / divisor);
    rest %= divisor;
  }
  return static_cast<uint64_t>(rest);
}

std::optional<Int128> UInt256::withoutDigits(int digits) const {
  UInt256 kept = *this;
  for (int left = digits - 1; left > 0; left -= kMaxInt64Precision) {
    kept.divideBy(static_cast<uint64_t>(powerOfTen(std::min(left, kMaxInt64Precision))));
  }
  if (digits > 0 && kept.divideBy(10) >= 5) kept = kept + product(1, 1);
  const auto& words = kept.words_;
  if (words[3] != 0 || words[2] != 0 || words[1] >> 63 != 0) return std::nullopt;
  return static_cast<Int128>(UInt128{words[1]} << 64 | words[0]);
}

}  // namespace tindra

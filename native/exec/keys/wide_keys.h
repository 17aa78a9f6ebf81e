#pragma once

#include <span>

#include "core/column.h"

/// Keys are packed, hashed and sorted in 64-bit words, so an Int128 key takes part as two longs.
/// Both are signed, and order as the whole does. The high one is 0 for any value that fits the low
/// one, and then costs no bits of a packed key.
namespace tindra {

inline int64_t lowWord(Int128 value) { return static_cast<int64_t>(value); }
inline int64_t highWord(Int128 value) {
  return static_cast<int64_t>((static_cast<UInt128>(value) + (uint64_t{1} << 63)) >> 64);
}

/// The same keys, with the high and then the low word in place of each wide one.
std::vector<Column> splitWideKeys(std::span<const Column> keys);
Types splitWideKeys(const Types& types);
/// The inverse, for keys that had these types.
std::vector<Column> joinWideKeys(std::span<const Column> words, const Types& types);

}  // namespace tindra

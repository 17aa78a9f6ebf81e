#pragma once

#include <cstdint>

namespace tindra {

using Int128 = __int128;
using UInt128 = unsigned __int128;

inline constexpr auto kMaxInt128 = static_cast<Int128>(~UInt128{0} >> 1);

inline bool fitsInt64(Int128 value) { return value == static_cast<int64_t>(value); }

inline UInt128 magnitudeOf(Int128 value) {
  return value < 0 ? -static_cast<UInt128>(value) : static_cast<UInt128>(value);
}

}  // namespace tindra

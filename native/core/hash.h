#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace tindra {

inline uint64_t loadWord(const void* address) {
  uint64_t word;
  std::memcpy(&word, address, sizeof word);
  return word;
}

/// The first `count` (0 to 8) bytes at `address`. Reads all eight.
inline uint64_t loadPrefix(const void* address, size_t count) {
  return loadWord(address) & (count >= 8 ? ~uint64_t{0} : (uint64_t{1} << (count * 8)) - 1);
}

/// A bijection in which every input bit reaches every output bit.
inline uint64_t mixBits(uint64_t x) {
  x = (x ^ (x >> 32)) * 0xd6e8feb86659fd93;
  x = (x ^ (x >> 32)) * 0xd6e8feb86659fd93;
  return x ^ (x >> 32);
}

inline uint64_t combineHashes(uint64_t seen, uint64_t next) {
  return mixBits(seen * 0x9e3779b97f4a7c15 + next);
}

/// Reads up to eight bytes past the end of `text`, which must lie in an Array or a Column.
inline uint64_t hashPaddedText(std::string_view text) {
  const char* at = text.data();
  size_t left = text.size();
  uint64_t hash = left * 0x9e3779b97f4a7c15;
  for (; left > 8; left -= 8, at += 8) hash = mixBits(hash ^ loadWord(at));
  return mixBits(hash ^ loadPrefix(at, left));
}

/// The `index`th draw of the stream `seed`. Draws do not depend on who makes them, or when.
inline uint64_t randomBits(uint64_t seed, uint64_t index) {
  return mixBits(mixBits(seed + 0x2545f4914f6cdd1d) + (index + 1) * 0x9e3779b97f4a7c15);
}

/// Uniform in [0, 1).
inline double unitInterval(uint64_t bits) { return static_cast<double>(bits >> 11) * 0x1p-53; }

/// An integer that orders as doubles do here: the zeros are equal, and NaN is one value, on top.
inline int64_t orderedBits(double value) {
  const int64_t bits = value != value ? 0x7ff8000000000000 : std::bit_cast<int64_t>(value + 0.0);
  return bits ^ ((bits >> 63) & INT64_MAX);
}

inline double fromOrderedBits(int64_t bits) {
  return std::bit_cast<double>(bits ^ ((bits >> 63) & INT64_MAX));
}

}  // namespace tindra

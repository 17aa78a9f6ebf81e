#include "io/files/bits.h"

#include "core/hash.h"

namespace tindra::io {

void packBits(const uint8_t* values, size_t count, Array<char>& out) {
  char* bits = out.extend((count + 7) / 8);
  size_t i = 0;
  for (; i + 8 <= count; i += 8) {
    bits[i / 8] = static_cast<char>(loadWord(values + i) * 0x0102040810204080 >> 56);
  }
  if (i == count) return;
  int last = 0;
  for (size_t j = i; j < count; ++j) last |= values[j] << (j - i);
  bits[i / 8] = static_cast<char>(last);
}

void unpackBits(const char* bits, size_t first, size_t count, uint8_t* out) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  const auto bitAt = [&](size_t at) { return static_cast<uint8_t>(bits[at / 8] >> at % 8 & 1); };
  size_t i = 0;
  for (; i < count && (first + i) % 8 != 0; ++i) out[i] = bitAt(first + i);
  for (; i + 8 <= count; i += 8) {
    const uint64_t spread =
        static_cast<uint8_t>(bits[(first + i) / 8]) * kOnes & 0x8040201008040201;
    const uint64_t bytes = (spread + kOnes * 0x7F) >> 7 & kOnes;
    std::memcpy(out + i, &bytes, sizeof bytes);
  }
  for (; i < count; ++i) out[i] = bitAt(first + i);
}

}  // namespace tindra::io

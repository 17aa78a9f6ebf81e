#include "core/bits.h"

#include "core/cpu.h"
#include "core/hash.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

namespace tindra {
namespace {

#ifdef TINDRA_X86
TINDRA_AVX512 void unpackWords(const char* bits, size_t words, uint8_t* out) {
  for (size_t i = 0; i < words; ++i)
    _mm512_storeu_si512(out + i * 64, _mm512_maskz_set1_epi8(loadWord(bits + i * 8), 1));
}
#endif

}  // namespace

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
#ifdef TINDRA_X86
  if (instructionSet() == InstructionSet::Avx512) {
    const size_t words = (count - i) / 64;
    unpackWords(bits + (first + i) / 8, words, out + i);
    i += words * 64;
  }
#endif
  for (; i + 8 <= count; i += 8) {
    const uint64_t spread =
        static_cast<uint8_t>(bits[(first + i) / 8]) * kOnes & 0x8040201008040201;
    const uint64_t bytes = (spread + kOnes * 0x7F) >> 7 & kOnes;
    std::memcpy(out + i, &bytes, sizeof bytes);
  }
  for (; i < count; ++i) out[i] = bitAt(first + i);
}

}  // namespace tindra

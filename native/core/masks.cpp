#include "core/column_ops.h"
#include "core/cpu.h"
#include "core/hash.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

namespace tindra {
namespace {

#ifdef TINDRA_X86
TINDRA_AVX512 size_t compressRows(const uint8_t* mask, size_t length, RowIndex* out) {
  __m512i rows = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  size_t count = 0;
  for (size_t i = 0; i < length; i += 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(mask + i));
    const __mmask16 chosen = _mm_test_epi8_mask(bytes, bytes);
    _mm512_storeu_si512(out + count, _mm512_maskz_compress_epi32(chosen, rows));
    count += static_cast<size_t>(std::popcount(static_cast<unsigned>(chosen)));
    rows = _mm512_add_epi32(rows, _mm512_set1_epi32(16));
  }
  return count;
}
#endif

}  // namespace

Array<RowIndex> rowsWhere(const uint8_t* mask, size_t length) {
  Array<RowIndex> rows(length);
  RowIndex* out = rows.data();
  size_t count = 0;
  size_t i = 0;
#ifdef TINDRA_X86
  if (instructionSet() == InstructionSet::Avx512) {
    i = length / 16 * 16;
    count = compressRows(mask, i, out);
  }
#endif
  for (; i + 8 <= length; i += 8) {
    if (loadWord(mask + i) == 0) continue;
    for (size_t row = i; row < i + 8; ++row) {
      out[count] = static_cast<RowIndex>(row);
      count += mask[row];
    }
  }
  for (; i < length; ++i) {
    if (mask[i] != 0) out[count++] = static_cast<RowIndex>(i);
  }
  rows.resize(count);
  return rows;
}

Buffer bothValid(const Buffer& a, const Buffer& b, size_t length) {
  if (!a) return b;
  if (!b || a.as<uint8_t>() == b.as<uint8_t>()) return a;
  Array<uint8_t> both(length);
  vectorized([x = a.as<uint8_t>(), y = b.as<uint8_t>(), out = both.data(), length] {
    for (size_t i = 0; i < length; ++i) out[i] = x[i] & y[i];
  });
  return both.freeze();
}

size_t countOnes(const uint8_t* mask, size_t length) {
  size_t count = 0;
  // Sixteen bits count twice as many rows at once as thirty-two would.
  for (size_t first = 0; first < length; first += size_t{1} << 15) {
    count += vectorized([run = mask + first, rows = std::min(length - first, size_t{1} << 15)] {
      uint16_t ones = 0;
      for (size_t i = 0; i < rows; ++i) ones += run[i];
      return ones;
    });
  }
  return count;
}

size_t countNulls(const Column& column) {
  return column.validity ? column.length - countOnes(column.valid(), column.length) : 0;
}

}  // namespace tindra

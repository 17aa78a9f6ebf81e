// Filters a column by a mask, with the compress and expand instructions where the processor has
// them. Whole vectors are loaded and stored, so every buffer needs an Array's slack.
#include "core/selection.h"

#include <bit>

#include "core/cpu.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

namespace tindra {
namespace {

constexpr size_t kStep = 16;

#ifdef TINDRA_X86
constexpr size_t kPrefetchBytes = 1024;

TINDRA_AVX512 __mmask16 bitsOf(const uint8_t* mask) {
  const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(mask));
  return _mm_test_epi8_mask(bytes, bytes);
}

/// Of `length` rows, a multiple of kStep. Both return the values that the dense side moved by.
template <class T>
TINDRA_AVX512 size_t compress(const T* in, const uint8_t* mask, size_t length, T* out) {
  size_t count = 0;
  for (size_t i = 0; i < length; i += kStep) {
    const __mmask16 bits = bitsOf(mask + i);
    for (size_t lane = 0; lane < kStep; lane += 64 / sizeof(T)) {
      prefetch(reinterpret_cast<const char*>(in + i + lane) + kPrefetchBytes);
      const __m512i values = _mm512_loadu_si512(in + i + lane);
      const auto own = static_cast<__mmask16>(sizeof(T) == 4 ? bits : bits >> lane & 0xFF);
      _mm512_storeu_si512(out + count, sizeof(T) == 4 ? _mm512_maskz_compress_epi32(own, values)
                                                      : _mm512_maskz_compress_epi64(
                                                            static_cast<__mmask8>(own), values));
      count += static_cast<size_t>(std::popcount(own));
    }
  }
  return count;
}

template <class T>
TINDRA_AVX512 size_t expand(const T* in, const uint8_t* mask, size_t length, T* out) {
  size_t count = 0;
  for (size_t i = 0; i < length; i += kStep) {
    const __mmask16 bits = bitsOf(mask + i);
    for (size_t lane = 0; lane < kStep; lane += 64 / sizeof(T)) {
      const __m512i values = _mm512_loadu_si512(in + count);
      const auto own = static_cast<__mmask16>(sizeof(T) == 4 ? bits : bits >> lane & 0xFF);
      _mm512_storeu_si512(out + i + lane, sizeof(T) == 4 ? _mm512_maskz_expand_epi32(own, values)
                                                         : _mm512_maskz_expand_epi64(
                                                               static_cast<__mmask8>(own), values));
      count += static_cast<size_t>(std::popcount(own));
    }
  }
  return count;
}
#endif

template <class T>
Buffer keepAs(const T* in, const Selection& selection, [[maybe_unused]] size_t length) {
  Array<T> kept(selection.size());
  T* out = kept.data();
#ifdef TINDRA_X86
  if constexpr (sizeof(T) == 4 || sizeof(T) == 8) {
    if (instructionSet() == InstructionSet::Avx512) {
      const auto* mask = selection.mask().as<uint8_t>();
      const size_t whole = length / kStep * kStep;
      out += compress(in, mask, whole, out);
      for (size_t row = whole; row < length; out += mask[row++]) *out = in[row];
      return kept.freeze();
    }
  }
#endif
  for (const RowIndex row : selection.rows()) *out++ = in[row];
  return kept.freeze();
}

template <class T>
Buffer spreadAs(const T* in, const uint8_t* mask, size_t length) {
  Array<T> spread(length);
  T* out = spread.data();
  size_t i = 0;
#ifdef TINDRA_X86
  if constexpr (sizeof(T) == 4 || sizeof(T) == 8) {
    if (instructionSet() == InstructionSet::Avx512) {
      i = length / kStep * kStep;
      in += expand(in, mask, i, out);
    }
  }
#endif
  // A gap at the end reads one value past the last, from the slack.
  for (; i < length; in += mask[i++]) out[i] = *in & static_cast<T>(T{0} - mask[i]);
  return spread.freeze();
}

}  // namespace

Selection::Selection(Buffer mask, size_t length)
    : mask_(std::move(mask)), length_(length), size_(countOnes(mask_.as<uint8_t>(), length)) {}

Rows Selection::rows() const {
  if (rows_.size() != size_) rows_ = rowsWhere(mask_.as<uint8_t>(), length_);
  return {rows_.data(), size_};
}

Selection::Selection(const Column& condition)
    : Selection(bothValid(condition.values, condition.validity, condition.length),
                condition.length) {}

Selection Selection::narrowedBy(const Selection& next) const {
  Array<uint8_t> mask(length_, 0);
  uint8_t* const out = mask.data();
  const RowIndex* own = rows().data();
  for (const RowIndex row : next.rows()) out[own[row]] = 1;
  return {mask.freeze(), length_};
}

Buffer Selection::keepValues(const Buffer& values, size_t width) const {
  return visitWidth(width, [&]<class T>(T) { return keepAs(values.as<T>(), *this, length_); });
}

/// Neighbouring rows are copied together.
void Selection::keepText(const Column& text, Column& result) const {
  const int64_t* starts = text.starts();
  const RowIndex* rows = this->rows().data();
  const size_t count = size();
  Array<int64_t> offsets(count + 1);
  Array<RowIndex> runEnds(count + 1);
  int64_t* at = offsets.data();
  size_t runs = 0;
  int64_t total = at[0] = 0;
  for (size_t i = 0; i < count; ++i) {
    at[i + 1] = total += starts[rows[i] + 1] - starts[rows[i]];
    runEnds[runs] = static_cast<RowIndex>(i + 1);
    runs += i + 1 == count || rows[i + 1] != rows[i] + 1;
  }
  Array<char> bytes(static_cast<size_t>(total));
  for (size_t run = 0, first = 0; run < runs; first = runEnds[run++]) {
    const char* from = text.data<char>() + starts[rows[first]];
    char* to = bytes.data() + at[first];
    // Both sides have slack.
    for (const char* end = bytes.data() + at[runEnds[run]]; to < end; to += 64, from += 64)
      std::memcpy(to, from, 64);
  }
  result.offsets = offsets.freeze();
  result.values = bytes.freeze();
}

Column Selection::keep(const Column& column) const {
  if (size() == length_) return column;
  if (isSparse() || column.type.isNested()) return take(column, rows());
  Column result{.type = column.type, .length = size(), .dictionary = column.dictionary};
  if (column.validity) result.validity = keepValues(column.validity, 1);
  if (column.type.isText() && !column.dictionary) {
    keepText(column, result);
  } else {
    result.values =
        keepValues(column.values, column.dictionary ? sizeof(int32_t) : column.type.width());
  }
  return result;
}

Batch Selection::keep(const Batch& batch) const {
  Batch result{size(), {}};
  result.columns.reserve(batch.columns.size());
  for (const Column& column : batch.columns) result.columns.push_back(keep(column));
  return result;
}

Buffer spreadValues(const Buffer& dense, size_t width, const uint8_t* mask, size_t length) {
  return visitWidth(width, [&]<class T>(T) { return spreadAs(dense.as<T>(), mask, length); });
}

}  // namespace tindra

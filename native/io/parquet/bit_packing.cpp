// Parquet's RLE/bit-packing hybrid and DELTA_BINARY_PACKED, as its Encodings.md defines them.
// Unpacking loads whole words, so the input must have an Array's slack after it.
#include "io/parquet/bit_packing.h"

#include <array>
#include <utility>

#include "core/bits.h"
#include "core/cpu.h"
#include "core/hash.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

namespace tindra::io::parquet {
namespace {

constexpr size_t kGroup = 8;

uint64_t maskOf(size_t width) { return width >= 64 ? ~uint64_t{0} : (uint64_t{1} << width) - 1; }

/// Of up to 56 bits.
uint64_t bitsAt(const char* compressed, size_t bit, uint64_t mask) {
  return loadWord(compressed + bit / 8) >> bit % 8 & mask;
}

#ifdef TINDRA_X86
/// Up to this width, each value of a group lies within four bytes of its half's sixteen.
constexpr size_t kMaxShuffledWidth = 25;

struct Shuffle {
  std::array<uint8_t, 32> bytes;
  std::array<uint32_t, kGroup> shifts;
};
constexpr auto kShuffles = [] {
  std::array<Shuffle, kMaxShuffledWidth + 1> all{};
  for (size_t width = 0; width < all.size(); ++width) {
    for (size_t i = 0; i < kGroup; ++i) {
      const size_t first = i * width / 8 - (i < 4 ? 0 : width / 2);
      for (size_t j = 0; j < 4; ++j) all[width].bytes[i * 4 + j] = static_cast<uint8_t>(first + j);
      all[width].shifts[i] = i * width % 8;
    }
  }
  return all;
}();

TINDRA_AVX2 void unpackGroups(const char* compressed, size_t width, size_t groups, uint32_t* out) {
  const auto* shuffle = &kShuffles[width];
  const __m256i bytes = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&shuffle->bytes));
  const __m256i shifts = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&shuffle->shifts));
  const __m256i mask = _mm256_set1_epi32(static_cast<int>(maskOf(width)));
  for (size_t i = 0; i < groups; ++i, compressed += width, out += kGroup) {
    const __m256i halves =
        _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(compressed + width / 2),
                            reinterpret_cast<const __m128i*>(compressed));
    const __m256i values = _mm256_srlv_epi32(_mm256_shuffle_epi8(halves, bytes), shifts);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), _mm256_and_si256(values, mask));
  }
}
#endif

template <class T>
void unpack(const char* compressed, size_t width, size_t first, size_t count, T* out) {
  const uint64_t mask = maskOf(width);
  size_t i = 0;
  if constexpr (sizeof(T) == 1) {
    if (width == 1) return unpackBits(compressed, first, count, out);
  } else {
#ifdef TINDRA_X86
    if (width <= kMaxShuffledWidth && instructionSet() != InstructionSet::Baseline) {
      for (; i < count && (first + i) % kGroup != 0; ++i) {
        out[i] = static_cast<T>(bitsAt(compressed, (first + i) * width, mask));
      }
      const size_t groups = (count - i) / kGroup;
      unpackGroups(compressed + (first + i) / kGroup * width, width, groups, out + i);
      i += groups * kGroup;
    }
#endif
  }
  for (; i < count; ++i) out[i] = static_cast<T>(bitsAt(compressed, (first + i) * width, mask));
}

void appendVarint(Array<char>& out, uint64_t value) {
  out.reserve(out.size() + 10);
  out.resize(static_cast<size_t>(writeVarint(out.end(), value) - out.data()));
}

template <class T>
void appendPacked(const T* values, size_t count, size_t width, Array<char>& out) {
  if (count == 0) return;
  const size_t groups = (count + kGroup - 1) / kGroup;
  appendVarint(out, groups << 1 | 1);
  if constexpr (sizeof(T) == 1) {
    if (width == 1) return packBits(values, count, out);
  }
  char* at = out.extend(groups * width);
  uint64_t pending = 0;
  size_t bits = 0;
  // Whole words are stored, which the Array's slack allows.
  const auto put = [&](uint64_t value, size_t size) {
    pending |= value << bits;
    bits += size;
    std::memcpy(at, &pending, sizeof pending);
    at += bits / 8;
    pending >>= bits / 8 * 8;
    bits %= 8;
  };
  size_t i = 0;
  const auto pairAt = [&](size_t first) {
    return values[first] | uint64_t{values[first + 1]} << width;
  };
  if (width <= 14) {
    for (; i + 4 <= count; i += 4) put(pairAt(i) | pairAt(i + 2) << 2 * width, 4 * width);
  } else if (width <= 28) {
    for (; i + 2 <= count; i += 2) put(pairAt(i), 2 * width);
  }
  for (; i < groups * kGroup; ++i) put(i < count ? values[i] : 0, width);
}

template <class T>
void encodeRunsOf(const T* values, size_t count, size_t width, Array<char>& out) {
  constexpr size_t kShortestRun = 32;
  size_t written = 0;
  for (size_t at = 0; at + kShortestRun <= count;) {
    T differences = 0;
    for (size_t i = 0; i < kShortestRun; ++i) differences |= values[at + i] ^ values[at];
    size_t end = at + kShortestRun;
    if (differences == 0) {
      while (end + kGroup <= count &&
             std::memcmp(values + end, values + at, kGroup * sizeof(T)) == 0) {
        end += kGroup;
      }
      while (end < count && values[end] == values[at]) ++end;
      appendPacked(values + written, at - written, width, out);
      appendVarint(out, (end - at) << 1);
      out.append(reinterpret_cast<const char*>(values + at), (width + 7) / 8);
      written = end;
    }
    at = end;
  }
  appendPacked(values + written, count - written, width, out);
}

}  // namespace

RunDecoder::RunDecoder(std::string_view bytes, size_t width) : in_(bytes), width_(width) {
  require(width <= 32, "a bit width is out of range");
}

void RunDecoder::nextRun() {
  const uint64_t header = in_.varint();
  left_ = std::min<uint64_t>(header >> 1, UINT32_MAX);
  packed_ = nullptr;
  value_ = 0;
  if ((header & 1) == 0) {
    const std::string_view bytes = in_.take((width_ + 7) / 8);
    if (!bytes.empty()) std::memcpy(&value_, bytes.data(), bytes.size());
    require(value_ <= maskOf(width_), "a value is wider than its bit width");
  } else if (width_ == 0) {
    left_ *= kGroup;
  } else {
    // Some writers leave out the padding of the last group.
    const std::string_view bytes = in_.take(std::min(left_ * width_, in_.rest().size()));
    left_ = bytes.size() * 8 / width_;
    packed_ = bytes.data();
    position_ = 0;
  }
}

template <class T>
void RunDecoder::readAs(T* out, size_t count) {
  while (count != 0) {
    while (left_ == 0) nextRun();
    const size_t part = std::min<uint64_t>(count, left_);
    if (packed_ != nullptr) {
      unpack(packed_, width_, position_, part, out);
      position_ += part;
    } else {
      std::fill_n(out, part, static_cast<T>(value_));
    }
    left_ -= part;
    out += part;
    count -= part;
  }
}

void RunDecoder::read(uint32_t* out, size_t count) { readAs(out, count); }
void RunDecoder::read(uint8_t* out, size_t count) { readAs(out, count); }

void RunDecoder::skip(size_t count) {
  while (count != 0) {
    while (left_ == 0) nextRun();
    const size_t part = std::min<uint64_t>(count, left_);
    position_ += part;
    left_ -= part;
    count -= part;
  }
}

bool RunDecoder::skipIfAll(uint32_t value, size_t count) {
  while (left_ == 0) nextRun();
  if (packed_ != nullptr || value_ != value || left_ < count) return false;
  left_ -= count;
  return true;
}

DeltaDecoder::DeltaDecoder(std::string_view bytes) : in_(bytes) {
  if (bytes.empty()) return;
  const uint64_t blockValues = in_.varint();
  miniblocks_ = in_.varint();
  const uint64_t total = in_.varint();
  last_ = static_cast<uint64_t>(in_.zigzag());
  require(miniblocks_ != 0 && blockValues <= INT32_MAX && blockValues >= miniblocks_ &&
              blockValues / miniblocks_ % 8 == 0,
          "the blocks of a delta encoding have impossible sizes");
  miniblockValues_ = blockValues / miniblocks_;
  firstIsPending_ = total != 0;
  unopened_ = total - firstIsPending_;
}

void DeltaDecoder::nextMiniblock() {
  require(unopened_ != 0, "a page has too few values");
  if (widths_.empty()) {
    minDelta_ = static_cast<uint64_t>(in_.zigzag());
    widths_ = in_.take(miniblocks_);
  }
  width_ = static_cast<uint8_t>(widths_[0]);
  widths_.remove_prefix(1);
  require(width_ <= 64, "a bit width is out of range");
  left_ = std::min<uint64_t>(miniblockValues_, unopened_);
  unopened_ -= left_;
  const size_t padded = std::min(miniblockValues_ / 8 * width_, in_.rest().size());
  packed_ = in_.take(std::max(padded, (left_ * width_ + 7) / 8)).data();
  position_ = 0;
}

void DeltaDecoder::read(uint64_t* out, size_t count) {
  if (count != 0 && std::exchange(firstIsPending_, false)) {
    *out++ = last_;
    --count;
  }
  while (count != 0) {
    if (left_ == 0) nextMiniblock();
    const size_t part = std::min(count, left_);
    const uint64_t mask = maskOf(width_);
    uint64_t last = last_;
    for (size_t i = 0, bit = position_ * width_, width = width_; i < part; ++i, bit += width) {
      uint64_t delta = bitsAt(packed_, bit, mask);
      if (width > 56) {
        delta = (delta & UINT32_MAX) | bitsAt(packed_, bit + 32, mask >> 32) << 32;
      }
      out[i] = last += minDelta_ + delta;
    }
    last_ = last;
    position_ += part;
    left_ -= part;
    out += part;
    count -= part;
  }
}

std::string_view DeltaDecoder::bytesAfter() const {
  DeltaDecoder rest = *this;
  while (rest.unopened_ != 0) rest.nextMiniblock();
  return rest.in_.rest();
}

void encodeRuns(const uint32_t* values, size_t count, size_t width, Array<char>& out) {
  encodeRunsOf(values, count, width, out);
}

void encodeRuns(const uint8_t* values, size_t count, size_t width, Array<char>& out) {
  encodeRunsOf(values, count, width, out);
}

}  // namespace tindra::io::parquet

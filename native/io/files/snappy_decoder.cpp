// Decodes Snappy's raw format (format_description.txt in google/snappy). Every element is checked
// to start within the output, and overruns it by at most 32 bytes, which an Array's slack allows.
//
// Numbers and codes compress into very many short elements. Each input byte is therefore decoded,
// in vectors, as if an element began there, which leaves a few instructions for those that do. Only
// an element's size says where the next one starts, so sizes are added in pairs to halve that wait.
#include "io/files/snappy_decoder.h"

#include <snappy.h>

#include <algorithm>
#include <array>

#include "core/cpu.h"
#include "core/hash.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

namespace tindra::io {
namespace {

constexpr uint8_t kShortCopy = 31;
constexpr size_t kMaxShortLiteral = 60;
constexpr size_t kCopiedBytes = kShortCopy + 1;
constexpr size_t kWindow = 2048;
/// How far past an element the sizes of it and its neighbours are looked up.
constexpr size_t kReach = 64;

using Block = char __attribute__((vector_size(kCopiedBytes)));

enum Element : uint8_t { Literal, NearCopy, Copy, FarCopy };

/// For each byte of a window.
struct Elements {
  /// In the input.
  alignas(64) std::array<uint8_t, kWindow> sizes;
  /// Of a short element and the one after it.
  std::array<uint8_t, kWindow> pairSizes;
  /// In the output, or 0 for an element that one short copy cannot carry out.
  std::array<uint8_t, kWindow> lengths;
  /// 0 for a literal.
  std::array<uint16_t, kWindow> distances;
};

/// In bytes and without branches, which is what lets predecode be vectorised.
uint8_t onlyIf(bool condition, uint8_t value) { return static_cast<uint8_t>(-condition & value); }

uint8_t lengthOf(uint8_t tag) {
  const bool isNear = (tag & 3) == NearCopy;
  const auto high = static_cast<uint8_t>(tag >> 2);
  return static_cast<uint8_t>(high + 1 + onlyIf(isNear, 3) - onlyIf(isNear, high & 0x38));
}

void predecode(const uint8_t* __restrict in, size_t count, Elements& __restrict out) {
  for (size_t i = 0; i < count; ++i) {
    const uint8_t tag = in[i];
    const uint8_t kind = tag & 3;
    const uint8_t length = lengthOf(tag);
    const uint8_t low = onlyIf(kind != Literal, in[i + 1]);
    const uint8_t high = onlyIf(kind == Copy, in[i + 2]) | onlyIf(kind == NearCopy, tag >> 5);
    const uint8_t overlaps = onlyIf(high == 0, onlyIf(low < length, kind));
    const uint8_t isRare = onlyIf(length > kShortCopy, 1) | onlyIf(kind == FarCopy, 1);
    out.sizes[i] = static_cast<uint8_t>(onlyIf(kind == Literal, length) + kind + 1);
    out.lengths[i] = onlyIf((overlaps | isRare) == 0, length);
    out.distances[i] = static_cast<uint16_t>(low | high << 8);
  }
}

#ifdef TINDRA_X86
TINDRA_AVX2 void addPairs(size_t count, Elements& elements) {
  const __m256i lanes = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
  for (size_t i = 0; i < count; i += sizeof(__m256i)) {
    const uint8_t* sizes = elements.sizes.data() + i;
    const __m256i own = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(sizes));
    __m256i place = _mm256_add_epi8(own, lanes);
    __m256i total = own;
    // A shuffle picks among 16 bytes, and gives 0 for a place whose top bit is set.
    for (size_t ahead = 0; ahead < 48; ahead += 16) {
      const __m256i among = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(sizes + ahead));
      const __m256i picks = _mm256_adds_epu8(place, _mm256_set1_epi8(0x70));
      total = _mm256_add_epi8(total, _mm256_shuffle_epi8(among, picks));
      place = _mm256_sub_epi8(place, _mm256_set1_epi8(16));
    }
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(elements.pairSizes.data() + i), total);
  }
}
#endif

/// Up to 64 bytes. Overlap repeats a pattern.
void copyBack(char* to, size_t distance, size_t length) {
  const char* from = to - distance;
  if (distance > 16) {
    for (size_t i = 0; i < length; i += 16) std::memcpy(to + i, from + i, 16);
  } else if (distance > 8) {
    std::array<char, 16> pattern;
    std::memcpy(pattern.data(), from, pattern.size());
    for (size_t i = 0; i < length; i += distance) std::memcpy(to + i, pattern.data(), 16);
  } else {
    const uint64_t pattern = loadWord(from);
    for (size_t i = 0; i < length; i += distance) std::memcpy(to + i, &pattern, sizeof pattern);
  }
}

class Decoder {
 public:
  Decoder(const char* in, const char* inEnd, char* begin, char* end)
      : in_(in), inEnd_(inEnd), begin_(begin), out_(begin), end_(end) {}

  bool run(Elements& elements, [[maybe_unused]] bool addsPairs) {
    while (in_ < inEnd_ && out_ < end_) {
      const size_t count = std::min(kWindow, static_cast<size_t>(inEnd_ - in_));
      predecode(reinterpret_cast<const uint8_t*>(in_), count, elements);
      size_t at = 0;
#ifdef TINDRA_X86
      if (addsPairs && count == kWindow) {
        addPairs(kWindow - kReach, elements);
        if (!decodePairs(elements, at)) return false;
      }
#endif
      // After pairs, the rest of the window starts the next one.
      for (const size_t stop = at != 0 ? 0 : count; at < stop && out_ < end_;) {
        if (copyShort(elements, at)) [[likely]] {
          at += elements.sizes[at];
        } else if (!copyAny(elements, at)) {
          return false;
        }
      }
      in_ += at;
    }
    return in_ == inEnd_ && out_ == end_;
  }

 private:
  bool decodePairs(const Elements& elements, size_t& at) {
    while (at < kWindow - kReach && end_ - out_ > kShortCopy) {
      if (copyShort(elements, at)) [[likely]] {
        const size_t second = at + elements.sizes[at];
        if (copyShort(elements, second)) [[likely]] {
          at += elements.pairSizes[at];
          continue;
        }
        at = second;
      }
      if (!copyAny(elements, at)) return false;
    }
    return true;
  }

  /// False if the element is not one for this.
  bool copyShort(const Elements& elements, size_t at) {
    const size_t length = elements.lengths[at];
    const size_t distance = elements.distances[at];
    if (length == 0 || distance > static_cast<size_t>(out_ - begin_)) return false;
    // Literals and copies alternate unpredictably, so no branch may choose between them.
    const std::array<const char*, 2> sources{out_ - distance, in_ + at + 1};
    Block block;
    std::memcpy(&block, sources[distance == 0], sizeof block);
    std::memcpy(out_, &block, sizeof block);
    out_ += length;
    return true;
  }

  /// Moves `at` past the element. False if it is malformed.
  bool copyAny(const Elements& elements, size_t& at) {
    const auto tag = static_cast<uint8_t>(in_[at]);
    const auto room = static_cast<size_t>(end_ - out_);
    size_t length = lengthOf(tag);
    if ((tag & 3) == Literal) {
      const size_t extra = length > kMaxShortLiteral ? length - kMaxShortLiteral : 0;
      if (extra != 0) length = loadPrefix(in_ + at + 1, extra) + 1;
      at += 1 + extra + length;
      if (at > static_cast<size_t>(inEnd_ - in_) || length > room) return false;
      std::memcpy(out_, in_ + at - length, length);
    } else {
      const bool isFar = (tag & 3) == FarCopy;
      const size_t distance = isFar ? loadPrefix(in_ + at + 1, 4) : elements.distances[at];
      if (distance - 1 >= static_cast<size_t>(out_ - begin_) || length > room) return false;
      copyBack(out_, distance, length);
      at += isFar ? 5 : elements.sizes[at];
    }
    out_ += length;
    return true;
  }

  const char* in_;
  const char* inEnd_;
  char* begin_;
  char* out_;
  char* end_;
};

}  // namespace

bool decodeSnappy(std::string_view bytes, char* out, size_t size) {
  size_t claimed = 0;
  if (!snappy::GetUncompressedLength(bytes.data(), bytes.size(), &claimed) || claimed != size) {
    return false;
  }
  const char* in = bytes.data();
  while ((*in++ & 0x80) != 0) {
  }
  const bool addsPairs = instructionSet() != InstructionSet::Baseline;
  return vectorized([=, end = bytes.data() + bytes.size()] {
    Elements elements;
    return Decoder(in, end, out, out + size).run(elements, addsPairs);
  });
}

}  // namespace tindra::io

// Decodes Snappy's raw format (format_description.txt in google/snappy). Every element is checked
// to start within the output, and overruns it by at most 16 bytes, which an Array's slack allows.
//
// Numbers and codes compress into very many short elements. Each input byte is therefore decoded,
// in vectors, as if an element began there, which leaves a few instructions for those that do.
#include "io/files/snappy_decoder.h"

#include <snappy.h>

#include <algorithm>
#include <array>

#include "core/cpu.h"
#include "core/hash.h"

namespace tindra::io {
namespace {

constexpr uint8_t kShortCopy = 16;
constexpr size_t kMaxShortLiteral = 60;
constexpr size_t kWindow = 1024;

enum Element : uint8_t { Literal, NearCopy, Copy, FarCopy };

/// For each byte of a window.
struct Elements {
  /// In the input.
  alignas(64) std::array<uint8_t, kWindow> sizes;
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

bool decodeElements(const char* in, const char* const inEnd, char* const begin, char* const end) {
  Elements elements;
  char* out = begin;
  while (in < inEnd && out < end) {
    const size_t count = std::min(kWindow, static_cast<size_t>(inEnd - in));
    predecode(reinterpret_cast<const uint8_t*>(in), count, elements);
    size_t at = 0;
    while (at < count && out < end) {
      size_t length = elements.lengths[at];
      size_t distance = elements.distances[at];
      const auto done = static_cast<size_t>(out - begin);
      if (length != 0 && distance <= done) [[likely]] {
        // Literals and copies alternate unpredictably, so no branch may choose between them.
        const std::array<const char*, 2> sources{out - distance, in + at + 1};
        std::array<char, kShortCopy> block;
        std::memcpy(block.data(), sources[distance == 0], block.size());
        std::memcpy(out, block.data(), block.size());
        at += elements.sizes[at];
        out += length;
        continue;
      }
      const auto tag = static_cast<uint8_t>(in[at]);
      length = lengthOf(tag);
      if ((tag & 3) == Literal) {
        const size_t extra = length > kMaxShortLiteral ? length - kMaxShortLiteral : 0;
        if (extra != 0) length = loadPrefix(in + at + 1, extra) + 1;
        at += 1 + extra + length;
        if (at > static_cast<size_t>(inEnd - in) || length > static_cast<size_t>(end - out)) {
          return false;
        }
        std::memcpy(out, in + at - length, length);
      } else {
        if ((tag & 3) == FarCopy) distance = loadPrefix(in + at + 1, 4);
        if (distance - 1 >= done || length > static_cast<size_t>(end - out)) return false;
        copyBack(out, distance, length);
        at += (tag & 3) == FarCopy ? 5 : elements.sizes[at];
      }
      out += length;
    }
    in += at;
  }
  return in == inEnd && out == end;
}

}  // namespace

bool decodeSnappy(std::string_view bytes, char* out, size_t size) {
  size_t claimed = 0;
  if (!snappy::GetUncompressedLength(bytes.data(), bytes.size(), &claimed) || claimed != size) {
    return false;
  }
  const char* in = bytes.data();
  while ((*in++ & 0x80) != 0) {
  }
  return vectorized(
      [=, end = bytes.data() + bytes.size()] { return decodeElements(in, end, out, out + size); });
}

}  // namespace tindra::io

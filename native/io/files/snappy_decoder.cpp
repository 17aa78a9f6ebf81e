#include "io/files/snappy_decoder.h"

#include <snappy.h>

#include <array>

#include "core/hash.h"

namespace tindra::io {
namespace {

constexpr size_t kShortCopy = 16;
constexpr size_t kLongestShortLiteral = 60;

enum Element : uint8_t { Literal, NearCopy, Copy, FarCopy };

/// What the first byte of an element says.
struct Tag {
  uint32_t distanceMask;
  uint16_t distanceHigh;
  uint8_t length;
};
constexpr auto kTags = [] {
  std::array<Tag, 256> tags{};
  for (unsigned tag = 0; tag < tags.size(); ++tag) {
    const unsigned kind = tag & 3;
    const bool isNear = kind == NearCopy;
    tags[tag] = {std::array{0U, 0xFFU, 0xFFFFU, 0xFFFFFFFFU}[kind],
                 static_cast<uint16_t>(isNear ? tag >> 5 << 8 : 0),
                 static_cast<uint8_t>(isNear ? 4 + (tag >> 2 & 7) : (tag >> 2) + 1)};
  }
  return tags;
}();

/// Overlap repeats a pattern.
void copyBack(char* to, size_t distance, size_t length) {
  const char* from = to - distance;
  if (distance >= kShortCopy) {
    for (size_t i = 0; i < length; i += kShortCopy) std::memcpy(to + i, from + i, kShortCopy);
  } else if (distance >= 8) {
    for (size_t i = 0; i < length; i += 8) std::memcpy(to + i, from + i, 8);
  } else {
    for (size_t i = 0; i < length; ++i) to[i] = from[i];
  }
}

}  // namespace

bool decodeSnappy(std::string_view bytes, char* out, size_t size) {
  size_t claimed = 0;
  if (!snappy::GetUncompressedLength(bytes.data(), bytes.size(), &claimed) || claimed != size) {
    return false;
  }
  const char* in = bytes.data();
  const char* const end = in + bytes.size();
  while ((*in++ & 0x80) != 0) {
  }
  size_t done = 0;
  while (in < end && done < size) {
    const uint64_t word = loadWord(in);
    const size_t first = word & 0xFF;
    const size_t kind = first & 3;
    const Tag tag = kTags[first];
    const size_t distance = (word >> 8 & tag.distanceMask) | tag.distanceHigh;
    size_t length = tag.length;
    // Literals and copies alternate unpredictably, so masks choose between them.
    const size_t literalMask = 0 - size_t{kind == Literal};
    const bool isInReach = ((distance - 1) & ~literalMask) < done;
    if (length <= kShortCopy && (distance | literalMask) >= length && isInReach && kind != FarCopy)
        [[likely]] {
      const std::array<const char*, 2> sources{out + done - distance, in + 1};
      std::memmove(out + done, sources[literalMask & 1], kShortCopy);
      in += kind + 1 + (((first >> 2) + 1) & literalMask);
    } else if (kind != Literal) {
      if (!isInReach) return false;
      copyBack(out + done, distance, length);
      in += kind == FarCopy ? 5 : kind + 1;
    } else {
      const size_t extra = length > kLongestShortLiteral ? length - kLongestShortLiteral : 0;
      if (extra != 0) length = loadPrefix(in + 1, extra) + 1;
      if (1 + extra + length > static_cast<size_t>(end - in) || length > size - done) return false;
      std::memcpy(out + done, in + 1 + extra, length);
      in += 1 + extra + length;
    }
    done += length;
  }
  return in == end && done == size;
}

}  // namespace tindra::io

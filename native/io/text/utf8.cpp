// Validates UTF-8 by the table of well-formed sequences in the Unicode Standard (3.9), passing over
// ASCII 64 bytes at a time.
#include "io/text/utf8.h"

#include <algorithm>

#include "core/hash.h"

namespace tindra::io {
namespace {

constexpr size_t kStride = 64;

bool isAsciiStride(const char* text) {
  uint64_t bits = 0;
  for (size_t i = 0; i < kStride; i += 8) bits |= loadWord(text + i);
  return (bits & 0x8080808080808080) == 0;
}

/// Of a character that is not ASCII. 0 if it is malformed or cut short.
size_t sequenceLength(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  const size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  // The range of the second byte rules out overlong forms, surrogates, and what is past U+10FFFF.
  const int low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const int high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  const auto second = static_cast<uint8_t>(text[1]);
  const bool restContinues =
      isContinuationByte(text[length - 1]) && isContinuationByte(text[length / 2]);
  return second >= low && second <= high && restContinues ? length : 0;
}

}  // namespace

size_t validUtf8Prefix(std::string_view text) {
  size_t at = 0;
  while (at < text.size()) {
    while (at + kStride <= text.size() && isAsciiStride(text.data() + at)) at += kStride;
    for (const size_t stop = std::min(at + kStride, text.size()); at < stop;) {
      const size_t length =
          static_cast<uint8_t>(text[at]) < 0x80 ? 1 : sequenceLength(text.substr(at));
      if (length == 0) return at;
      at += length;
    }
  }
  return at;
}

bool sameIgnoringCase(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c | 0x20 : c; };
  return std::ranges::equal(a, b, {}, lower, lower);
}

}  // namespace tindra::io

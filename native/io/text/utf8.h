#pragma once

#include <cstdint>
#include <string_view>

namespace tindra::io {

/// The length of the longest start of `text` that is well-formed UTF-8.
size_t validUtf8Prefix(std::string_view text);
inline bool isUtf8(std::string_view text) { return validUtf8Prefix(text) == text.size(); }
inline bool isContinuationByte(char byte) { return (static_cast<uint8_t>(byte) & 0xC0) == 0x80; }

inline bool isDigit(char c) { return c >= '0' && c <= '9'; }
inline bool isAsciiLetter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
/// For ASCII letters only.
bool sameIgnoringCase(std::string_view a, std::string_view b);

}  // namespace tindra::io

#pragma once

#include <string_view>

#include "core/builders.h"

/// Text measured and changed by code point.
namespace tindra {

inline bool startsCodePoint(char byte) { return (byte & 0xC0) != 0x80; }
size_t countCodePoints(std::string_view text);
/// Where the code point at `index` starts, or the size if there are not so many.
size_t byteOfCodePoint(std::string_view text, size_t index);

/// With Unicode's full mappings, by which ß becomes SS and a final Σ becomes ς.
void writeUpper(std::string_view text, TextBuilder& out);
void writeLower(std::string_view text, TextBuilder& out);

/// Drops the white space that JavaScript's trim() does.
std::string_view trimStart(std::string_view text);
std::string_view trimEnd(std::string_view text);

}  // namespace tindra

#include "exec/expr/unicode.h"

#include <utf8proc.h>

#include <algorithm>
#include <array>

namespace tindra {
namespace {

using CodePoint = utf8proc_int32_t;

constexpr CodePoint kDottedCapitalI = 0x130;
constexpr CodePoint kCapitalSigma = 0x3A3;
constexpr CodePoint kCapitalSharpS = 0x1E9E;

CodePoint popFront(std::string_view& text) {
  CodePoint point = 0;
  const auto length = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                       static_cast<utf8proc_ssize_t>(text.size()), &point);
  text.remove_prefix(length > 0 ? static_cast<size_t>(length) : 1);
  return length > 0 ? point : 0xFFFD;
}

CodePoint popBack(std::string_view& text) {
  size_t start = text.size() - 1;
  while (start > 0 && !startsCodePoint(text[start])) --start;
  std::string_view last = text.substr(start);
  text = text.substr(0, start);
  return popFront(last);
}

void writeCodePoint(CodePoint point, TextBuilder& out) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  const auto length = static_cast<size_t>(utf8proc_encode_char(point, bytes.data()));
  out.write({reinterpret_cast<const char*>(bytes.data()), length});
}

/// Writes ASCII text with the 26 letters from `first` in their other case. False for other text.
bool writeAsciiFlipped(std::string_view text, char first, TextBuilder& out) {
  if (std::ranges::any_of(text, [](char c) { return (c & 0x80) != 0; })) return false;
  std::ranges::transform(text, out.extend(text.size()), [first](char c) {
    return static_cast<char>(c >= first && c < first + 26 ? c ^ 0x20 : c);
  });
  return true;
}

bool isCaseIgnorable(CodePoint point) {
  const utf8proc_category_t category = utf8proc_category(point);
  return category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_ME ||
         category == UTF8PROC_CATEGORY_CF || category == UTF8PROC_CATEGORY_LM ||
         category == UTF8PROC_CATEGORY_SK || point == '\'' || point == '.' || point == ':' ||
         point == 0xB7 || point == 0x2019;
}

bool nextIsCased(std::string_view text, CodePoint (*pop)(std::string_view&)) {
  while (!text.empty()) {
    const CodePoint point = pop(text);
    if (isCaseIgnorable(point)) continue;
    const utf8proc_category_t category = utf8proc_category(point);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LT;
  }
  return false;
}

bool isSpace(CodePoint point) {
  if (point < 0x80) return point == ' ' || (point >= '\t' && point <= '\r');
  const utf8proc_category_t category = utf8proc_category(point);
  return point == 0xFEFF || (category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP);
}

}  // namespace

size_t countCodePoints(std::string_view text) {
  return static_cast<size_t>(std::ranges::count_if(text, startsCodePoint));
}

size_t byteOfCodePoint(std::string_view text, size_t index) {
  for (size_t at = 0; at < text.size(); ++at) {
    if (startsCodePoint(text[at]) && index-- == 0) return at;
  }
  return text.size();
}

void writeUpper(std::string_view text, TextBuilder& out) {
  if (writeAsciiFlipped(text, 'a', out)) return;
  while (!text.empty()) {
    const CodePoint point = popFront(text);
    // The letters that grow in upper case are those that case folding expands, but for two
    // capitals.
    std::array<CodePoint, 4> parts{};
    auto count = utf8proc_decompose_char(point, parts.data(), 4, UTF8PROC_CASEFOLD, nullptr);
    if (count < 2 || count > 4 || point == kDottedCapitalI || point == kCapitalSharpS) {
      parts[0] = point;
      count = 1;
    }
    for (const CodePoint part : std::span(parts).first(static_cast<size_t>(count))) {
      writeCodePoint(utf8proc_toupper(part), out);
    }
  }
}

void writeLower(std::string_view text, TextBuilder& out) {
  if (writeAsciiFlipped(text, 'A', out)) return;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view before = text.substr(0, text.size() - rest.size());
    const CodePoint point = popFront(rest);
    if (point == kDottedCapitalI) {
      out.write("i\u0307");
    } else if (point == kCapitalSigma && nextIsCased(before, popBack) &&
               !nextIsCased(rest, popFront)) {
      out.write("\u03C2");
    } else {
      writeCodePoint(utf8proc_tolower(point), out);
    }
  }
}

std::string_view trimStart(std::string_view text) {
  for (std::string_view rest = text; !rest.empty() && isSpace(popFront(rest));) text = rest;
  return text;
}

std::string_view trimEnd(std::string_view text) {
  for (std::string_view rest = text; !rest.empty() && isSpace(popBack(rest));) text = rest;
  return text;
}

}  // namespace tindra

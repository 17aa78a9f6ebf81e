#include "core/scalar_text.h"

#include <fast_float/fast_float.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "core/calendar.h"
#include "core/cpu.h"
#include "core/hash.h"

namespace tindra {
namespace {

char* writeText(char* out, std::string_view text) { return std::ranges::copy(text, out).out; }

char* writeDigits(char* out, int64_t value, int width) {
  for (int i = width - 1; i >= 0; --i, value /= 10) out[i] = static_cast<char>('0' + value % 10);
  return out + width;
}

std::string_view withoutPlus(std::string_view text) {
  return text.size() > 1 && text[0] == '+' && text[1] != '-' ? text.substr(1) : text;
}

/// The length of the character that `text` starts with, or 0 if it is malformed.
size_t characterLength(std::string_view text) {
  utf8proc_int32_t codePoint = 0;
  const auto length = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                       static_cast<utf8proc_ssize_t>(text.size()), &codePoint);
  return length > 0 ? static_cast<size_t>(length) : 0;
}

}  // namespace

char* writeLong(char* out, int64_t value) {
  return std::to_chars(out, out + kScalarTextBytes, value).ptr;
}

char* writeDouble(char* out, double value) {
  if (std::isnan(value)) return writeText(out, "NaN");
  if (std::isinf(value)) return writeText(out, value < 0 ? "-Infinity" : "Infinity");
  const double size = std::abs(value);
  if (size < 0x1p53) {
    const auto whole = static_cast<int64_t>(value);
    if (static_cast<double>(whole) == value) return writeLong(out, whole);
    if (size >= 1e-6) {
      return std::to_chars(out, out + kScalarTextBytes, value, std::chars_format::fixed).ptr;
    }
  }
  char* end = std::to_chars(out, out + kScalarTextBytes, value, std::chars_format::scientific).ptr;
  char* exponent = std::find(out, end, 'e');
  const int64_t power = parseLong({exponent + 2, end}).value_or(0);
  if (size < 1 || size >= 1e21) return writeLong(exponent + 2, power);
  // Large whole numbers are their shortest digits, then zeros.
  char* last = out + (value < 0) + power + 1;
  std::fill(std::remove(out, exponent, '.'), last, '0');
  return last;
}

std::string doubleText(double value) {
  std::array<char, kScalarTextBytes> text{};
  return {text.data(), writeDouble(text.data(), value)};
}

char* writeDate(char* out, int64_t days) {
  const CivilDate date = civilFromDays(days);
  if (date.year < 0 || date.year > 9999) *out++ = date.year < 0 ? '-' : '+';
  const int64_t year = std::abs(date.year);
  out = year <= 9999 ? writeDigits(out, year, 4) : writeLong(out, year);
  *out++ = '-';
  out = writeDigits(out, date.month, 2);
  *out++ = '-';
  return writeDigits(out, date.day, 2);
}

char* writeTimestamp(char* out, int64_t local, char separator) {
  const int64_t clock = floorMod(local, kMicrosPerDay);
  out = writeDate(out, floorDiv(local, kMicrosPerDay));
  *out++ = separator;
  out = writeDigits(out, clock / kMicrosPerHour, 2);
  *out++ = ':';
  out = writeDigits(out, clock / kMicrosPerMinute % 60, 2);
  *out++ = ':';
  out = writeDigits(out, clock / kMicrosPerSecond % 60, 2);
  if (clock % kMicrosPerSecond == 0) return out;
  *out++ = '.';
  out = writeDigits(out, clock % kMicrosPerSecond, 6);
  while (out[-1] == '0') --out;
  return out;
}

std::string_view trimAsciiSpace(std::string_view text) {
  const auto isSpace = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!text.empty() && isSpace(text.front())) text.remove_prefix(1);
  while (!text.empty() && isSpace(text.back())) text.remove_suffix(1);
  return text;
}

std::optional<int64_t> parseLong(std::string_view text) {
  text = withoutPlus(text);
  int64_t value = 0;
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (status != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::optional<double> parseDouble(std::string_view text) {
  text = withoutPlus(text);
  double value = 0;
  const auto [end, status] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (status == std::errc::invalid_argument || end != text.data() + text.size()) {
    return std::nullopt;
  }
  return value;
}

bool isAscii(std::string_view text) {
  return vectorized([text] {
    uint8_t bits = 0;
    for (const char c : text) bits |= static_cast<uint8_t>(c);
    return bits < 0x80;
  });
}

bool isValidUtf8(std::string_view text) {
  while (!text.empty()) {
    const bool ascii = text.size() >= 8 && (loadWord(text.data()) & 0x8080808080808080) == 0;
    const size_t length = ascii ? 8 : characterLength(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string quoteForMessage(std::string_view text) {
  constexpr size_t kMaxLength = 60;
  std::string quoted = "\"";
  while (!text.empty() && quoted.size() < kMaxLength) {
    const size_t length = characterLength(text);
    if (text[0] == '\n') {
      quoted += "\\n";
    } else if (length == 0 || static_cast<unsigned char>(text[0]) < ' ') {
      quoted += "\uFFFD";
    } else {
      quoted += text.substr(0, length);
    }
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return quoted + (text.empty() ? "\"" : "…\"");
}

}  // namespace tindra

// Parses one JSON value by recursive descent into a tape of tokens, as simdjson lays them out.
// Strings and digits are scanned eight bytes at a time, so the text must have an Array's slack
// after it.
#include "io/json/tape.h"

#include <utf8proc.h>

#include <array>
#include <bit>
#include <charconv>
#include <optional>

#include "core/hash.h"
#include "io/files/decode_error.h"
#include "io/text/utf8.h"

namespace tindra::io::json {
namespace {

constexpr const char* kTooDeep = "values nest more than 64 deep";
constexpr std::string_view kEscapes = "\"\\/bfnrt";
constexpr uint64_t kOnes = 0x0101010101010101;

/// The lowest set bit is in the first byte that equals `c`.
uint64_t firstEqual(uint64_t word, char c) {
  const uint64_t other = word ^ (kOnes * static_cast<uint8_t>(c));
  return (other - kOnes) & ~other & kOnes * 0x80;
}

/// Of text that starts with \uXXXX.
std::optional<int32_t> codeUnit(std::string_view text) {
  uint32_t unit = 0;
  if (text.size() < 6 || !text.starts_with("\\u") ||
      std::from_chars(text.data() + 2, text.data() + 6, unit, 16).ptr != text.data() + 6) {
    return std::nullopt;
  }
  return static_cast<int32_t>(unit);
}

/// Half of a surrogate pair becomes U+FFFD.
int32_t takeCodePoint(std::string_view& text) {
  const int32_t unit = codeUnit(text).value_or(0);
  text.remove_prefix(6);
  if (unit < 0xD800 || unit > 0xDFFF) return unit;
  const int32_t low = codeUnit(text).value_or(0);
  if (unit >= 0xDC00 || low < 0xDC00 || low > 0xDFFF) return 0xFFFD;
  text.remove_prefix(6);
  return 0x10000 + ((unit - 0xD800) << 10) + (low - 0xDC00);
}

/// Of text that starts with a backslash.
bool isKnownEscape(std::string_view text) {
  return (text.size() >= 2 && kEscapes.find(text[1]) != std::string_view::npos) || codeUnit(text);
}

const char* skipDigits(const char* at, const char* end) {
  while (at < end) {
    const uint64_t word = loadWord(at) ^ (kOnes * '0');
    const uint64_t others = ((word + kOnes * 0x76) | word) & (kOnes * 0x80);
    if (others != 0) return std::min(at + std::countr_zero(others) / 8, end);
    at += 8;
  }
  return end;
}

}  // namespace

const char* Tape::fail(const char* at, const char* problem) {
  at_ = at;
  problem_ = at < end_ ? problem : "it ends too soon";
  return nullptr;
}

bool Tape::isTooDeep() const { return problem_ == kTooDeep; }

inline const char* Tape::skipSpace(const char* at) const {
  while (at < end_ && *at <= ' ' && isSpace(*at)) ++at;
  return at;
}

inline void Tape::add(Kind kind, const char* start, const char* end, bool hasEscapes) {
  const auto next = static_cast<uint32_t>(tokens_.size() + 1);
  *tokens_.extend(1) = {start, static_cast<uint32_t>(end - start), next, kind, hasEscapes};
}

[[gnu::always_inline]] inline const char* Tape::parseString(const char* at) {
  const char* start = ++at;
  bool hasEscapes = false;
  while (at < end_) {
    const uint64_t word = loadWord(at);
    const uint64_t found = firstEqual(word, '"') | firstEqual(word, '\\');
    if (found == 0) {
      at += sizeof word;
      continue;
    }
    at += std::countr_zero(found) / 8;
    if (at >= end_) break;
    if (*at == '"') {
      add(Kind::String, start, at, hasEscapes);
      return at + 1;
    }
    if (!isKnownEscape({at, end_})) return fail(at, "a backslash starts no known escape");
    hasEscapes = true;
    at += 2;
  }
  return fail(end_, "");
}

const char* Tape::parseWord(const char* at) {
  static constexpr std::array<std::pair<std::string_view, Kind>, 6> kWords{
      {{"null", Kind::Null},
       {"true", Kind::Boolean},
       {"false", Kind::Boolean},
       {"NaN", Kind::Real},
       {"Infinity", Kind::Real},
       {"-Infinity", Kind::Real}}};
  for (const auto& [word, kind] : kWords) {
    if (!std::string_view(at, end_).starts_with(word)) continue;
    add(kind, at, at + word.size());
    return at + word.size();
  }
  return fail(at, "a value is expected");
}

[[gnu::always_inline]] inline const char* Tape::parseNumber(const char* start) {
  const char* whole = start + (peek(start) == '-');
  const char* wholeEnd = skipDigits(whole, end_);
  if (wholeEnd == whole) return parseWord(start);
  if (*whole == '0' && wholeEnd - whole > 1) return fail(start, "a number starts with 0");
  const char* at = wholeEnd;
  if (peek(at) == '.') {
    const char* fraction = at + 1;
    at = skipDigits(fraction, end_);
    if (at == fraction) return fail(start, "a number lacks digits");
  }
  if (peek(at) == 'e' || peek(at) == 'E') {
    const char* exponent = at + 1 + (peek(at + 1) == '+' || peek(at + 1) == '-');
    at = skipDigits(exponent, end_);
    if (at == exponent) return fail(start, "a number lacks digits");
  }
  add(at == wholeEnd ? Kind::Integer : Kind::Real, start, at);
  return at;
}

[[gnu::always_inline]] inline const char* Tape::parseValue(const char* at, size_t depth) {
  at = skipSpace(at);
  switch (peek(at)) {
    case '"': return parseString(at);
    case '{': return parseItems(at, Kind::Object, depth);
    case '[': return parseItems(at, Kind::List, depth);
    default: return parseNumber(at);
  }
}

const char* Tape::parseItems(const char* at, Kind kind, size_t depth) {
  if (depth > kMaxNesting) return fail(at, kTooDeep);
  const size_t place = tokens_.size();
  const char closing = kind == Kind::List ? ']' : '}';
  add(kind, at, at);
  at = skipSpace(at + 1);
  while (peek(at) != closing) {
    if (kind == Kind::Object) {
      if (peek(at) != '"') return fail(at, "a key in double quotes is expected");
      at = parseString(at);
      if (at == nullptr) return nullptr;
      at = skipSpace(at);
      if (peek(at) != ':') return fail(at, "a colon is expected");
      ++at;
    }
    at = parseValue(at, depth + 1);
    if (at == nullptr) return nullptr;
    at = skipSpace(at);
    if (peek(at) == ',') {
      at = skipSpace(at + 1);
    } else if (peek(at) != closing) {
      return fail(at, "a comma or a closing bracket is expected");
    }
  }
  Token& token = tokens_[place];
  token.size = static_cast<uint32_t>(at + 1 - token.start);
  token.next = static_cast<uint32_t>(tokens_.size());
  return at + 1;
}

bool Tape::parse(std::string_view text) {
  tokens_.clear();
  end_ = text.data() + text.size();
  problem_ = nullptr;
  const char* after = parseValue(text.data(), 0);
  if (after != nullptr) at_ = after;
  return after != nullptr;
}

std::string_view Tape::unescape(std::string_view text) {
  unescaped_.resize(text.size());
  char* out = unescaped_.data();
  while (!text.empty()) {
    if (text[0] != '\\') {
      *out++ = text[0];
      text.remove_prefix(1);
    } else if (text[1] != 'u') {
      *out++ = "\"\\/\b\f\n\r\t"[kEscapes.find(text[1])];
      text.remove_prefix(2);
    } else {
      out += utf8proc_encode_char(takeCodePoint(text), reinterpret_cast<utf8proc_uint8_t*>(out));
    }
  }
  return {unescaped_.data(), out};
}

}  // namespace tindra::io::json

#include "io/json/tape.h"

#include <utf8proc.h>

#include <array>
#include <bit>
#include <charconv>
#include <optional>

#include "core/hash.h"
#include "io/files/damage.h"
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

}  // namespace

bool Tape::fail(const char* problem) {
  problem_ = at_ < end_ ? problem : "it ends too soon";
  return false;
}

bool Tape::isTooDeep() const { return problem_ == kTooDeep; }

inline char Tape::peekAfterSpace() {
  while (at_ < end_ && isSpace(*at_)) ++at_;
  return at_ < end_ ? *at_ : '\0';
}

inline void Tape::add(Kind kind, const char* start, const char* end, bool hasEscapes) {
  const auto next = static_cast<uint32_t>(tokens_.size() + 1);
  tokens_.push({start, static_cast<uint32_t>(end - start), next, kind, hasEscapes});
}

bool Tape::parseEscape() {
  const std::string_view rest(at_, end_);
  const bool isShort = rest.size() >= 2 && kEscapes.find(rest[1]) != std::string_view::npos;
  if (!isShort && !codeUnit(rest)) return fail("a backslash starts no known escape");
  at_ += 2;
  return true;
}

inline bool Tape::parseString() {
  const char* start = ++at_;
  bool hasEscapes = false;
  while (at_ < end_) {
    const uint64_t word = loadWord(at_);
    const uint64_t found = firstEqual(word, '"') | firstEqual(word, '\\');
    at_ += std::countr_zero(found) / 8;
    if (found == 0 || at_ >= end_) continue;
    if (*at_ == '"') {
      add(Kind::String, start, at_++, hasEscapes);
      return true;
    }
    hasEscapes = true;
    if (!parseEscape()) return false;
  }
  at_ = end_;
  return fail("");
}

bool Tape::parseWord() {
  static constexpr std::array<std::pair<std::string_view, Kind>, 6> kWords{
      {{"null", Kind::Null},
       {"true", Kind::Boolean},
       {"false", Kind::Boolean},
       {"NaN", Kind::Real},
       {"Infinity", Kind::Real},
       {"-Infinity", Kind::Real}}};
  for (const auto& [word, kind] : kWords) {
    if (!std::string_view(at_, end_).starts_with(word)) continue;
    add(kind, at_, at_ + word.size());
    at_ += word.size();
    return true;
  }
  return fail("a value is expected");
}

inline bool Tape::parseNumber() {
  const char* at = at_;
  const auto passDigits = [&] {
    const char* first = at;
    while (at < end_ && isDigit(*at)) ++at;
    return at - first;
  };
  const auto pass = [&](char a, char b) {
    const bool found = at < end_ && (*at == a || *at == b);
    at += found;
    return found;
  };
  pass('-', '-');
  const auto whole = passDigits();
  if (whole == 0) return parseWord();
  if (whole > 1 && at[-whole] == '0') return fail("a number starts with 0");
  const char* wholeEnd = at;
  bool isComplete = !pass('.', '.') || passDigits() != 0;
  if (pass('e', 'E')) {
    pass('+', '-');
    isComplete = isComplete && passDigits() != 0;
  }
  if (!isComplete) return fail("a number lacks digits");
  add(at == wholeEnd ? Kind::Integer : Kind::Real, at_, at);
  at_ = at;
  return true;
}

bool Tape::parseItems(Kind kind, size_t depth) {
  if (depth > kMostNesting) return fail(kTooDeep);
  const size_t place = tokens_.size();
  const char closing = kind == Kind::List ? ']' : '}';
  add(kind, at_, at_);
  ++at_;
  for (char next = peekAfterSpace(); next != closing;) {
    if (kind == Kind::Object) {
      if (next != '"') return fail("a key in double quotes is expected");
      if (!parseString()) return false;
      if (peekAfterSpace() != ':') return fail("a colon is expected");
      ++at_;
    }
    if (!parseValue(depth + 1)) return false;
    next = peekAfterSpace();
    if (next == ',') {
      ++at_;
      next = peekAfterSpace();
    } else if (next != closing) {
      return fail("a comma or a closing bracket is expected");
    }
  }
  Token& token = tokens_[place];
  token.size = static_cast<uint32_t>(++at_ - token.start);
  token.next = static_cast<uint32_t>(tokens_.size());
  return true;
}

inline bool Tape::parseValue(size_t depth) {
  switch (peekAfterSpace()) {
    case '"': return parseString();
    case '{': return parseItems(Kind::Object, depth);
    case '[': return parseItems(Kind::List, depth);
    default: return parseNumber();
  }
}

bool Tape::parse(std::string_view text) {
  tokens_.clear();
  at_ = text.data();
  end_ = at_ + text.size();
  problem_ = nullptr;
  return parseValue(0);
}

std::string_view Tape::textOf(const Token& token) {
  std::string_view text = token.text();
  if (!token.hasEscapes) return text;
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

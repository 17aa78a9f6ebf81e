#pragma once

#include <string_view>

#include "core/buffer.h"

namespace tindra::io::json {

enum class Kind : uint8_t { Null, Boolean, Integer, Real, String, List, Object };

struct Token {
  /// As written, but a string without its quotes.
  const char* start;
  uint32_t size;
  /// The place of the token after this value. An object holds keys and values in turn.
  uint32_t next;
  Kind kind;
  bool hasEscapes;

  std::string_view text() const { return {start, size}; }
};

/// One JSON value as a flat list of tokens. Beyond the standard, it takes NaN, Infinity, control
/// characters in strings, and a comma after the last item.
class Tape {
 public:
  /// Parses the value at the start of `text`, which must lie in an Array. False if it is broken.
  bool parse(std::string_view text);
  /// After the value, or at what is wrong with it.
  const char* position() const { return at_; }
  const char* problem() const { return problem_; }
  bool isTooDeep() const;

  const Token& operator[](size_t place) const { return tokens_[place]; }
  /// A string's contents, or any other value's JSON. It lies in an Array until the next call.
  std::string_view textOf(const Token& token) {
    return token.hasEscapes ? unescape(token.text()) : token.text();
  }

 private:
  std::string_view unescape(std::string_view text);
  /// Notes the problem, and returns null.
  const char* fail(const char* at, const char* problem);
  const char* skipSpace(const char* at) const;
  /// 0 at the end.
  char peek(const char* at) const { return at < end_ ? *at : '\0'; }
  void add(Kind kind, const char* start, const char* end, bool hasEscapes = false);
  /// Each of these returns the end of what it parsed, or null where that is broken.
  const char* parseValue(const char* at, size_t depth);
  const char* parseString(const char* at);
  const char* parseNumber(const char* start);
  const char* parseWord(const char* at);
  const char* parseItems(const char* at, Kind kind, size_t depth);

  Array<Token> tokens_;
  Array<char> unescaped_;
  const char* at_ = nullptr;
  const char* end_ = nullptr;
  const char* problem_ = nullptr;
};

inline bool isSpace(char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }

}  // namespace tindra::io::json

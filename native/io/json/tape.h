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
  std::string_view textOf(const Token& token);

 private:
  bool fail(const char* problem);
  /// 0 at the end.
  char peekAfterSpace();
  void add(Kind kind, const char* start, const char* end, bool hasEscapes = false);
  bool parseValue(size_t depth);
  bool parseString();
  bool parseEscape();
  bool parseNumber();
  bool parseWord();
  bool parseItems(Kind kind, size_t depth);

  Array<Token> tokens_;
  Array<char> unescaped_;
  const char* at_ = nullptr;
  const char* end_ = nullptr;
  const char* problem_ = nullptr;
};

inline bool isSpace(char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }

}  // namespace tindra::io::json

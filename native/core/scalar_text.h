#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/time_zone.h"

/// The standard text of each scalar, shared by casts, readers and writers.
namespace tindra {

/// Room for anything that a write function writes. Each returns the end of what it wrote.
inline constexpr size_t kScalarTextBytes = 48;

char* writeLong(char* out, int64_t value);
/// As JavaScript's String(value): the shortest text that reads back as the same double.
char* writeDouble(char* out, double value);
std::string doubleText(double value);
/// 2024-03-09
char* writeDate(char* out, int64_t days);
/// 2024-03-09 14:05:00, and a fraction where there is one. `local` is a wall time.
char* writeTimestamp(char* out, int64_t local, char separator = ' ');

std::string_view trimAsciiSpace(std::string_view text);

// Parsers take the whole text, without spaces around it.
std::optional<int64_t> parseLong(std::string_view text);
/// Also NaN, Inf and Infinity, in any case.
std::optional<double> parseDouble(std::string_view text);

/// A time as it was written.
struct WrittenTime {
  /// The wall time, in microseconds.
  int64_t local = 0;
  bool hasClock = false;
  /// In microseconds, where the text names one.
  std::optional<int64_t> offset;

  int64_t instant(const TimeZone& zone) const {
    return offset ? local - *offset : zone.toInstant(local);
  }
};

/// An ISO 8601 date, with an optional time after `T` or a space, and an optional offset.
std::optional<WrittenTime> parseIsoTime(std::string_view text);

/// A pattern in Spark's letters, such as `dd/MM/yyyy HH:mm`; docs/expressions.md lists them.
class TimeFormat {
 public:
  /// Throws INVALID_ARGUMENT for a letter that it does not know.
  explicit TimeFormat(std::string_view pattern);

  std::optional<WrittenTime> parse(std::string_view text) const;
  void write(std::string& out, int64_t local, int64_t offset) const;

 private:
  struct Part {
    char letter;  // 0 for literal text
    size_t width;
    std::string literal;
  };
  std::vector<Part> parts_;
};

bool isValidUtf8(std::string_view text);
bool isAscii(std::string_view text);
/// Text in double quotes, shortened if long, for a message.
std::string quoteForMessage(std::string_view text);

}  // namespace tindra

#include <algorithm>
#include <array>

#include "core/calendar.h"
#include "core/error.h"
#include "core/scalar_text.h"

namespace tindra {
namespace {

constexpr std::array<std::string_view, 12> kMonths{"January",   "February", "March",    "April",
                                                   "May",       "June",     "July",     "August",
                                                   "September", "October",  "November", "December"};
constexpr std::array<std::string_view, 7> kWeekdays{"Monday", "Tuesday",  "Wednesday", "Thursday",
                                                    "Friday", "Saturday", "Sunday"};
constexpr std::string_view kLetters = "yMdDHhmsSaEQXZ";

bool isLetter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }

/// Reads the fields of a time from left to right. A failed read fails the whole.
class TimeScanner {
 public:
  explicit TimeScanner(std::string_view text) : rest_(text) {}

  bool atEnd() const { return rest_.empty(); }
  void require(bool condition) { ok_ = ok_ && condition; }

  bool skip(std::string_view word) {
    const auto sameLetter = [](char a, char b) {
      return isLetter(a) ? (a | 0x20) == (b | 0x20) : a == b;
    };
    if (!std::ranges::equal(word, rest_.substr(0, word.size()), sameLetter)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  int number(size_t fewest, size_t most) {
    int value = 0;
    size_t count = 0;
    for (; count < most && atDigit(); ++count) value = value * 10 + nextDigit();
    require(count >= fewest);
    return value;
  }

  /// Digits past the microsecond are dropped.
  int64_t fraction() {
    require(atDigit());
    int64_t value = 0;
    for (int64_t unit = kMicrosPerSecond / 10; atDigit(); unit /= 10) value += nextDigit() * unit;
    return value;
  }

  template <size_t N>
  int name(const std::array<std::string_view, N>& names) {
    for (size_t i = 0; i < N; ++i) {
      if (skip(names[i]) || skip(names[i].substr(0, 3))) return static_cast<int>(i) + 1;
    }
    require(false);
    return 1;
  }

  void readOffset() {
    offset = 0;
    if (skip("Z") || ((skip("UTC") || skip("GMT")) && atEnd())) return;
    const bool west = skip("-");
    require(west || skip("+"));
    const int hours = number(2, 2);
    const int minutes = skip(":") || atDigit() ? number(2, 2) : 0;
    require(hours <= 18 && minutes < 60);
    offset = (hours * kMicrosPerHour + minutes * kMicrosPerMinute) * (west ? -1 : 1);
  }

  std::optional<WrittenTime> finish() const {
    if (!ok_ || !atEnd() || date.month < 1 || date.month > 12 || date.day < 1 ||
        date.day > daysInMonth(date.year, date.month) || hour > 23 || minute > 59 || second > 59 ||
        dayOfYear < 1 || dayOfYear > 365 + isLeapYear(date.year)) {
      return std::nullopt;
    }
    const int64_t days = daysFromCivil(date) + dayOfYear - 1;
    if (std::abs(days) > kFurthestDay) return std::nullopt;
    const int64_t clock =
        hour * kMicrosPerHour + minute * kMicrosPerMinute + second * kMicrosPerSecond + micros;
    return WrittenTime{days * kMicrosPerDay + clock, hasClock, offset};
  }

  CivilDate date{1970, 1, 1};
  int dayOfYear = 1;
  int hour = 0;
  int minute = 0;
  int second = 0;
  int64_t micros = 0;
  bool hasClock = false;
  std::optional<int64_t> offset;

 private:
  bool atDigit() const { return !atEnd() && rest_[0] >= '0' && rest_[0] <= '9'; }
  int nextDigit() {
    const int digit = rest_[0] - '0';
    rest_.remove_prefix(1);
    return digit;
  }

  std::string_view rest_;
  bool ok_ = true;
};

void appendNumber(std::string& out, int64_t value, size_t width) {
  const std::string digits = std::to_string(std::abs(value));
  if (value < 0) out += '-';
  out.append(width > digits.size() ? width - digits.size() : 0, '0').append(digits);
}

void appendName(std::string& out, std::string_view name, size_t width) {
  out += width >= 4 ? name : name.substr(0, 3);
}

void appendOffset(std::string& out, int64_t offset, bool colon) {
  const int64_t minutes = std::abs(offset) / kMicrosPerMinute;
  out += offset < 0 ? '-' : '+';
  appendNumber(out, minutes / 60, 2);
  if (colon) out += ':';
  appendNumber(out, minutes % 60, 2);
}

}  // namespace

std::optional<WrittenTime> parseIsoTime(std::string_view text) {
  TimeScanner in(text);
  const bool negative = in.skip("-");
  const int year = in.number(4, negative || in.skip("+") ? 6 : 4);
  in.date.year = negative ? -year : year;
  in.require(in.skip("-"));
  in.date.month = in.number(1, 2);
  in.require(in.skip("-"));
  in.date.day = in.number(1, 2);
  if (in.skip("T") || in.skip(" ")) {
    in.hasClock = true;
    in.hour = in.number(1, 2);
    in.require(in.skip(":"));
    in.minute = in.number(2, 2);
    if (in.skip(":")) {
      in.second = in.number(2, 2);
      if (in.skip(".")) in.micros = in.fraction();
    }
    if (in.skip(" ") || !in.atEnd()) in.readOffset();
  }
  return in.finish();
}

TimeFormat::TimeFormat(std::string_view pattern) {
  const auto refuse = [&](const std::string& problem) {
    throw Error(
        "INVALID_ARGUMENT",
        "The time format " + quoteForMessage(pattern) + " has " + problem +
            ". Formats look like \"yyyy-MM-dd HH:mm:ss\", with other text in single quotes.");
  };
  for (size_t at = 0; at < pattern.size();) {
    const char c = pattern[at];
    size_t end = at + 1;
    if (c == '\'') {
      end = pattern.find('\'', end);
      if (end == std::string_view::npos) refuse("a quote that is not closed");
      const std::string_view quoted = pattern.substr(at + 1, end++ - at - 1);
      parts_.push_back({0, 0, std::string(quoted.empty() ? "'" : quoted)});
    } else if (isLetter(c) || c == '%') {
      if (kLetters.find(c) == std::string_view::npos)
        refuse(std::string("the unknown symbol ") + c);
      while (end < pattern.size() && pattern[end] == c) ++end;
      parts_.push_back({c, end - at, {}});
    } else {
      parts_.push_back({0, 0, std::string(1, c)});
    }
    at = end;
  }
}

std::optional<WrittenTime> TimeFormat::parse(std::string_view text) const {
  TimeScanner in(text);
  bool twelveHour = false;
  bool afternoon = false;
  for (const Part& part : parts_) {
    switch (part.letter) {
      case 'y': in.date.year = part.width == 2 ? 2000 + in.number(2, 2) : in.number(4, 4); break;
      case 'M': in.date.month = part.width >= 3 ? in.name(kMonths) : in.number(1, 2); break;
      case 'd': in.date.day = in.number(1, 2); break;
      case 'D': in.dayOfYear = in.number(1, 3); break;
      case 'h': twelveHour = true; [[fallthrough]];
      case 'H':
        in.hour = in.number(1, 2);
        in.hasClock = true;
        break;
      case 'm': in.minute = in.number(1, 2); break;
      case 's': in.second = in.number(1, 2); break;
      case 'S': in.micros = in.fraction(); break;
      case 'a':
        afternoon = in.skip("PM");
        in.require(afternoon || in.skip("AM"));
        break;
      case 'E': in.name(kWeekdays); break;
      case 'Q': in.date.month = in.number(1, 1) * 3 - 2; break;
      case 'X':
      case 'Z': in.readOffset(); break;
      default: in.require(in.skip(part.literal));
    }
  }
  if (twelveHour) {
    in.require(in.hour >= 1 && in.hour <= 12);
    in.hour = in.hour % 12 + (afternoon ? 12 : 0);
  }
  return in.finish();
}

void TimeFormat::write(std::string& out, int64_t local, int64_t offset) const {
  const int64_t days = floorDiv(local, kMicrosPerDay);
  const int64_t clock = floorMod(local, kMicrosPerDay);
  const int64_t hour = clock / kMicrosPerHour;
  const CivilDate date = civilFromDays(days);
  for (const auto& [letter, width, literal] : parts_) {
    switch (letter) {
      case 'y': appendNumber(out, width == 2 ? floorMod(date.year, 100) : date.year, width); break;
      case 'M':
        if (width >= 3) {
          appendName(out, kMonths[static_cast<size_t>(date.month - 1)], width);
        } else {
          appendNumber(out, date.month, width);
        }
        break;
      case 'd': appendNumber(out, date.day, width); break;
      case 'D': appendNumber(out, days - daysFromCivil({date.year, 1, 1}) + 1, width); break;
      case 'H': appendNumber(out, hour, width); break;
      case 'h': appendNumber(out, (hour + 11) % 12 + 1, width); break;
      case 'm': appendNumber(out, clock / kMicrosPerMinute % 60, width); break;
      case 's': appendNumber(out, clock / kMicrosPerSecond % 60, width); break;
      case 'S':
        appendNumber(out, clock % kMicrosPerSecond, 6);
        out.resize(out.size() - 6 + width, '0');
        break;
      case 'a': out += hour < 12 ? "AM" : "PM"; break;
      case 'E': appendName(out, kWeekdays[static_cast<size_t>(isoWeekday(days) - 1)], width); break;
      case 'Q': appendNumber(out, (date.month + 2) / 3, width); break;
      case 'X':
        if (offset == 0) {
          out += 'Z';
        } else {
          appendOffset(out, offset, width >= 3);
        }
        break;
      case 'Z': appendOffset(out, offset, false); break;
      default: out += literal;
    }
  }
}

}  // namespace tindra

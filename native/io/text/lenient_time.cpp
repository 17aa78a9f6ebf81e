#include "io/text/lenient_time.h"

#include <algorithm>
#include <array>
#include <span>
#include <string>

#include "core/calendar.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

constexpr size_t kMaxTextLength = 64;
constexpr std::array<std::string_view, 12> kMonths{"january",   "february", "march",    "april",
                                                   "may",       "june",     "july",     "august",
                                                   "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdays{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};

template <class Test>
std::string_view takeWhile(std::string_view& text, Test test) {
  size_t count = 0;
  while (count < text.size() && test(text[count])) ++count;
  const std::string_view taken = text.substr(0, count);
  text.remove_prefix(count);
  return taken;
}

bool isGap(char c) { return c == ' ' || c == ',' || c == '.' || c == '/' || c == '-'; }

/// From 1, or 0. Three letters of a name are enough.
int numberOfName(std::string_view word, std::span<const std::string_view> names) {
  for (size_t i = 0; i < names.size() && word.size() >= 3; ++i) {
    if (sameIgnoringCase(word, names[i].substr(0, word.size()))) return static_cast<int>(i) + 1;
  }
  return 0;
}

/// A day, a month or a year.
struct Part {
  int value = 0;
  /// 0 for the name of a month.
  size_t digits = 0;
};

std::optional<Part> takePart(std::string_view& text) {
  const std::string_view digits = takeWhile(text, isDigit);
  if (digits.empty()) {
    const int month = numberOfName(takeWhile(text, isAsciiLetter), kMonths);
    return month != 0 ? std::optional(Part{month, 0}) : std::nullopt;
  }
  if (digits.size() == 3 || digits.size() > 4) return std::nullopt;
  for (const std::string_view ordinal : {"st", "nd", "rd", "th"}) {
    if (text.starts_with(ordinal)) text.remove_prefix(2);
  }
  return Part{static_cast<int>(parseLong(digits).value_or(0)), digits.size()};
}

std::optional<LenientTime> takeDate(std::string_view& text, bool monthFirst,
                                    int64_t twoDigitYearStart) {
  std::string_view rest = text;
  if (numberOfName(takeWhile(rest, isAsciiLetter), kWeekdays) != 0) {
    takeWhile(rest, isGap);
    text = rest;
  }
  const auto first = takePart(text);
  const std::string_view gap = takeWhile(text, isGap);
  const auto second = takePart(text);
  const std::string_view secondGap = takeWhile(text, isGap);
  const auto third = takePart(text);
  if (!first || !second || !third || third->digits == 0) return std::nullopt;
  const bool named = first->digits == 0 || second->digits == 0;
  if (!named && (gap != secondGap || (gap != "/" && gap != "-" && gap != "." && gap != ". "))) {
    return std::nullopt;
  }
  auto [day, month, year] = std::array{*first, *second, *third};
  if (first->digits == 4) {
    std::swap(day, year);
  } else if (first->digits == 0 || (monthFirst && !named)) {
    std::swap(day, month);
  }
  const bool shortYear = year.digits == 2;
  if (shortYear) {
    // Version 1.2.10 is not a date.
    if (!named && gap != "/" && day.digits + month.digits < 4) return std::nullopt;
    year.value = static_cast<int>(yearEndingIn(year.value, twoDigitYearStart));
  }
  if (year.digits == 1 || day.digits == 0 || day.digits == 4 || month.digits == 4 ||
      month.value < 1 || month.value > 12 || day.value < 1 ||
      day.value > daysInMonth(year.value, month.value)) {
    return std::nullopt;
  }
  const int64_t days = daysFromCivil({year.value, month.value, day.value});
  return LenientTime{{days * kMicrosPerDay}, shortYear};
}

/// The time of day on 1970-01-01.
std::optional<WrittenTime> parseClock(std::string_view text) {
  std::string iso = "1970-01-01 ";
  iso += takeWhile(text, [](char c) { return isDigit(c) || c == ':' || c == '.' || c == ','; });
  std::ranges::replace(iso, ',', '.');
  std::string_view rest = trimAsciiSpace(text);
  if (constexpr std::string_view kNarrowSpace = "\u202F"; rest.starts_with(kNarrowSpace)) {
    rest.remove_prefix(kNarrowSpace.size());
  }
  const bool afternoon = sameIgnoringCase(rest.substr(0, 2), "pm");
  const bool twelveHour = afternoon || sameIgnoringCase(rest.substr(0, 2), "am");
  auto time = parseIsoTime(iso.append(twelveHour ? rest.substr(2) : text));
  if (!time || !twelveHour) return time;
  const int64_t hour = time->local / kMicrosPerHour;
  if (hour < 1 || hour > 12) return std::nullopt;
  time->local += (hour % 12 + (afternoon ? 12 : 0) - hour) * kMicrosPerHour;
  return time;
}

}  // namespace

int64_t yearEndingIn(int64_t year, int64_t firstYear) {
  return firstYear + floorMod(year - firstYear, 100);
}

std::optional<LenientTime> parseLenientTime(std::string_view text, bool monthFirst,
                                            int64_t twoDigitYearStart) {
  if (text.size() < 6 || text.size() > kMaxTextLength) return std::nullopt;
  if (const auto iso = parseIsoTime(text)) return LenientTime{*iso};
  auto formatted = takeDate(text, monthFirst, twoDigitYearStart);
  if (!formatted || text.empty()) return formatted;
  if (takeWhile(text, [](char c) { return c == ' ' || c == ',' || c == 'T'; }).empty()) {
    return std::nullopt;
  }
  const auto clock = parseClock(text);
  if (!clock) return std::nullopt;
  formatted->time = {formatted->time.local + clock->local, true, clock->offset};
  return formatted;
}

}  // namespace tindra::io

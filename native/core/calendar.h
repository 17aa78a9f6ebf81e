#pragma once

#include <cstdint>

/// The proleptic Gregorian calendar, with days counted from 1970-01-01.
namespace tindra {

inline constexpr int64_t kMicrosPerSecond = 1'000'000;
inline constexpr int64_t kMicrosPerMinute = 60 * kMicrosPerSecond;
inline constexpr int64_t kMicrosPerHour = 60 * kMicrosPerMinute;
inline constexpr int64_t kMicrosPerDay = 24 * kMicrosPerHour;
/// JavaScript's Date reaches this many days either way, so dates and timestamps do too.
inline constexpr int64_t kFurthestDay = 100'000'000;

struct CivilDate {
  int64_t year;
  int month;  // 1 to 12
  int day;    // 1 to 31
};

inline int64_t floorDiv(int64_t a, int64_t positive) { return a / positive - (a % positive < 0); }
inline int64_t floorMod(int64_t a, int64_t positive) {
  const int64_t remainder = a % positive;
  return remainder < 0 ? remainder + positive : remainder;
}

inline bool isLeapYear(int64_t year) {
  return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

inline int daysInMonth(int64_t year, int month) {
  if (month == 2) return isLeapYear(year) ? 29 : 28;
  return 30 + ((month + month / 8) & 1);
}

namespace detail {
// Years are counted from March here, which puts the leap day last.
inline constexpr int64_t kDaysFromYearZero = 719'468;
inline int64_t daysBeforeMarch(int64_t year) {
  return year * 365 + floorDiv(year, 4) - floorDiv(year, 100) + floorDiv(year, 400);
}
inline int daysBeforeMonth(int monthsSinceMarch) { return (153 * monthsSinceMarch + 2) / 5; }
}  // namespace detail

inline int64_t daysFromCivil(CivilDate date) {
  return detail::daysBeforeMarch(date.year - (date.month <= 2)) +
         detail::daysBeforeMonth((date.month + 9) % 12) + date.day - 1 - detail::kDaysFromYearZero;
}

inline CivilDate civilFromDays(int64_t days) {
  const int64_t count = days + detail::kDaysFromYearZero;
  int64_t year = floorDiv((count + 2) * 400, 146'097);  // Right, or one too high.
  if (detail::daysBeforeMarch(year) > count) --year;
  const auto dayOfYear = static_cast<int>(count - detail::daysBeforeMarch(year));
  const int monthsSinceMarch = (5 * dayOfYear + 2) / 153;
  const int month = (monthsSinceMarch + 2) % 12 + 1;
  return {year + (month <= 2), month, dayOfYear - detail::daysBeforeMonth(monthsSinceMarch) + 1};
}

/// Monday is 1 and Sunday is 7.
inline int isoWeekday(int64_t days) { return static_cast<int>(floorMod(days + 3, 7)) + 1; }

}  // namespace tindra

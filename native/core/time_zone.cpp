#include "core/time_zone.h"

#include <algorithm>

#include "core/calendar.h"

namespace tindra {
namespace {

constexpr int64_t kLastListedYear = 2099;
constexpr int64_t kSecondsPerDay = 86'400;
constexpr int64_t kFirstUnlistedSecond = 4'102'444'800;

/// The same moment of a listed year that has the same calendar, and so the same clock changes.
int64_t intoListedYears(int64_t second) {
  const int64_t year = civilFromDays(floorDiv(second, kSecondsPerDay)).year;
  const int64_t newYear = daysFromCivil({year, 1, 1});
  for (int64_t twin = kLastListedYear;; --twin) {
    const int64_t shift = newYear - daysFromCivil({twin, 1, 1});
    if (shift % 7 == 0 && isLeapYear(twin) == isLeapYear(year)) {
      return second - shift * kSecondsPerDay;
    }
  }
}

}  // namespace

int64_t TimeZone::offsetAt(int64_t instant) const {
  if (changes_.empty()) return offsets_[0] * kMicrosPerSecond;
  int64_t second = floorDiv(instant, kMicrosPerSecond);
  if (second >= kFirstUnlistedSecond) second = intoListedYears(second);
  const auto passed = std::ranges::upper_bound(changes_, second) - changes_.begin();
  return offsets_[static_cast<size_t>(passed)] * kMicrosPerSecond;
}

int64_t TimeZone::toInstant(int64_t local) const {
  const int64_t before = offsetAt(local - kMicrosPerDay);
  const int64_t after = offsetAt(local + kMicrosPerDay);
  if (before == after || offsetAt(local - before) == before) return local - before;
  return offsetAt(local - after) == after ? local - after : local - before;
}

}  // namespace tindra

#include "io/files/julian_calendar.h"

#include <algorithm>

#include "core/calendar.h"

namespace tindra::io {
namespace {

constexpr int64_t kDaysInFourYears = 4 * 365 + 1;
/// From 1 March of the Julian year 0.
constexpr int64_t kDaysBeforeEpoch = 719'470;

/// What the zone keeps for good, outside summer time.
int64_t standardOffset(const TimeZone& zone) {
  const auto offsetIn = [&](int month) {
    return zone.offsetAt(daysFromCivil({2090, month, 1}) * kMicrosPerDay);
  };
  return std::min(offsetIn(1), offsetIn(7));
}

}  // namespace

int64_t rebaseJulianDay(int64_t day) {
  if (day >= kFirstGregorianDay) return day;
  const int64_t sinceYearZero = day + kDaysBeforeEpoch;
  const int64_t year = floorDiv(4 * sinceYearZero + 3, kDaysInFourYears);
  const int64_t sinceMarch = sinceYearZero - floorDiv(year * kDaysInFourYears, 4);
  // A 29 February that only the Julian calendar has becomes 1 March.
  return daysFromCivil({year, 3, 1}) + sinceMarch;
}

int64_t rebaseJulianMicros(int64_t micros, const TimeZone& zone) {
  if (micros >= kFirstUnrebasedMicro) return micros;
  const int64_t wall = micros + standardOffset(zone);
  const int64_t day = rebaseJulianDay(floorDiv(wall, kMicrosPerDay));
  return zone.toInstant(day * kMicrosPerDay + floorMod(wall, kMicrosPerDay));
}

}  // namespace tindra::io

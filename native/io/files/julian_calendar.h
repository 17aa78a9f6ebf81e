#pragma once

#include "core/time_zone.h"

/// Before version 3, Spark counted days as Java's old calendar does: by the Julian one up to 1582.
/// Rebasing gives the day, or the wall time, that has the same numbers in the Gregorian calendar.
namespace tindra::io {

inline constexpr int64_t kFirstGregorianDay = -141'427;  // 1582-10-15
/// 1900-01-01. Before it, the old calendar also ignored the history of time zones.
inline constexpr int64_t kFirstUnrebasedMicro = -2'208'988'800'000'000;

int64_t rebaseJulianDay(int64_t day);
int64_t rebaseJulianMicros(int64_t micros, const TimeZone& zone);

}  // namespace tindra::io

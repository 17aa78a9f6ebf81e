#include <algorithm>

#include "core/calendar.h"
#include "core/scalar_text.h"
#include "exec/expr/kernels.h"

namespace tindra {
namespace {

/// A length of time: whole months, or else microseconds.
struct Unit {
  int64_t months;
  int64_t micros;

  /// Days and longer follow the wall clock, so a day may have 23 or 25 hours.
  bool followsCalendar() const { return months != 0 || micros >= kMicrosPerDay; }
};

Unit unitOf(const Call& call) {
  using enum contract::TimeUnitName;
  switch (call.optionsAs<contract::TimeUnitOptions>().unit) {
    case Year: return {12, 0};
    case Quarter: return {3, 0};
    case Month: return {1, 0};
    case Week: return {0, 7 * kMicrosPerDay};
    case Day: return {0, kMicrosPerDay};
    case Hour: return {0, kMicrosPerHour};
    case Minute: return {0, kMicrosPerMinute};
    case Second: return {0, kMicrosPerSecond};
    case Millisecond: return {0, 1000};
    case Microsecond: return {0, 1};
  }
  failInternally("an unknown unit of time");
}

/// Reads dates and timestamps alike, as microseconds.
class Clock {
 public:
  explicit Clock(const Call& call)
      : zone_(&call.query.timeZone()), dates_(call.argTypes[0].is(TypeId::Date)) {}

  int64_t instant(const Column& column, size_t row) const {
    return dates_ ? column.data<int32_t>()[row] * kMicrosPerDay : column.data<int64_t>()[row];
  }
  int64_t wall(const Column& column, size_t row) const {
    return dates_ ? instant(column, row) : zone_->toLocal(instant(column, row));
  }
  int64_t fromWall(int64_t wall) const { return dates_ ? wall : zone_->toInstant(wall); }

  /// A column of the arguments' type from `instantOf(row)`.
  Column times(Args args, size_t rows, FunctionRef<int64_t(size_t)> instantOf) const {
    if (!dates_) return mapRows<int64_t>(TypeId::Timestamp, args, rows, instantOf);
    return mapRows<int32_t>(TypeId::Date, args, rows, [&](size_t row) {
      return static_cast<int32_t>(floorDiv(instantOf(row), kMicrosPerDay));
    });
  }

 private:
  const TimeZone* zone_;
  bool dates_;
};

int64_t dayOf(int64_t wall) { return floorDiv(wall, kMicrosPerDay); }
CivilDate dateOf(int64_t wall) { return civilFromDays(dayOf(wall)); }
int64_t monthNumber(CivilDate date) { return date.year * 12 + date.month - 1; }

/// The given day of a month, or its last.
int64_t dayInMonth(int64_t month, int day) {
  CivilDate date{floorDiv(month, 12), static_cast<int>(floorMod(month, 12)) + 1, 1};
  date.day = std::min(day, daysInMonth(date.year, date.month));
  return daysFromCivil(date);
}

int64_t dayOfYear(int64_t day) { return day - daysFromCivil({civilFromDays(day).year, 1, 1}) + 1; }

/// `F` is a lambda without captures, from a wall time to a number.
template <class F>
void registerPart(const char* name, F) {
  registerFunction(name, {[](const Call& call) -> Kernel {
                     return [clock = Clock(call)](Args args, size_t rows) {
                       Array<int32_t> parts(rows);
                       for (size_t i = 0; i < rows; ++i) {
                         parts[i] = static_cast<int32_t>(F{}(clock.wall(args[0], i)));
                       }
                       return Column::of(TypeId::Int, std::move(parts));
                     };
                   }});
}

Kernel truncate(const Call& call) {
  return [clock = Clock(call), unit = unitOf(call)](Args args, size_t rows) {
    return clock.times(args, rows, [&](size_t row) {
      const int64_t wall = clock.wall(args[0], row);
      if (unit.months != 0) {
        const int64_t month = floorDiv(monthNumber(dateOf(wall)), unit.months) * unit.months;
        return clock.fromWall(dayInMonth(month, 1) * kMicrosPerDay);
      }
      // 1970 began on a Thursday, and weeks begin on Monday.
      const int64_t past = floorMod(wall + 3 * kMicrosPerDay, unit.micros);
      return unit.followsCalendar() ? clock.fromWall(wall - past)
                                    : clock.instant(args[0], row) - past;
    });
  };
}

int64_t withinRange(Int128 micros) {
  constexpr int64_t kFurthest = kFurthestDay * kMicrosPerDay;
  if (micros >= -kFurthest && micros <= kFurthest) return static_cast<int64_t>(micros);
  throwOverflow("plus gives a time more than 273,790 years from 1970",
                "Check the amount and its unit");
}

Kernel plus(const Call& call) {
  return [clock = Clock(call), unit = unitOf(call)](Args args, size_t rows) {
    return clock.times(args, rows, [&](size_t row) {
      const Int128 count = args[1].data<int64_t>()[row];
      if (!unit.followsCalendar())
        return withinRange(clock.instant(args[0], row) + count * unit.micros);
      const int64_t wall = clock.wall(args[0], row);
      if (unit.months == 0) return clock.fromWall(withinRange(wall + count * unit.micros));
      const auto months =
          static_cast<int64_t>(std::clamp<Int128>(count * unit.months, INT32_MIN, INT32_MAX));
      const CivilDate date = dateOf(wall);
      const Int128 day = dayInMonth(monthNumber(date) + months, date.day);
      return clock.fromWall(withinRange(day * kMicrosPerDay + floorMod(wall, kMicrosPerDay)));
    });
  };
}

int64_t wholeMonthsBetween(int64_t earlier, int64_t later) {
  const auto intoMonth = [](int64_t wall) {
    return dateOf(wall).day * kMicrosPerDay + floorMod(wall, kMicrosPerDay);
  };
  return monthNumber(dateOf(later)) - monthNumber(dateOf(earlier)) -
         (intoMonth(later) < intoMonth(earlier));
}

/// Whole units from the second argument to the first.
Kernel diff(const Call& call) {
  return [clock = Clock(call), unit = unitOf(call)](Args args, size_t rows) {
    return mapRows<int64_t>(TypeId::Long, args, rows, [&](size_t row) -> std::optional<int64_t> {
      const auto read = unit.followsCalendar() ? &Clock::wall : &Clock::instant;
      const int64_t to = (clock.*read)(args[0], row);
      const int64_t from = (clock.*read)(args[1], row);
      if (unit.months != 0) {
        return (to >= from ? wholeMonthsBetween(from, to) : -wholeMonthsBetween(to, from)) /
               unit.months;
      }
      const Int128 count = (Int128{to} - from) / unit.micros;
      if (count != static_cast<int64_t>(count)) return std::nullopt;
      return static_cast<int64_t>(count);
    });
  };
}

Kernel format(const Call& call) {
  const TimeFormat pattern(call.optionsAs<contract::TimeFormatOptions>().format);
  return [clock = Clock(call), pattern](Args args, size_t rows) {
    std::string text;
    return mapToText(args, rows, [&](size_t row, TextBuilder& out) {
      const int64_t wall = clock.wall(args[0], row);
      text.clear();
      pattern.write(text, wall, wall - clock.instant(args[0], row));
      out.write(text);
      return true;
    });
  };
}

}  // namespace

void registerTime() {
  registerPart("year", [](int64_t wall) { return dateOf(wall).year; });
  registerPart("quarter", [](int64_t wall) { return (dateOf(wall).month + 2) / 3; });
  registerPart("month", [](int64_t wall) { return dateOf(wall).month; });
  registerPart("day", [](int64_t wall) { return dateOf(wall).day; });
  registerPart("weekday", [](int64_t wall) { return isoWeekday(dayOf(wall)); });
  registerPart("dayOfYear", [](int64_t wall) { return dayOfYear(dayOf(wall)); });
  // An ISO week belongs to the year of its Thursday.
  registerPart("week", [](int64_t wall) {
    return (dayOfYear(dayOf(wall) + 4 - isoWeekday(dayOf(wall))) + 6) / 7;
  });
  registerPart("hour", [](int64_t wall) { return floorMod(wall, kMicrosPerDay) / kMicrosPerHour; });
  registerPart("minute",
               [](int64_t wall) { return floorMod(wall, kMicrosPerHour) / kMicrosPerMinute; });
  registerPart("second",
               [](int64_t wall) { return floorMod(wall, kMicrosPerMinute) / kMicrosPerSecond; });
  registerFunction("truncate", {truncate});
  registerFunction("plus", {plus});
  registerFunction("diff", {diff});
  registerFunction("format", {format});
}

}  // namespace tindra

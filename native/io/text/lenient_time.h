#pragma once

#include <optional>
#include <string_view>

#include "core/scalar_text.h"

namespace tindra::io {

struct LenientTime {
  WrittenTime time;
  /// The year had only two digits.
  bool guessedCentury = false;
};

/// A date as people write it, such as 2024/03/09, 9.3.2024, 9-Mar-24 or March 9th, 2024; and then
/// perhaps a time of day on either clock, and an offset. `monthFirst` decides 03/04/2024.
std::optional<LenientTime> parseLenientTime(std::string_view text, bool monthFirst,
                                            int64_t twoDigitYearStart);

/// Of the hundred years from `firstYear`, the one with the same last two digits as `year`.
int64_t yearEndingIn(int64_t year, int64_t firstYear);

}  // namespace tindra::io

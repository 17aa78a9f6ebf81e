#pragma once

#include <optional>
#include <string_view>

#include "core/scalar_text.h"

namespace tindra::io {

struct LenientTime {
  WrittenTime time;
  /// Two-digit years are taken to lie from 1969 to 2068.
  bool guessedCentury = false;
};

/// A date as people write it, such as 2024/03/09, 9.3.2024, 9-Mar-24 or March 9th, 2024; and then
/// perhaps a time of day on either clock, and an offset. `monthFirst` decides 03/04/2024.
std::optional<LenientTime> parseLenientTime(std::string_view text, bool monthFirst);

}  // namespace tindra::io

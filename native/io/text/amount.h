#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tindra::io {

/// A number as people write money and measurements: $1,204.50, (3.00), 12 %, 7 kg.
struct Amount {
  /// With a plain sign, and with its marks as they were. It may still prove not to be a number.
  std::string number;
  /// A currency, a percent sign or a unit. Empty where only the sign was unusual.
  std::string_view unit;
  /// False for any other word after a space, such as that of "12 Main".
  bool isKnownUnit = true;
};

/// Nothing for a plain number, and for one such as "3 million" whose word is part of its value.
std::optional<Amount> splitAmount(std::string_view text);

bool isCurrency(std::string_view unit);
/// "day" and "days" are one unit.
bool isSameUnit(std::string_view a, std::string_view b);

}  // namespace tindra::io

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/column.h"

namespace tindra {

/// The first place of `part` in `text`, or npos. `text` must lie in an Array or a Column.
size_t findText(std::string_view text, std::string_view part);

/// Literal parts in order, with anything between them: SQL's LIKE, where it has no `_`.
class LikePattern {
 public:
  /// The first part is a prefix and the last a suffix, and either may be empty. There are at least
  /// two.
  explicit LikePattern(std::vector<std::string> parts);

  /// A boolean for each row, without the nulls of `texts`.
  Column matchAll(const Column& texts) const;

 private:
  bool matches(std::string_view text) const;

  std::string prefix_;
  std::vector<std::string> inner_;
  std::string suffix_;
};

}  // namespace tindra

#pragma once

#include <re2/re2.h>

#include <memory>
#include <string_view>
#include <vector>

#include "contract/generated/kernels.h"
#include "core/query.h"

namespace tindra {

/// A regular expression that matches in time linear in the text.
class Pattern {
 public:
  /// The first is the whole match. One that took no part in it has no data.
  using Groups = std::vector<re2::StringPiece>;

  Pattern(const Query& query, const contract::PatternOptions& options);

  size_t groupCount() const { return static_cast<size_t>(regex_->NumberOfCapturingGroups()); }
  bool matches(std::string_view text) const;
  /// Fills as many of `groups` as there are, which is at least one.
  bool findFirst(std::string_view text, Groups& groups) const;
  /// Likewise for each match, and calls `visit(start, end)` until it returns false.
  void forEachMatch(std::string_view text, Groups& groups,
                    FunctionRef<bool(size_t, size_t)> visit) const;

 private:
  class Subject;

  bool find(const Subject& subject, size_t from, Groups& groups) const;

  const Query* query_;
  std::shared_ptr<const RE2> regex_;
  /// Null unless ^ or $ match at JavaScript's line ends.
  std::shared_ptr<const RE2> wrappedRegex_;
  RE2::Anchor anchor_;
  /// RE2 works on bytes, so \B also matches inside a character.
  bool mayMatchInsideCharacter_;
};

}  // namespace tindra

// Runs RE2 with JavaScript's meaning. RE2's ^ and $ know only \n, so text with other line ends is
// searched in a copy that has a \n on both sides of each. A match starts and ends between
// characters.
#include "exec/expr/pattern.h"

#include <algorithm>
#include <array>
#include <optional>

#include "core/scalar_text.h"
#include "exec/expr/unicode.h"

namespace tindra {
namespace {

using Text = std::string_view;

constexpr std::array<Text, 3> kOtherLineEnds{"\r", "\xE2\x80\xA8", "\xE2\x80\xA9"};

std::shared_ptr<const RE2> compile(const std::string& source) {
  auto regex = std::make_shared<const RE2>(source, RE2::Quiet);
  if (regex->ok()) return regex;
  throw Error("INVALID_ARGUMENT",
              "The pattern " + quoteForMessage(source) + " is not valid: " + regex->error() +
                  ". Patterns use RE2's syntax, which has no look-around or back-references.");
}

bool hasOtherLineEnd(Text text) {
  return std::ranges::any_of(kOtherLineEnds,
                             [&](Text end) { return text.find(end) != Text::npos; });
}

}  // namespace

/// A text, and what RE2 searches in its place.
class Pattern::Subject {
 public:
  Subject(const Pattern& pattern, Text text) : text_(text) {
    if (pattern.wrappedRegex_ && hasOtherLineEnd(text)) wrap();
  }

  bool isWrapped() const { return !places_.empty(); }
  Text text() const { return text_; }
  Text searched() const { return isWrapped() ? Text(wrapped_.data(), wrapped_.size()) : text_; }
  size_t toSearched(size_t offset) const { return isWrapped() ? places_[offset] : offset; }

  /// None for a place inside a character, or inside a wrapped line end.
  std::optional<size_t> toText(const char* at) const {
    auto offset = static_cast<size_t>(at - searched().data());
    if (isWrapped()) {
      const size_t* place = std::ranges::lower_bound(places_, offset);
      if (*place != offset) return std::nullopt;
      offset = static_cast<size_t>(place - places_.begin());
    }
    if (offset < text_.size() && !startsCodePoint(text_[offset])) return std::nullopt;
    return offset;
  }

 private:
  void wrap() {
    for (Text rest = text_; !rest.empty();) {
      const auto* other =
          std::ranges::find_if(kOtherLineEnds, [&](Text end) { return rest.starts_with(end); });
      const bool isOther = other != kOtherLineEnds.end();
      const size_t length = isOther ? other->size() : 1;
      for (size_t i = 0; i < length; ++i) places_.push(wrapped_.size() + i);
      if (isOther || rest[0] == '\n') {
        const Text mark = isOther ? *other : "\r\r";
        wrapped_.push('\n');
        wrapped_.append(mark.data(), mark.size());
        wrapped_.push('\n');
      } else {
        wrapped_.push(rest[0]);
      }
      rest.remove_prefix(length);
    }
    places_.push(wrapped_.size());
  }

  Text text_;
  Array<char> wrapped_;
  /// Where each byte of the text, and its end, lies in `wrapped_`.
  Array<size_t> places_;
};

Pattern::Pattern(const Query& query, const contract::PatternOptions& options)
    : query_(&query),
      regex_(compile(options.pattern)),
      wrappedRegex_(options.wrappedPattern ? compile(*options.wrappedPattern) : nullptr),
      anchor_(options.isSticky.value_or(false) ? RE2::ANCHOR_START : RE2::UNANCHORED),
      mayMatchInsideCharacter_(options.pattern.find("\\B") != std::string::npos) {}

bool Pattern::find(const Subject& subject, size_t from, Groups& groups) const {
  const RE2& regex = subject.isWrapped() ? *wrappedRegex_ : *regex_;
  const Text searched = subject.searched();
  for (size_t at = subject.toSearched(from);;) {
    if (!regex.Match({searched.data(), searched.size()}, at, searched.size(), anchor_,
                     groups.data(), static_cast<int>(groups.size()))) {
      return false;
    }
    if (subject.toText(groups[0].data())) break;
    at = static_cast<size_t>(groups[0].data() - searched.data()) + 1;
  }
  if (!subject.isWrapped()) return true;
  for (re2::StringPiece& group : groups) {
    if (group.data() == nullptr) continue;
    const size_t start = subject.toText(group.data()).value_or(0);
    const size_t end = subject.toText(group.data() + group.size()).value_or(start);
    group = {subject.text().data() + start, end - start};
  }
  return true;
}

bool Pattern::matches(Text text) const {
  // Without groups RE2 need not find where the match lies, which is faster.
  if (!wrappedRegex_ && !mayMatchInsideCharacter_)
    return regex_->Match({text.data(), text.size()}, 0, text.size(), anchor_, nullptr, 0);
  Groups whole(1);
  return findFirst(text, whole);
}

bool Pattern::findFirst(Text text, Groups& groups) const {
  return find(Subject(*this, text), 0, groups);
}

void Pattern::forEachMatch(Text text, Groups& groups,
                           FunctionRef<bool(size_t, size_t)> visit) const {
  const Subject subject(*this, text);
  for (size_t from = 0; from <= text.size() && find(subject, from, groups);) {
    query_->checkCancelled();
    const auto start = static_cast<size_t>(groups[0].data() - text.data());
    from = start + groups[0].size();
    if (!visit(start, from)) return;
    if (from > start) continue;
    ++from;
    while (from < text.size() && !startsCodePoint(text[from])) ++from;
  }
}

}  // namespace tindra

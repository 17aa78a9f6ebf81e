#include "exec/expr/kernels.h"
#include "exec/expr/pattern.h"
#include "exec/expr/text_search.h"

namespace tindra {
namespace {

using Text = std::string_view;
using Groups = Pattern::Groups;

Text textOf(re2::StringPiece piece) { return {piece.data(), piece.size()}; }

Kernel like(Text source) {
  std::vector<std::string> parts(1);
  for (const char c : source) {
    if (c == '%') {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return [pattern = LikePattern(parts)](Args args, size_t) { return pattern.matchAll(args[0]); };
}

Kernel matches(const Call& call) {
  const auto options = call.optionsAs<contract::MatchOptions>();
  if (options.like) return like(*options.like);
  const Pattern pattern(call.query, options);
  return [pattern](Args args, size_t rows) {
    return mapRows<uint8_t>(TypeId::Boolean, args, rows,
                            [&](size_t row) { return pattern.matches(args[0].text(row)); });
  };
}

size_t checkedGroup(const Pattern& pattern, size_t group) {
  if (group <= pattern.groupCount()) return group;
  throw Error("INVALID_ARGUMENT", "Group " + std::to_string(group) +
                                      " is wanted, but the pattern has " +
                                      std::to_string(pattern.groupCount()) + ".");
}

Kernel extract(const Call& call) {
  const auto options = call.optionsAs<contract::ExtractOptions>();
  const Pattern pattern(call.query, options);
  const size_t group = checkedGroup(pattern, options.group);
  return [pattern, group](Args args, size_t rows) {
    Groups groups(group + 1);
    return mapToText(args, rows, [&](size_t row, TextBuilder& out) {
      if (!pattern.findFirst(args[0].text(row), groups) || groups[group].data() == nullptr)
        return false;
      out.write(textOf(groups[group]));
      return true;
    });
  };
}

Kernel replaceMatches(const Call& call) {
  const auto options = call.optionsAs<contract::ReplaceOptions>();
  const Pattern pattern(call.query, options);
  size_t lastGroup = 0;
  for (const auto& part : options.replacement) {
    if (const auto* group = std::get_if<size_t>(&part))
      lastGroup = std::max(lastGroup, checkedGroup(pattern, *group));
  }
  return [pattern, lastGroup, replacement = options.replacement](Args args, size_t rows) {
    Groups groups(lastGroup + 1);
    return mapToText(args, rows, [&](size_t row, TextBuilder& out) {
      const Text text = args[0].text(row);
      size_t copied = 0;
      pattern.forEachMatch(text, groups, [&](size_t start, size_t end) {
        out.write(text.substr(copied, start - copied));
        for (const auto& part : replacement) {
          const auto* group = std::get_if<size_t>(&part);
          out.write(group != nullptr ? textOf(groups[*group]) : Text(std::get<std::string>(part)));
        }
        copied = end;
        return true;
      });
      out.write(text.substr(copied));
      return true;
    });
  };
}

Kernel split(const Call& call) {
  const auto options = call.optionsAs<contract::SplitOptions>();
  const Pattern pattern(call.query, options);
  return [pattern, limit = options.limit.value_or(SIZE_MAX), type = call.type](Args args,
                                                                               size_t rows) {
    Groups groups(1);
    TextBuilder pieces(rows);
    Array<int64_t> offsets(1, 0);
    for (size_t row = 0; row < rows; ++row) {
      const Text text = args[0].text(row);
      const size_t before = pieces.size();
      size_t next = 0;
      pattern.forEachMatch(text, groups, [&](size_t start, size_t end) {
        if (pieces.size() - before + 1 >= limit) return false;
        if (end == next || start == text.size()) return true;  // Empty, with no text to divide.
        pieces.add(text.substr(next, start - next));
        next = end;
        return true;
      });
      pieces.add(text.substr(next));
      offsets.push(static_cast<int64_t>(pieces.size()));
    }
    return Column::ofLists(type, std::move(offsets), pieces.finish());
  };
}

}  // namespace

void registerPatterns() {
  registerFunction("matches", {matches});
  registerFunction("extract", {extract});
  registerFunction("replaceMatches", {replaceMatches});
  registerFunction("split", {split});
}

}  // namespace tindra

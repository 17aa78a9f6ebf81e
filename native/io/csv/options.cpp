#include "io/csv/options.h"

#include "io/text/utf8.h"

namespace tindra::io {
namespace {

constexpr std::string_view kWhitespace = "whitespace";

bool hasShortYear(std::string_view dateFormat) {
  bool isQuoted = false;
  size_t letters = 0;
  for (const char c : dateFormat) {
    isQuoted = isQuoted != (c == '\'');
    letters += c == 'y' && !isQuoted;
  }
  return letters == 2;
}

/// An empty text gives 0.
char characterOr(const std::optional<std::string>& text, char otherwise) {
  return text ? text->c_str()[0] : otherwise;
}

}  // namespace

CsvOptions::CsvOptions(const Query& query, const contract::CsvReadOptions& options)
    : comment(options.comment.value_or("")),
      syntax{options.delimiter == kWhitespace ? ' ' : characterOr(options.delimiter, 0),
             characterOr(options.quote, '"'), characterOr(options.escape, 0),
             options.delimiter == kWhitespace, comment},
      header(options.header),
      skip(options.skip),
      skipAfterHeader(options.skipAfterHeader.value_or(0)),
      skipFooter(options.skipFooter),
      skipEmptyRows(options.skipEmptyRows),
      maxRows(options.maxRows),
      skipBadRows(options.onBadRow == contract::BadRowPolicy::Skip),
      fillsShortRows(options.onBadRow == contract::BadRowPolicy::Fill),
      inferSchema(options.inferSchema.value_or(true)),
      valueFormat{characterOr(options.decimal, 0), std::nullopt, query.timeZone()},
      hasOwnNullValues(options.nullValues),
      hasOwnCentury(options.twoDigitYearStart) {
  if (syntax.delimiter != 0 &&
      (syntax.delimiter == syntax.quote || syntax.delimiter == syntax.escape)) {
    throw Error("INVALID_ARGUMENT", "readCsv: delimiter must differ from quote and escape.");
  }
  if (options.dateFormat) valueFormat.dateFormat.emplace(*options.dateFormat);
  valueFormat.hasShortYear = hasShortYear(options.dateFormat.value_or(""));
  if (options.twoDigitYearStart) valueFormat.twoDigitYearStart = *options.twoDigitYearStart;
  valueFormat.takesAmounts = true;
  if (options.nullValues) nullValues = *options.nullValues;
  for (const std::string& value : nullValues) {
    nullLengths |= uint64_t{1} << std::min<size_t>(value.size(), 63);
    nullsLookLikeValues = nullsLookLikeValues || std::ranges::any_of(value, isDigit);
  }
}

char* Cell::unescape(char* out, const CsvSyntax& syntax) const {
  for (size_t i = 0; i < text.size(); ++i) {
    if (quoted && i + 1 < text.size()) {
      const bool escapes = syntax.escape != 0 && text[i] == syntax.escape;
      const bool beforeQuote = text[i + 1] == syntax.quote;
      i += (text[i] == syntax.quote && beforeQuote) ||
           (escapes && (beforeQuote || text[i + 1] == syntax.escape));
    }
    *out++ = text[i];
  }
  return out;
}

}  // namespace tindra::io

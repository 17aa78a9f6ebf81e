#include "io/csv/options.h"

#include "io/text/utf8.h"

namespace tindra::io {
namespace {

char characterOr(const Value& value, char otherwise) {
  return value.isNull() ? otherwise : value.text().c_str()[0];
}

std::optional<bool> givenFlag(const Value& value) {
  return value.isNull() ? std::nullopt : std::optional(value.flag());
}

std::optional<size_t> givenCount(const Value& value) {
  return value.isNull() ? std::nullopt : std::optional(value.index());
}

}  // namespace

CsvOptions::CsvOptions(const Query& query, const Value& options)
    : syntax{characterOr(options["delimiter"], 0), characterOr(options["quote"], '"'),
             characterOr(options["escape"], 0)},
      header(givenFlag(options["header"])),
      skip(givenCount(options["skip"])),
      skipAfterHeader(givenCount(options["skipAfterHeader"]).value_or(0)),
      skipFooter(givenCount(options["skipFooter"])),
      skipEmptyRows(givenFlag(options["skipEmptyRows"])),
      skipBadRows(characterOr(options["onBadRow"], 'e') == 's'),
      inferSchema(givenFlag(options["inferSchema"]).value_or(true)),
      valueFormat{characterOr(options["decimal"], 0), std::nullopt, query.timeZone()} {
  if (syntax.delimiter != 0 &&
      (syntax.delimiter == syntax.quote || syntax.delimiter == syntax.escape)) {
    throw Error("INVALID_ARGUMENT", "readCsv: delimiter must differ from quote and escape.");
  }
  if (options["dateFormat"].isText()) valueFormat.dateFormat.emplace(options["dateFormat"].text());
  if (const Value& given = options["nullValues"]; given.isText()) {
    nullValues = {given.text()};
  } else if (!given.isNull()) {
    nullValues.clear();
    for (const Value& value : given.list()) nullValues.push_back(value.text());
  }
  for (const std::string& value : nullValues) {
    nullLengths |= uint64_t{1} << std::min<size_t>(value.size(), 63);
    nullsLookLikeValues = nullsLookLikeValues || std::ranges::any_of(value, isDigit);
  }
}

char* Cell::unescape(char* out, CsvSyntax syntax) const {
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

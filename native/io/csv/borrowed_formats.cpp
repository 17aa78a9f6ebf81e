// A column has one format in all files. This warns where a file that does not show the format
// itself was given that of the others. It runs once the types are final, and only for formats that
// can differ so; a file is read only until each such column has shown its format.
#include <algorithm>

#include "io/csv/ambiguities.h"

namespace tindra::io {
namespace {

/// What one file shows of a column.
struct Showing {
  size_t column;
  size_t position;
  /// A cell that only the column's format reads.
  bool isShown = false;
  /// A cell that the other format reads as another value.
  std::optional<CellExample> ambiguous;
};

bool isTime(CellType cellType) { return isDayFirst(cellType) || isMonthFirst(cellType); }

CellType rivalOf(CellType cellType) {
  if (isTime(cellType))
    return isDayFirst(cellType) ? CellType::MonthFirstTimestamp : CellType::Timestamp;
  return isCommaNumber(cellType) ? CellType::GroupedDouble : CellType::CommaDouble;
}

/// False once the column has shown its format.
bool examine(const CsvFiles& files, const RowBlock& block, size_t file, Showing& showing) {
  const CellType rival = rivalOf(files.columns[showing.column].cellType);
  const auto parse = [&](CellType cellType, std::string_view text) {
    return CellParser::parseDeclared(files.options.valueFormat, cellType, text);
  };
  for (size_t row = 0; row < block.size() && !showing.isShown; ++row) {
    const std::string_view text = block.cell(row, showing.position).bare();
    if (!mayReadTwoWays(rival, text) || files.options.isNull(text)) continue;
    const auto value = parse(rivalOf(rival), text);
    const auto other = value ? parse(rival, text) : std::nullopt;
    showing.isShown = value && !other;
    if (other && other->bits != value->bits && !showing.ambiguous) {
      showing.ambiguous = {file, block.offsetOf(text), std::string(text)};
    }
  }
  return !showing.isShown;
}

class BorrowedFormats {
 public:
  BorrowedFormats(const Query& query, const CsvFiles& files) : query_(query), files_(files) {
    const CsvLayout& first = files.layouts[0];
    for (const CsvLayout& layout : files.layouts) {
      if (layout.begin == layout.end) continue;
      shareDelimiter_ = shareDelimiter_ && layout.syntax.delimiter == first.syntax.delimiter;
      shareHeader_ = shareHeader_ && layout.header == first.header;
    }
  }

  std::vector<Showing> doubtsOf(size_t file) const {
    std::vector<Showing> showings;
    for (size_t column = 0; column < files_.columns.size(); ++column) {
      const auto position = files_.positionOf(file, column);
      if (position && mayBorrow(file, files_.columns[column].cellType))
        showings.push_back({column, *position});
    }
    RowBlock block(query_, files_.options);
    bool isOpen = !showings.empty();
    for (auto range = std::ranges::lower_bound(files_.ranges, file, {}, &CsvRange::file);
         isOpen && range != files_.ranges.end() && range->file == file; ++range) {
      query_.checkCancelled();
      if (range->rows == 0) continue;
      files_.reload(block, *range);
      isOpen = false;
      for (Showing& showing : showings) isOpen = examine(files_, block, file, showing) || isOpen;
    }
    std::vector<Showing> doubts;
    for (const Showing& showing : showings) {
      if (!showing.isShown && showing.ambiguous &&
          !isBorneOut(*showing.ambiguous, typeOf(showing), showings))
        doubts.push_back(showing);
    }
    return doubts;
  }

 private:
  CellType typeOf(const Showing& showing) const { return files_.columns[showing.column].cellType; }

  bool mayBorrow(size_t file, CellType cellType) const {
    // A file of one day cannot show its order, so files that are laid out alike are trusted.
    if (isTime(cellType)) return !shareDelimiter_ || !shareHeader_;
    if (files_.options.valueFormat.decimal != 0) return false;
    const char delimiter = files_.layouts[file].syntax.delimiter;
    if (!isPointNumber(cellType)) return isCommaNumber(cellType);
    return delimiter == ';' ||
           (delimiter != ',' &&
            std::ranges::any_of(files_.columns, isCommaNumber, &CsvColumn::cellType));
  }

  /// Whether the file's other columns, or else its delimiter, speak for the format.
  bool isBorneOut(const CellExample& cell, CellType cellType,
                  std::span<const Showing> showings) const {
    const auto shows = [&](bool (*isKind)(CellType)) {
      return std::ranges::any_of(
          showings, [&](const Showing& other) { return other.isShown && isKind(typeOf(other)); });
    };
    if (isTime(cellType)) return shows(isDayFirst(cellType) ? isDayFirst : isMonthFirst);
    const bool hasComma = cell.text.find(',') != std::string::npos;
    const bool hasSemicolons = files_.layouts[cell.file].syntax.delimiter == ';';
    if (isCommaNumber(cellType))
      return hasSemicolons && !shows(isPointNumber) && (hasComma || shows(isCommaNumber));
    if (shows(isCommaNumber)) return false;
    return !hasSemicolons || (!hasComma && (shareDelimiter_ || shows(isPointNumber)));
  }

  const Query& query_;
  const CsvFiles& files_;
  bool shareDelimiter_ = true;
  bool shareHeader_ = true;
};

}  // namespace

void warnOfBorrowedFormats(Query& query, const CsvFiles& files, std::vector<bool> isWarnedOf) {
  if (files.layouts.size() < 2) return;
  const BorrowedFormats formats(query, files);
  std::vector<std::vector<Showing>> doubts(files.layouts.size());
  query.parallelFor(doubts.size(),
                    [&](size_t file, size_t) { doubts[file] = formats.doubtsOf(file); });
  for (const std::vector<Showing>& ofFile : doubts) {
    for (const Showing& doubt : ofFile) {
      if (isWarnedOf[doubt.column] || !doubt.ambiguous) continue;
      isWarnedOf[doubt.column] = true;
      const CellType cellType = files.columns[doubt.column].cellType;
      const char* format = isDayFirst(cellType)      ? "the day first"
                           : isMonthFirst(cellType)  ? "the month first"
                           : isCommaNumber(cellType) ? "a decimal comma"
                                                     : "a decimal point";
      query.warn(kAmbiguous,
                 doubt.ambiguous->describe(query, files, doubt.column) + " was read with " +
                     format +
                     " because other files have that, but this one does not show it. Pass " +
                     (isTime(cellType) ? "dateFormat" : "decimal") +
                     " if all the files agree. Otherwise read them apart, and use bindRows.");
    }
  }
}

}  // namespace tindra::io

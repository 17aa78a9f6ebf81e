// Decides between two formats that both fit a column, such as day or month first: by a cell that
// fits only one, then by the other columns, and otherwise with a warning. Examples are the earliest
// in the files, so messages do not depend on threads.
#include "io/csv/ambiguities.h"

#include "io/text/amount.h"

namespace tindra::io {
namespace {

bool within(CellType cellType, CellType low, CellType high) {
  return cellType >= low && cellType <= high;
}

/// Where prices are in dollars, pounds or yen, a comma groups thousands.
bool hasPointCurrency(std::string_view text) {
  const auto amount = splitAmount(text);
  return amount && (amount->unit == "$" || amount->unit == "£" || amount->unit == "¥") &&
         !text.ends_with(amount->unit) && text.find(',') != std::string_view::npos;
}

/// 612 345 678 and 192.168.100.200 pass for numbers with thousands marks.
bool isFixedPattern(const RowBlock& block, size_t position) {
  const std::string_view first = block.cell(0, position).bare();
  const auto marks = std::ranges::count(first, ' ') + std::ranges::count(first, '.');
  for (size_t row = 1; row < block.size() && marks >= 2; ++row) {
    const size_t size = block.cell(row, position).bare().size();
    if (size != first.size() && size != 0) return false;
  }
  return marks >= 2;
}

}  // namespace

bool mayReadTwoWays(CellType cellType, std::string_view text) {
  // Dates with points always start with the day.
  const size_t mark =
      isNumber(cellType) ? text.find_first_of(".,") : text.substr(0, 3).find_first_of("/-");
  return mark != std::string_view::npos;
}

Ambiguities::Ambiguities(Query& query, const CsvFiles& files)
    : query_(query),
      files_(files),
      examples_(files),
      changedCells_(query, files),
      totalsRow_(query, files),
      allHaveCommas_(std::ranges::all_of(files.layouts,
                                         [](const CsvLayout& layout) {
                                           return layout.syntax.delimiter == ',' ||
                                                  layout.begin == layout.end;
                                         })),
      evidence_(files.columns.size()),
      skipped_(files.ranges.size()) {}

void Ambiguities::observeRows(size_t range, const RowBlock& block,
                              const RowBlock::SkippedRows& skipped) {
  skipped_[range] = skipped;
  totalsRow_.observeRows(range, block);
}

std::optional<CellType> Ambiguities::alternativeTo(const CsvColumn& column,
                                                   CellType cellType) const {
  if (isDayFirst(cellType)) return CellType::MonthFirstTimestamp;
  if (!isPointNumber(cellType) || !column.parser.allows(CellType::CommaDouble)) return std::nullopt;
  // Between commas, 1.234 is never a thousand.
  if (cellType == CellType::Double && allHaveCommas_) return std::nullopt;
  return CellType::CommaDouble;
}

void Ambiguities::compareWith(size_t range, const RowBlock& block, size_t column, CellType cellType,
                              CellType alternative) {
  const CellParser& parser = files_.columns[column].parser;
  const size_t position = files_.positionOf(files_.ranges[range].file, column).value_or(0);
  const CellType widest = isDayFirst(cellType) ? CellType::Timestamp : CellType::GroupedDouble;
  Evidence& evidence = evidence_[column];
  bool noted = false;
  for (size_t row = 0; row < block.size() && !evidence.decided; ++row) {
    const std::string_view text = block.cell(row, position).bare();
    const auto value = mayReadTwoWays(cellType, text) ? parser.parse(widest, text) : std::nullopt;
    if (!value) continue;
    const auto other = parser.parse(alternative, text);
    if (!other || (!value->unit.empty() && block.layout().syntax.delimiter != ';' &&
                   hasPointCurrency(text))) {
      evidence.decided = true;
    } else if (other->bits != value->bits && !std::exchange(noted, true)) {
      examples_.note(evidence.ambiguous, range, block, text);
    }
  }
}

/// A decimal column also takes the comma for its mark where 1,234 would be too large as thousands.
void Ambiguities::checkDecimalCommas(size_t range, const RowBlock& block, size_t column) {
  const size_t position = files_.positionOf(files_.ranges[range].file, column).value_or(0);
  Evidence& evidence = evidence_[column];
  bool noted = false;
  for (size_t row = 0; row < block.size() && !evidence.needsComma; ++row) {
    const std::string_view text = block.cell(row, position).bare();
    if (text.find(',') == std::string_view::npos) continue;
    if (!CellParser::parseDeclared(files_.options.valueFormat, CellType::GroupedDouble, text)) {
      evidence.needsComma = true;
    } else if (!files_.columns[column].parser.parse(CellType::GroupedDouble, text) &&
               !std::exchange(noted, true)) {
      examples_.note(evidence.tooLargeAsThousands, range, block, text);
    }
  }
}

void Ambiguities::observeColumn(size_t range, const RowBlock& block, size_t column,
                                const ColumnParser& parser) {
  Evidence& evidence = evidence_[column];
  changedCells_.observe(range, block, column, parser);
  totalsRow_.observeColumn(range, block, column, parser);
  const ColumnParser::Statistics& seen = parser.statistics();
  if (seen.guessedCentury)
    examples_.note(evidence.guessedCentury, range, block, *seen.guessedCentury);
  if (seen.lostDigits) examples_.note(evidence.lostDigits, range, block, *seen.lostDigits);
  const CellType cellType = parser.cellType();
  const auto alternative = alternativeTo(files_.columns[column], cellType);
  if (alternative && (seen.hasUnusual || !isDayFirst(cellType)))
    compareWith(range, block, column, cellType, *alternative);
  if (cellType == CellType::CommaDouble && parser.resultType().is(TypeId::Decimal) &&
      files_.options.valueFormat.decimal == 0) {
    checkDecimalCommas(range, block, column);
  }
  const bool isGroupedWhole = within(cellType, CellType::GroupedInt, CellType::CommaLong) &&
                              cellType != CellType::GroupedDouble;
  if (range == 0 && isGroupedWhole && !files_.columns[column].declared) {
    const size_t position = files_.positionOf(files_.ranges[0].file, column).value_or(0);
    if (isFixedPattern(block, position)) {
      examples_.note(evidence.spacedDigits, range, block, block.cell(0, position).bare());
    }
  }
}

std::vector<CellType> Ambiguities::resolve(std::vector<CellType> cellTypes) {
  const auto anyShows = [&](bool (*isKind)(CellType), bool needsDeciding) {
    for (size_t i = 0; i < cellTypes.size(); ++i) {
      const bool isSure = evidence_[i].decided || !alternativeTo(files_.columns[i], cellTypes[i]);
      if (isKind(cellTypes[i]) && (isSure || !needsDeciding)) return true;
    }
    return false;
  };
  const bool points = anyShows(isPointNumber, true);
  const bool commas = anyShows(isCommaNumber, false);
  const bool days = anyShows(isDayFirst, true);
  const bool months = anyShows(isMonthFirst, false);
  for (size_t i = 0; i < cellTypes.size(); ++i) {
    Evidence& evidence = evidence_[i];
    CellType& cellType = cellTypes[i];
    const CellParser& parser = files_.columns[i].parser;
    if (evidence.decided || !evidence.ambiguous || !alternativeTo(files_.columns[i], cellType))
      continue;
    const auto firstFrom = [&](CellType from) {
      return parser.fitting(from, evidence.ambiguous->text).value_or(cellType);
    };
    if (isDayFirst(cellType)) {
      evidence.isUnresolved = days == months;
      if (months && !days) cellType = firstFrom(CellType::MonthFirstDate);
      if (evidence.isUnresolved) cellType = firstFrom(CellType::Text);
      continue;
    }
    const char delimiter = files_.layouts[evidence.ambiguous->file].syntax.delimiter;
    const bool hasComma = cellType != CellType::Double;
    evidence.isUnresolved = points == commas && (hasComma || commas || delimiter == ';');
    // Lists such as "2,4" pass for decimals, and a file may gather columns from several places.
    evidence.isBorrowed =
        points != commas && (commas ? delimiter != ';' : hasComma && delimiter == ';');
    if (points == commas ? hasComma && delimiter == ';' : commas) {
      cellType = firstFrom(CellType::CommaInt);
    }
  }
  return cellTypes;
}

std::string Ambiguities::describe(const CellExample& example, size_t column) const {
  return example.describe(query_, files_, column);
}

void Ambiguities::warnOfCentury(const CellExample& example, size_t column) const {
  const bool hasFormat = files_.columns[column].cellType <= CellType::FormattedTimestamp;
  if (hasFormat && files_.options.hasOwnCentury) return;
  const int64_t first = files_.options.valueFormat.twoDigitYearStart;
  query_.warn(
      kAmbiguous,
      describe(example, column) + " has a two-digit year. Such years were put from " +
          std::to_string(first) + " to " + std::to_string(first + 99) +
          (hasFormat
               ? ". Pass twoDigitYearStart, such as 1930, to say which hundred years are meant."
               : ", and after the day and month. Pass dateFormat, such as \"dd/MM/yy\", and "
                 "twoDigitYearStart for other years."));
}

void Ambiguities::warnOfColumn(size_t column) const {
  const Evidence& evidence = evidence_[column];
  const CsvColumn& about = files_.columns[column];
  if ((evidence.isUnresolved || evidence.isBorrowed) && evidence.ambiguous) {
    const std::string where = describe(*evidence.ambiguous, column);
    if (isPointNumber(about.cellType) || isCommaNumber(about.cellType)) {
      query_.warn(kAmbiguous,
                  where + " could have a decimal mark or a thousands mark, and no other value " +
                      (evidence.isBorrowed ? "of the column " : "") +
                      "shows which. The decimal mark was taken to be a " +
                      (isCommaNumber(about.cellType) ? "comma" : "point") +
                      (evidence.isBorrowed ? ", as in another column" : "") +
                      ". Pass decimal: \".\" or decimal: \",\".");
    } else {
      const std::string ambiguity =
          where + " could start with the day or the month, and no other value shows which. ";
      const char* remedy = "Pass dateFormat, such as \"dd/MM/yyyy\" or \"MM/dd/yyyy\".";
      if (about.declared) throw Error("MALFORMED_FILE", ambiguity + remedy);
      query_.warn(kAmbiguous, ambiguity + "The column was left as text. " + remedy);
    }
  }
  if (about.cellType == CellType::Text) return;
  if (evidence.guessedCentury) warnOfCentury(*evidence.guessedCentury, column);
  if (evidence.tooLargeAsThousands && !evidence.needsComma) {
    query_.warn(kAmbiguous, describe(*evidence.tooLargeAsThousands, column) + " is too large for " +
                                about.type().name() +
                                " unless its comma is the decimal mark, as it was taken to be. "
                                "Pass decimal: \".\" or decimal: \",\".");
  }
  if (evidence.spacedDigits) {
    query_.warn(kAmbiguous, describe(*evidence.spacedDigits, column) +
                                " was read as a number with thousands marks, but could be a code. "
                                "Give the column a type in the option columns.");
  }
  if (evidence.lostDigits && about.type().is(TypeId::Decimal)) {
    query_.warn("PRECISION_LOST",
                describe(*evidence.lostDigits, column) + describeRounding(about.type()));
  } else if (evidence.lostDigits) {
    query_.warn("PRECISION_LOST", describe(*evidence.lostDigits, column) +
                                      " has more digits than a " +
                                      std::string(about.type().name()) +
                                      " holds. Declare it as \"string\" in columns to keep them.");
  }
}

void Ambiguities::warnOfRows() const {
  size_t badRows = 0;
  std::string firstBadRow;
  std::vector<std::optional<uint64_t>> blankOfFile(files_.layouts.size());
  bool blankIsInner = false;
  for (size_t i = 0; i < skipped_.size(); ++i) {
    const CsvRange& range = files_.ranges[i];
    const TextFile& file = files_.layouts[range.file].file;
    const RowBlock::SkippedRows& skipped = skipped_[i];
    if (badRows == 0 && skipped.badRows != 0) {
      firstBadRow = file.place(query_, skipped.firstBadRow) + ": " + skipped.firstProblem;
    }
    badRows += skipped.badRows;
    std::optional<uint64_t>& blank = blankOfFile[range.file];
    const bool isInner = (blank && range.rows != 0) || skipped.rowAfterBlank;
    if (!blank) blank = skipped.firstBlank;
    if (isInner && blank && !files_.options.skipEmptyRows && !std::exchange(blankIsInner, true)) {
      query_.warn(kAmbiguous, file.place(query_, *blank) +
                                  ": blank lines were left out, but with one column they could be "
                                  "nulls. Pass skipEmptyRows: false to keep them, or true.");
    }
  }
  if (badRows != 0) {
    query_.warn("ROWS_SKIPPED",
                "Skipped " + counted(badRows, "broken row") + ". The first is " + firstBadRow);
  }
}

void Ambiguities::warn() const {
  for (const CsvLayout& layout : files_.layouts) {
    for (const std::string& ambiguity : layout.ambiguities) query_.warn(kAmbiguous, ambiguity);
    if (!layout.ambiguities.empty()) break;
  }
  for (size_t column = 0; column < files_.columns.size(); ++column) warnOfColumn(column);
  std::vector<bool> isWarnedOf;
  for (const Evidence& evidence : evidence_)
    isWarnedOf.push_back(evidence.isUnresolved || evidence.isBorrowed);
  warnOfBorrowedFormats(query_, files_, std::move(isWarnedOf));
  changedCells_.warn();
  warnOfRows();
  totalsRow_.warn();
}

}  // namespace tindra::io

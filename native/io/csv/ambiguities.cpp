// Decides between two formats that both fit a column, such as day or month first: by a cell that
// fits only one, then by the other columns, and otherwise with a warning. Examples are the earliest
// in the files, so messages do not depend on threads.
#include "io/csv/ambiguities.h"

#include "io/text/utf8.h"

namespace tindra::io {
namespace {

constexpr const char* kAmbiguous = "AMBIGUOUS_FILE";

bool within(CellType cellType, CellType low, CellType high) {
  return cellType >= low && cellType <= high;
}
bool isPointNumber(CellType r) { return within(r, CellType::Double, CellType::GroupedDouble); }
bool isCommaNumber(CellType r) { return within(r, CellType::CommaInt, CellType::CommaDouble); }
bool isDayFirst(CellType r) { return within(r, CellType::Date, CellType::Timestamp); }
bool isMonthFirst(CellType r) {
  return within(r, CellType::MonthFirstDate, CellType::MonthFirstTimestamp);
}

/// Dates with points always start with the day.
bool couldStartWithMonth(std::string_view text) {
  const size_t gap = text.substr(0, 3).find_first_of("/-");
  return gap != std::string_view::npos;
}

bool isTotalsLabel(std::string_view text) {
  if (text.ends_with(':')) text.remove_suffix(1);
  for (const std::string_view label : {"total", "totals", "grand total", "subtotal", "sum", "summe",
                                       "gesamt", "totaal", "totale", "total general"}) {
    if (sameIgnoringCase(text, label)) return true;
  }
  return false;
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

Ambiguities::Ambiguities(Query& query, const CsvFiles& files)
    : query_(query), files_(files), evidence_(files.columns.size()), notes_(files.ranges.size()) {}

void Ambiguities::note(std::optional<Example>& earliest, size_t range, const RowBlock& block,
                       std::string_view text) {
  Example example{files_.ranges[range].file, block.offsetOf(text), std::string(text)};
  const std::lock_guard lock(mutex_);
  if (!earliest ||
      std::tie(example.file, example.offset) < std::tie(earliest->file, earliest->offset)) {
    earliest = std::move(example);
  }
}

void Ambiguities::observeRows(size_t range, const RowBlock& block,
                              const RowBlock::SkippedRows& skipped) {
  notes_[range].skipped = skipped;
  for (size_t i = 0; i < block.layout().header.size() && block.size() != 0; ++i) {
    const std::string_view text = block.cell(block.size() - 1, i).bare();
    if (isTotalsLabel(text)) notes_[range].totalsRow = block.offsetOf(text);
    if (!text.empty()) break;
  }
}

std::optional<CellType> Ambiguities::alternativeTo(const CsvColumn& column,
                                                   CellType cellType) const {
  if (isDayFirst(cellType)) return CellType::MonthFirstTimestamp;
  if (!isPointNumber(cellType) || !column.parser.allows(CellType::CommaDouble)) return std::nullopt;
  // Between commas, 1.234 is never a thousand.
  if (cellType == CellType::Double && files_.layouts[0].syntax.delimiter == ',')
    return std::nullopt;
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
    const bool mayDiffer = isDayFirst(cellType)
                               ? couldStartWithMonth(text)
                               : text.find_first_of(".,") != std::string_view::npos;
    const auto value = mayDiffer ? parser.parse(widest, text) : std::nullopt;
    if (!value) continue;
    const auto other = parser.parse(alternative, text);
    if (!other) {
      evidence.decided = true;
    } else if (other->bits != value->bits && !std::exchange(noted, true)) {
      note(evidence.ambiguous, range, block, text);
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
      note(evidence.tooLargeAsThousands, range, block, text);
    }
  }
}

void Ambiguities::observeColumn(size_t range, const RowBlock& block, size_t column,
                                const ColumnParser& parser) {
  Evidence& evidence = evidence_[column];
  const auto& [hasValue, hasUnusual, guessedCentury, lostDigits] = parser.statistics();
  if (guessedCentury) note(evidence.guessedCentury, range, block, *guessedCentury);
  if (lostDigits) note(evidence.lostDigits, range, block, *lostDigits);
  const CellType cellType = parser.cellType();
  const auto alternative = alternativeTo(files_.columns[column], cellType);
  if (alternative && (hasUnusual || !isDayFirst(cellType)))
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
      note(evidence.spacedDigits, range, block, block.cell(0, position).bare());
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
    if (points == commas ? hasComma && delimiter == ';' : commas) {
      cellType = firstFrom(CellType::CommaInt);
    }
  }
  return cellTypes;
}

std::string Ambiguities::describe(const Example& example, size_t column) const {
  return files_.layouts[example.file].file.place(query_, example.offset) + ": " +
         quoteForMessage(example.text) + " in column " +
         quoteForMessage(files_.columns[column].name);
}

void Ambiguities::warnOfColumn(size_t column) const {
  const Evidence& evidence = evidence_[column];
  const CsvColumn& about = files_.columns[column];
  if (evidence.isUnresolved && evidence.ambiguous) {
    const std::string where = describe(*evidence.ambiguous, column);
    if (isPointNumber(about.cellType) || isCommaNumber(about.cellType)) {
      query_.warn(kAmbiguous,
                  where + " could have a decimal mark or a thousands mark, and no other value " +
                      "shows which. The decimal mark was taken to be a " +
                      (isCommaNumber(about.cellType) ? "comma" : "point") +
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
  if (evidence.guessedCentury) {
    query_.warn(kAmbiguous, describe(*evidence.guessedCentury, column) +
                                " has a two-digit year. Such years were put from 1969 to 2068, and "
                                "after the day and month. Pass dateFormat, such as \"dd/MM/yy\".");
  }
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
  const bool hasNumbers = std::ranges::any_of(files_.columns, [](const CsvColumn& column) {
    return within(column.cellType, CellType::Int, CellType::CommaDouble);
  });
  size_t badRows = 0;
  std::string firstBadRow;
  std::vector<const RangeNotes*> lastOfFile(files_.layouts.size());
  std::vector<std::optional<uint64_t>> blankOfFile(files_.layouts.size());
  bool blankIsInner = false;
  for (size_t i = 0; i < notes_.size(); ++i) {
    const CsvRange& range = files_.ranges[i];
    const TextFile& file = files_.layouts[range.file].file;
    const RowBlock::SkippedRows& skipped = notes_[i].skipped;
    if (badRows == 0 && skipped.badRows != 0) {
      firstBadRow = file.place(query_, skipped.firstBadRow) + ": " + skipped.firstProblem;
    }
    badRows += skipped.badRows;
    if (range.rows != 0) lastOfFile[range.file] = &notes_[i];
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
  for (size_t i = 0; i < lastOfFile.size() && hasNumbers && !files_.options.skipFooter; ++i) {
    const auto totalsRow = lastOfFile[i] != nullptr ? lastOfFile[i]->totalsRow : std::nullopt;
    if (!totalsRow) continue;
    query_.warn(kAmbiguous, files_.layouts[i].file.place(query_, *totalsRow) +
                                ": the last row looks like totals, but was read as data. Pass "
                                "skipFooter: 1 to leave it out, or skipFooter: 0 to keep it.");
    break;
  }
}

void Ambiguities::warn() const {
  for (const CsvLayout& layout : files_.layouts) {
    for (const std::string& ambiguity : layout.ambiguities) query_.warn(kAmbiguous, ambiguity);
    if (!layout.ambiguities.empty()) break;
  }
  for (size_t column = 0; column < files_.columns.size(); ++column) warnOfColumn(column);
  warnOfRows();
}

}  // namespace tindra::io

// Looks for cells whose meaning a reasonable guess may have changed. A block's first cells show
// whether a column is of the kind that is at risk, and only then are its others searched.
#include "io/csv/changed_cells.h"

#include <algorithm>

#include "io/text/amount.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

constexpr size_t kSampleRows = 64;
constexpr size_t kMaxWarnings = 10;

bool isCapital(char c) { return c >= 'A' && c <= 'Z'; }

/// Such as NZ, EMEA or B2.
bool isShortCode(std::string_view text) {
  constexpr size_t kMaxLength = 5;
  return text.size() <= kMaxLength && std::ranges::any_of(text, isCapital) &&
         std::ranges::all_of(text, [](char c) { return isCapital(c) || isDigit(c); });
}

enum class TextKind : uint8_t { Unknown, Codes, Quoted, Other };

TextKind kindOfFirstCells(const RowBlock& block, size_t position) {
  size_t codes = 0;
  size_t others = 0;
  size_t quoted = 0;
  unsigned lengths = 0;
  for (size_t row = 0; row < std::min(block.size(), kSampleRows) && others <= kSampleRows / 4;
       ++row) {
    const Cell cell = block.cell(row, position);
    if (looksMissing(cell.text)) continue;
    quoted += cell.quoted;
    if (isShortCode(cell.text)) {
      ++codes;
      lengths |= 1U << cell.text.size();
    } else {
      ++others;
    }
  }
  if (codes + others == 0) return TextKind::Unknown;
  if (quoted == codes + others) return TextKind::Quoted;
  // NA is not one of M and F, nor one of USD and EUR.
  const bool mayIncludeNa = lengths != 1U << 1 && lengths != 1U << 3;
  return codes >= others * 3 && mayIncludeNa ? TextKind::Codes : TextKind::Other;
}

/// writeCsv marks a row of nothing but nulls with one NA.
bool isAloneInRow(const RowBlock& block, size_t row) {
  const size_t width = block.layout().header.size();
  for (size_t i = 1; i < width; ++i) {
    if (!block.cell(row, i).text.empty()) return false;
  }
  return width > 1;
}

/// Programs write 1e5, 1.2E45 or 12E+45, but not 12E45, 1E5 or 1e05.
bool looksLikeExponentCode(std::string_view text) {
  const size_t mark = text.find_first_of("eE");
  return mark != std::string_view::npos && mark + 1 < text.size() &&
         (mark > 1 || text[mark] == 'E' || text[mark + 1] == '0' || text[0] == '0');
}

}  // namespace

void ChangedCells::findNa(size_t range, const RowBlock& block, size_t column, size_t position) {
  Evidence& evidence = evidence_[column];
  const TextKind kind = kindOfFirstCells(block, position);
  if (kind == TextKind::Codes) evidence.hasCodes = true;
  if (kind == TextKind::Quoted) evidence.hasQuotedText = true;
  if (kind == TextKind::Quoted ||
      (kind == TextKind::Other && !files_.columns[column].isDeclaredText))
    return;
  const RowBlock::Fields fields = block.fields(position);
  for (size_t row = 0; row < block.size(); ++row) {
    std::string_view field = fields[row];
    if (field.size() > 2 && (field.front() <= ' ' || field.back() <= ' '))
      field = trimSpaces(field);
    if (field == "NA" && (position != 0 || !isAloneInRow(block, row)))
      return examples_.note(evidence.na, range, block, field);
  }
}

void ChangedCells::findExponents(size_t range, const RowBlock& block, size_t column,
                                 size_t position) {
  Evidence& evidence = evidence_[column];
  bool noted = false;
  for (size_t row = 0; row < block.size() && !evidence.hasFraction; ++row) {
    const std::string_view text = block.cell(row, position).bare();
    if (looksMissing(text) || files_.options.isNull(text)) continue;
    if (text.find_first_not_of("0123456789eE", text[0] == '-' || text[0] == '+') !=
        std::string_view::npos) {
      evidence.hasFraction = true;
    } else if (isDigit(text[0]) && looksLikeExponentCode(text) && !std::exchange(noted, true)) {
      examples_.note(evidence.exponent, range, block, text);
    }
  }
}

void ChangedCells::noteUnits(size_t range, const RowBlock& block, size_t column,
                             const ColumnParser& parser) {
  Evidence& evidence = evidence_[column];
  const ColumnParser::Statistics& statistics = parser.statistics();
  if (statistics.amounts < parser.valueCount()) evidence.hasBareNumber = true;
  for (const auto& text : {statistics.firstAmount, statistics.otherAmount}) {
    const auto amount = text ? splitAmount(*text) : std::nullopt;
    if (!amount) continue;
    const std::lock_guard lock(unitsMutex_);
    examples_.note(evidence.units[std::string(amount->unit)], range, block, *text);
  }
}

void ChangedCells::observe(size_t range, const RowBlock& block, size_t column,
                           const ColumnParser& parser) {
  const size_t position = files_.positionOf(files_.ranges[range].file, column).value_or(0);
  const CellType cellType = parser.cellType();
  if (parser.statistics().hasNa) evidence_[column].hasNaAmongValues = true;
  if (cellType == CellType::Text || cellType == CellType::Empty) {
    if (!files_.options.hasOwnNullValues) findNa(range, block, column, position);
  } else if (files_.columns[column].declared) {
    if (isNumber(cellType)) noteUnits(range, block, column, parser);
  } else if (isNumber(cellType) && typeOf(cellType) == TypeId::Double) {
    findExponents(range, block, column, position);
  }
}

void ChangedCells::warnOfUnits(size_t column) const {
  const Evidence& evidence = evidence_[column];
  if (evidence.units.empty()) return;
  const auto& [unit, example] = *evidence.units.begin();
  const auto other = std::ranges::find_if(evidence.units, [&](const auto& entry) {
    return !isSameUnit(entry.first, evidence.units.begin()->first);
  });
  // People leave out a currency sign, but 0.5 beside 12% may well be a half.
  if (other == evidence.units.end() && (!evidence.hasBareNumber || isCurrency(unit))) return;
  query_.warn(kAmbiguous, example->describe(query_, files_, column) + " has " +
                              (other != evidence.units.end()
                                   ? "another unit than " + quoteForMessage(other->second->text)
                                   : "a unit that other values lack") +
                              ". The numbers were read as written, and not converted. Declare the "
                              "column as \"string\" in columns to keep the units.");
}

void ChangedCells::warn() const {
  bool naMarksMissing = false;
  for (size_t i = 0; i < evidence_.size(); ++i) {
    naMarksMissing = naMarksMissing || (evidence_[i].hasNaAmongValues &&
                                        files_.columns[i].cellType != CellType::Text);
  }
  size_t warnings = 0;
  for (size_t i = 0; i < evidence_.size() && warnings < kMaxWarnings; ++i) {
    const Evidence& evidence = evidence_[i];
    const CsvColumn& column = files_.columns[i];
    const bool mayBeText =
        evidence.hasCodes || (column.isDeclaredText && !naMarksMissing && !evidence.hasQuotedText);
    if (evidence.na && column.type().isText() && mayBeText) {
      ++warnings;
      query_.warn(
          kAmbiguous,
          evidence.na->describe(query_, files_, i) +
              " was read as null, but could be a code, as it is for Namibia or North America. "
              "Pass nullValues: [\"\"] to keep it as text, or nullValues: [\"\", \"NA\"] if it "
              "marks a missing value.");
    }
    if (evidence.exponent && isNumber(column.cellType) && !evidence.hasFraction) {
      ++warnings;
      query_.warn(kAmbiguous,
                  evidence.exponent->describe(query_, files_, i) +
                      " was read as a number with an exponent, but could be a code. Declare the "
                      "column as \"string\" or \"double\" in the option columns.");
    }
    warnOfUnits(i);
  }
}

}  // namespace tindra::io

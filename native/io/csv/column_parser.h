#pragma once

#include <optional>

#include "io/csv/row_block.h"
#include "io/text/cell_interner.h"

namespace tindra::io {

/// Turns one field of a block's rows into a column, a run of rows at a time.
class ColumnParser {
 public:
  /// Rows in a run. All columns take their turn at one run while its text is in the nearest cache.
  static constexpr size_t kRun = CellInterner::kRun;

  /// What becomes of the cells if they are text.
  struct TextUse {
    bool wanted = true;
    /// Makes codes instead of plain text.
    CellInterner* interner = nullptr;
  };

  /// What was seen under the current cell type.
  struct Statistics {
    bool hasValue = false;
    /// Whether any value had other than the plainest form.
    bool hasUnusual = false;
    std::optional<std::string_view> guessedCentury;
    std::optional<std::string_view> lostDigits;
    /// Whether NA stood for a missing number, date or boolean.
    bool hasNa = false;
    /// How many values had a currency or a unit; the first of them; and the first with another.
    size_t amounts = 0;
    std::string_view unit;
    std::optional<std::string_view> firstAmount;
    std::optional<std::string_view> otherAmount;
  };

  ColumnParser(const RowBlock& block, size_t position, const CsvOptions& options,
               const CellParser& parser, CellType cellType, TextUse textUse);

  /// Parses the rows before `end`, moving on to later cell types as cells require. Returns a cell
  /// that fits none.
  std::optional<std::string_view> parseUpTo(size_t end);

  CellType cellType() const { return cellType_; }
  DataType resultType() const { return parser_.resultType(cellType_); }
  const Statistics& statistics() const { return statistics_; }
  /// Of a column that is not text, once it is parsed: how many rows have a value, and the values
  /// of all rows, with zero for null.
  size_t valueCount() const { return done_ - nulls_; }
  const char* values() const { return values_.data(); }
  /// Text with an interner is taken as codes and validity, and anything else as a column.
  Column takeColumn();
  Array<int32_t> takeCodes() { return std::move(codes_); }
  Buffer takeValidity() { return valid_.empty() ? Buffer() : valid_.freeze(); }

 private:
  void restart(CellType cellType);
  /// Each of these returns the row that it stopped at.
  size_t parseRun(size_t end);
  template <class T, class Fast>
  size_t parseValues(size_t end, Fast fast);
  size_t parseDecimals(size_t end, const DataType& type, char mark);
  size_t parseNulls(size_t end);
  size_t parseText(size_t end);
  bool parseUnusual(size_t row, Int128& bits);
  void noteAmount(std::string_view text, std::string_view unit);
  void markNull(size_t row);

  const RowBlock& block_;
  size_t position_;
  const CsvOptions& options_;
  const CellParser& parser_;
  TextUse textUse_;
  CellType cellType_ = CellType::Empty;
  size_t done_ = 0;
  size_t nulls_ = 0;
  Statistics statistics_;
  Array<char> values_;
  Array<int64_t> offsets_;
  Array<int32_t> codes_;
  Array<uint8_t> valid_;
  Array<char> unescaped_;
};

/// Runs all parsers over their block. Throws for a cell that is not of its declared type.
void parseColumns(const Query& query, const RowBlock& block, std::span<ColumnParser> parsers,
                  FunctionRef<const std::string&(size_t parser)> nameOf);

}  // namespace tindra::io

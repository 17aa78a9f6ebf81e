#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/column.h"
#include "core/int128.h"
#include "core/scalar_text.h"

namespace tindra::io {

/// A type and a format that the cells of a column may have. A column gets the first one that
/// accepts every cell, so inference only ever moves down this list.
enum class CellType : uint8_t {
  Empty,
  /// By the user's dateFormat.
  FormattedDate,
  FormattedTimestamp,
  Boolean,
  Int,
  Long,
  Double,
  /// 1,234.5
  GroupedInt,
  GroupedLong,
  GroupedDouble,
  /// 1.234,5
  CommaInt,
  CommaLong,
  CommaDouble,
  /// Any usual format, with 03/04/2024 in April.
  Date,
  Timestamp,
  MonthFirstDate,
  MonthFirstTimestamp,
  Text,
};

TypeId typeOf(CellType cellType);
inline bool isNumber(CellType cellType) {
  return cellType >= CellType::Int && cellType <= CellType::CommaDouble;
}
inline bool isPointNumber(CellType cellType) {
  return cellType >= CellType::Double && cellType <= CellType::GroupedDouble;
}
inline bool isCommaNumber(CellType cellType) {
  return cellType >= CellType::CommaInt && cellType <= CellType::CommaDouble;
}
inline bool isDayFirst(CellType cellType) {
  return cellType == CellType::Date || cellType == CellType::Timestamp;
}
inline bool isMonthFirst(CellType cellType) {
  return cellType == CellType::MonthFirstDate || cellType == CellType::MonthFirstTimestamp;
}
inline CellType after(CellType cellType) {
  return static_cast<CellType>(static_cast<int>(cellType) + 1);
}

/// What the user said of how values are written: the number and date formats, and the zone.
struct ValueFormat {
  /// 0 where the data decides.
  char decimal = 0;
  std::optional<TimeFormat> dateFormat;
  TimeZone zone;
  /// Whether `dateFormat` has a year of two digits.
  bool hasShortYear = false;
  /// The first of the hundred years that two digits stand for.
  int64_t twoDigitYearStart = 1969;
  /// Whether a column that is declared as a number takes a currency or a unit.
  bool takesAmounts = false;
};

struct CellValue {
  /// The bits of a double, or any other value as an integer.
  Int128 bits = 0;
  bool guessedCentury = false;
  bool lostDigits = false;
  /// The currency or unit that was left off: a view of the cell.
  std::string_view unit;
};

/// The cell types that are open to one column.
class CellParser {
 public:
  /// A declared type also takes what inference would leave as text, such as 007.
  CellParser(const ValueFormat& valueFormat, const std::optional<DataType>& declared);

  bool isDeclared() const { return declared_; }
  bool allows(CellType cellType) const { return (allowed_ >> static_cast<int>(cellType) & 1) != 0; }
  CellType first() const;
  /// A declared decimal is written as doubles are, and so has their cell types.
  DataType resultType(CellType cellType) const { return decimal_.value_or(typeOf(cellType)); }
  /// Of a cell that is not null, without spaces around it.
  std::optional<CellValue> parse(CellType cellType, std::string_view text) const;
  /// The first open cell type, from `from` on, that takes the cell as a value or as a null.
  std::optional<CellType> fitting(CellType from, std::string_view text) const;

  /// As a column declared to have that type would.
  static std::optional<CellValue> parseDeclared(const ValueFormat& valueFormat, CellType cellType,
                                                std::string_view text);

 private:
  explicit CellParser(const ValueFormat& valueFormat)
      : valueFormat_(&valueFormat), declared_(true) {}

  std::optional<CellValue> parseNumber(CellType cellType, std::string_view text) const;
  std::optional<CellValue> parseAmount(CellType cellType, std::string_view text) const;
  std::optional<CellValue> parseTime(CellType cellType, std::string_view text) const;

  const ValueFormat* valueFormat_;
  uint32_t allowed_ = 0;
  bool declared_;
  std::optional<DataType> decimal_;
};

/// Ends the warning for a value that its decimal type cannot hold exactly.
std::string describeRounding(const DataType& type);

/// "", "NA", "n/a", "NULL", "#N/A" and their like, which are null except in a column of text.
bool looksMissing(std::string_view text);
/// Codes, such as 00420 and +4917612345678, would not survive as numbers.
bool looksLikeCode(std::string_view text);
/// Whether `text`, if it is a whole number, keeps its digits as the double `value`.
bool keepsDigits(std::string_view text, double value);
/// Whether a time has digits past the microsecond.
bool hasNanoseconds(std::string_view text);
/// Also takes off no-break spaces.
std::string_view trimSpaces(std::string_view text);

}  // namespace tindra::io

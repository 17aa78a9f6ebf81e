#include "io/text/cell_parser.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "core/calendar.h"
#include "core/decimal.h"
#include "io/text/amount.h"
#include "io/text/lenient_time.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

constexpr std::string_view kNoBreakSpace = "\u00A0";

bool isAmong(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](auto word) { return sameIgnoringCase(text, word); });
}

std::optional<CellValue> parseBoolean(std::string_view text, bool declared) {
  if (isAmong(text, {"true"}) || (declared && isAmong(text, {"1", "t", "y", "yes"}))) return {{1}};
  if (isAmong(text, {"false"}) || (declared && isAmong(text, {"0", "f", "n", "no"}))) return {{0}};
  return std::nullopt;
}

size_t countDigits(std::string_view text) {
  return static_cast<size_t>(std::ranges::find_if_not(text, isDigit) - text.begin());
}

std::string_view groupMarkAt(std::string_view text, char decimal) {
  for (const std::string_view mark :
       {decimal == '.' ? "," : ".", " ", "'", "\u00A0", "\u202F", "\u2009", "\u2019"}) {
    if (text.starts_with(mark)) return mark;
  }
  return {};
}

/// The number without thousands marks, and with a point. Nothing if the marks are out of place.
std::optional<std::string> ungrouped(std::string_view text, char decimal) {
  std::string plain;
  const auto move = [&](size_t count) {
    plain += text.substr(0, count);
    text.remove_prefix(count);
    return count;
  };
  if (constexpr std::string_view kMinus = "\u2212"; text.starts_with(kMinus)) {
    plain += '-';
    text.remove_prefix(kMinus.size());
  } else if (text.starts_with('-') || text.starts_with('+')) {
    move(1);
  }
  const bool zeroFirst = text.starts_with('0');
  const size_t leading = move(countDigits(text));
  if (const std::string_view mark = groupMarkAt(text, decimal); !mark.empty()) {
    if (leading == 0 || leading > 3 || zeroFirst) return std::nullopt;
    // India groups in twos above the thousands: 12,34,567.
    const bool mayPair = mark == "," && leading < 3;
    size_t group = 0;
    while (text.starts_with(mark)) {
      text.remove_prefix(mark.size());
      group = move(countDigits(text));
      if (group != 3 && (group != 2 || !mayPair)) return std::nullopt;
    }
    if (group != 3) return std::nullopt;
  }
  if (text.starts_with(decimal)) {
    plain += '.';
    text.remove_prefix(1);
  }
  return plain += text;
}

/// TimeFormat puts two-digit years from 2000, as Spark does. Nothing for 29 February 1900.
std::optional<WrittenTime> inCenturyFrom(int64_t firstYear, WrittenTime time) {
  CivilDate date = civilFromDays(floorDiv(time.local, kMicrosPerDay));
  date.year = yearEndingIn(date.year, firstYear);
  if (date.day > daysInMonth(date.year, date.month)) return std::nullopt;
  time.local = daysFromCivil(date) * kMicrosPerDay + floorMod(time.local, kMicrosPerDay);
  return time;
}

}  // namespace

TypeId typeOf(CellType cellType) {
  using enum TypeId;
  static constexpr std::array kTypes{String, Date, Timestamp, Boolean, Int,       Long,
                                     Double, Int,  Long,      Double,  Int,       Long,
                                     Double, Date, Timestamp, Date,    Timestamp, String};
  return kTypes[static_cast<size_t>(cellType)];
}

CellParser::CellParser(const ValueFormat& valueFormat, const std::optional<DataType>& declared)
    : valueFormat_(&valueFormat), declared_(declared.has_value()) {
  using enum CellType;
  TypeId wanted = declared && !declared->isText() ? declared->id() : TypeId::String;
  if (wanted == TypeId::Decimal) {
    decimal_ = declared;
    wanted = TypeId::Double;
  }
  for (CellType cellType = Empty; cellType <= Text; cellType = after(cellType)) {
    const auto within = [&](CellType low, CellType high) {
      return cellType >= low && cellType <= high;
    };
    const bool ruledOut = (declared && typeOf(cellType) != wanted) ||
                          (within(FormattedDate, FormattedTimestamp) && !valueFormat.dateFormat) ||
                          (within(Double, GroupedDouble) && valueFormat.decimal == ',') ||
                          (within(CommaInt, CommaDouble) && valueFormat.decimal == '.');
    if (!ruledOut) allowed_ |= 1U << static_cast<int>(cellType);
  }
}

std::optional<CellValue> CellParser::parseDeclared(const ValueFormat& valueFormat,
                                                   CellType cellType, std::string_view text) {
  return CellParser(valueFormat).parse(cellType, text);
}

CellType CellParser::first() const { return static_cast<CellType>(std::countr_zero(allowed_)); }

std::optional<CellValue> CellParser::parseNumber(CellType cellType, std::string_view text) const {
  std::optional<std::string> plain;
  if (cellType >= CellType::GroupedInt) {
    plain = ungrouped(text, cellType >= CellType::CommaInt ? ',' : '.');
    if (!plain) return std::nullopt;
    text = *plain;
  }
  if (text.empty() || (!declared_ && looksLikeCode(text))) return std::nullopt;
  if (decimal_) {
    using enum ParsedDecimal::Status;
    const auto [status, unscaled] = parseDecimal(text, *decimal_);
    if (status == Overflow || status == NotANumber) return std::nullopt;
    return {{unscaled, false, status == Rounded}};
  }
  if (typeOf(cellType) == TypeId::Double) {
    const auto value = parseDouble(text);
    if (!value) return std::nullopt;
    // The hash 1234e567 is not infinity.
    const bool lost = !keepsDigits(text, *value) || (std::isinf(*value) && isDigit(text.back()));
    if (lost && !declared_) return std::nullopt;
    return {{std::bit_cast<int64_t>(*value), false, lost}};
  }
  const size_t point = text.find('.');
  // pandas writes whole numbers as 5.0 once one is missing. 5.000 could be thousands.
  if (declared_ && point != std::string_view::npos && text.size() - point <= 3 &&
      text.find_first_not_of('0', point + 1) == std::string_view::npos) {
    text = text.substr(0, point);
  }
  const auto value = parseLong(text);
  if (!value || (typeOf(cellType) == TypeId::Int && *value != static_cast<int32_t>(*value))) {
    return std::nullopt;
  }
  return {{*value}};
}

std::optional<CellValue> CellParser::parseAmount(CellType cellType, std::string_view text) const {
  const auto amount = splitAmount(text);
  auto value = amount ? parseNumber(cellType, amount->number) : std::nullopt;
  if (value) value->unit = amount->unit;
  return value;
}

std::optional<CellValue> CellParser::parseTime(CellType cellType, std::string_view text) const {
  CellValue value;
  std::optional<WrittenTime> time;
  if (cellType < CellType::Date) {
    time = valueFormat_->dateFormat->parse(text);
    if (time && valueFormat_->hasShortYear) {
      time = inCenturyFrom(valueFormat_->twoDigitYearStart, *time);
      // Years this far ahead are as likely to be those of births a century before.
      constexpr int64_t kFirstDoubtfulYear = 2040;
      value.guessedCentury =
          time && time->local >= daysFromCivil({kFirstDoubtfulYear, 1, 1}) * kMicrosPerDay;
    }
  } else if (const auto formatted = parseLenientTime(text, cellType >= CellType::MonthFirstDate,
                                                     valueFormat_->twoDigitYearStart)) {
    time = formatted->time;
    value.guessedCentury = formatted->guessedCentury;
  } else if (declared_) {
    static const TimeFormat kCompact("yyyyMMdd");
    if (text.size() == 8) time = kCompact.parse(text);
  }
  if (!time) return std::nullopt;
  if (typeOf(cellType) == TypeId::Timestamp) {
    value.bits = time->instant(valueFormat_->zone);
    value.lostDigits = time->hasClock && hasNanoseconds(text);
    return value;
  }
  if (time->hasClock && (!declared_ || time->local % kMicrosPerDay != 0)) return std::nullopt;
  value.bits = time->local / kMicrosPerDay;
  return value;
}

std::optional<CellValue> CellParser::parse(CellType cellType, std::string_view text) const {
  switch (typeOf(cellType)) {
    case TypeId::String: return std::nullopt;
    case TypeId::Boolean: return parseBoolean(text, declared_);
    case TypeId::Date:
    case TypeId::Timestamp: return parseTime(cellType, text);
    default: break;
  }
  const auto value = parseNumber(cellType, text);
  return value || !declared_ || !valueFormat_->takesAmounts ? value : parseAmount(cellType, text);
}

std::optional<CellType> CellParser::fitting(CellType from, std::string_view text) const {
  const bool missing = looksMissing(text);
  for (CellType cellType = from; cellType <= CellType::Text; cellType = after(cellType)) {
    if (!allows(cellType) || cellType == CellType::Empty) continue;
    if (cellType == CellType::Text || missing || parse(cellType, text)) return cellType;
  }
  return std::nullopt;
}

std::string describeRounding(const DataType& type) {
  return " has more places than " + type.name() +
         ", and was rounded. Declare a larger scale in the option columns to keep them.";
}

bool keepsDigits(std::string_view text, double value) {
  if (std::abs(value) < 0x1p53 || countDigits(text.substr(1)) != text.size() - 1) return true;
  std::array<char, kScalarTextBytes> shortest{};
  return text == std::string_view(shortest.data(), writeDouble(shortest.data(), value));
}

bool hasNanoseconds(std::string_view text) {
  const size_t point = text.rfind('.');
  if (point == std::string_view::npos) return false;
  const std::string_view fraction = text.substr(point + 1, countDigits(text.substr(point + 1)));
  return fraction.find_first_not_of('0', 6) != std::string_view::npos;
}

bool looksLikeCode(std::string_view text) {
  constexpr size_t kMaxSignedCountLength = 10;
  if (text.empty()) return false;
  const std::string_view digits = text.substr(text[0] == '-' || text[0] == '+');
  if (digits.size() > 1 && digits[0] == '0' && isDigit(digits[1])) return true;
  return text[0] == '+' && text.size() > kMaxSignedCountLength &&
         countDigits(digits) == digits.size();
}

bool looksMissing(std::string_view text) {
  return text.empty() ||
         (text.size() <= 6 && !isDigit(text[0]) &&
          isAmong(text, {"NA", "N/A", "#N/A", "#NA", "<NA>", "N.A.", "NULL", "(null)", "#NULL!",
                         "None", "nil", "NaT", "\\N", "-", "--", "\u2013", "\u2014", "?", "."}));
}

std::string_view trimSpaces(std::string_view text) {
  while (true) {
    text = trimAsciiSpace(text);
    if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      return text;
    }
  }
}

}  // namespace tindra::io

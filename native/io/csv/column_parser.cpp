// Parses one column of a block of rows: by a fast path for the plainest form of each value, and by
// CellParser for any other. Whatever a fast path accepts, CellParser must read as the same value.
#include "io/csv/column_parser.h"

#include <fast_float/fast_float.h>

#include <array>
#include <cmath>

#include "core/decimal.h"
#include "io/text/amount.h"
#include "io/text/fast_parsers.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

/// Long fractions and exponents, as programs write them.
[[gnu::noinline]] bool parseLongDecimal(std::string_view text, double& value) {
  const size_t sign = text[0] == '-';
  if (text.size() <= sign || !isDigit(text[sign]) || (text[sign] == '0' && text[sign + 1] != '.')) {
    return false;
  }
  const char* end = text.data() + text.size();
  return fast_float::from_chars(text.data(), end, value).ptr == end && std::abs(value) < 0x1p53;
}

}  // namespace

ColumnParser::ColumnParser(const RowBlock& block, size_t position, const CsvOptions& options,
                           const CellParser& parser, CellType cellType, TextUse textUse)
    : block_(block), position_(position), options_(options), parser_(parser), textUse_(textUse) {
  restart(cellType);
}

void ColumnParser::restart(CellType cellType) {
  cellType_ = cellType;
  done_ = 0;
  nulls_ = 0;
  statistics_ = {};
  valid_ = {};
  values_ = {};
  if (typeOf(cellType) != TypeId::String) {
    values_.resize(block_.size() * parser_.resultType(cellType).width());
  } else if (cellType == CellType::Text && textUse_.interner != nullptr) {
    codes_.resize(block_.size());
  } else if (cellType == CellType::Text && textUse_.wanted) {
    offsets_.resize(block_.size() + 1);
    offsets_[0] = 0;
    size_t bytes = 0;
    const RowBlock::Fields fields = block_.fields(position_);
    for (size_t row = 0; row < block_.size(); ++row) bytes += fields[row].size();
    values_.reserve(bytes);
  }
}

void ColumnParser::markNull(size_t row) {
  if (valid_.empty()) valid_.resize(block_.size(), 1);
  valid_[row] = 0;
  ++nulls_;
}

void ColumnParser::noteAmount(std::string_view text, std::string_view unit) {
  if (statistics_.amounts++ == 0) {
    statistics_.unit = unit;
    statistics_.firstAmount = text;
  } else if (!statistics_.otherAmount && !isSameUnit(unit, statistics_.unit)) {
    statistics_.otherAmount = text;
  }
}

[[gnu::noinline]] bool ColumnParser::parseUnusual(size_t row, Int128& bits) {
  const Cell cell = block_.cell(row, position_);
  const std::string_view text = cell.bare();
  const bool isNull = text.empty() || (!cell.quoted && options_.isNull(text));
  const auto value = isNull ? std::nullopt : parser_.parse(cellType_, text);
  if (!value) {
    if (!isNull && !looksMissing(text)) return false;
    statistics_.hasNa = statistics_.hasNa || text == "NA";
    markNull(row);
    bits = 0;
    return true;
  }
  statistics_.hasUnusual = true;
  if (value->guessedCentury && !statistics_.guessedCentury) statistics_.guessedCentury = text;
  if (value->lostDigits && !statistics_.lostDigits) statistics_.lostDigits = text;
  if (!value->unit.empty()) noteAmount(text, value->unit);
  bits = value->bits;
  return true;
}

template <class T, class Fast>
size_t ColumnParser::parseValues(size_t end, Fast fast) {
  const RowBlock::Fields fields = block_.fields(position_);
  const char quote = block_.layout().syntax.quote;
  const bool checksNulls = options_.nullsLookLikeValues;
  T* out = reinterpret_cast<T*>(values_.data());
  for (size_t row = done_; row < end; ++row) {
    const std::string_view field = fields[row];
    if (!checksNulls && !field.empty() && fast(field, out[row])) [[likely]] {
      continue;
    }
    const Cell cell = Cell::of(field, quote);
    const bool mayBeValue = !cell.text.empty() && !(checksNulls && options_.isNull(cell.text));
    const bool isNew = checksNulls || cell.text.size() != field.size();
    if (mayBeValue && isNew && fast(cell.text, out[row])) continue;
    Int128 bits = 0;
    if (!parseUnusual(row, bits)) return row;
    if constexpr (std::is_same_v<T, double>) {
      out[row] = std::bit_cast<double>(static_cast<int64_t>(bits));
    } else {
      out[row] = static_cast<T>(bits);
    }
  }
  statistics_.hasValue = nulls_ < end;
  return end;
}

size_t ColumnParser::parseDecimals(size_t end, const DataType& type, char mark) {
  const auto scale = static_cast<size_t>(type.scale());
  const auto precision = static_cast<size_t>(type.precision());
  if (type.is(PhysicalType::Int64)) {
    return parseValues<int64_t>(end, [=](std::string_view text, int64_t& value) {
      return fast::unscaled(text.data(), text.size(), mark, precision, scale, value);
    });
  }
  return parseValues<Int128>(end, [&](std::string_view text, Int128& value) {
    const ParsedDecimal parsed = parseDecimal(text, type);
    value = parsed.unscaled;
    return mark == '.' && parsed.status == ParsedDecimal::Status::Exact;
  });
}

size_t ColumnParser::parseNulls(size_t end) {
  for (size_t row = done_; row < end; ++row) {
    const Cell cell = block_.cell(row, position_);
    if (cell.quoted || !options_.isNull(cell.text)) return row;
  }
  return end;
}

size_t ColumnParser::parseText(size_t end) {
  if (!textUse_.wanted) return end;
  const RowBlock::Fields fields = block_.fields(position_);
  const CsvSyntax syntax = block_.layout().syntax;
  const uint64_t nullLengths = options_.nullLengths;
  const size_t start = done_;
  const size_t count = end - start;
  std::array<std::string_view, kRun> texts;
  for (size_t i = 0; i < count; ++i) {
    const Cell cell = Cell::of(fields[start + i], syntax.quote);
    texts[i] = cell.text;
    const bool mayBeNull = (nullLengths >> std::min<size_t>(cell.text.size(), 63) & 1) != 0;
    if (mayBeNull && !cell.quoted && options_.isNull(cell.text)) {
      markNull(start + i);
      texts[i] = {};
    }
  }
  const auto shortRows = block_.shortRows();
  for (auto filled = std::ranges::lower_bound(shortRows, start, {}, &RowBlock::ShortRow::row);
       filled != shortRows.end() && filled->row < end; ++filled) {
    if (position_ < filled->fields) continue;
    markNull(filled->row);
    texts[filled->row - start] = {};
  }
  if (block_.hasEscapes()) {
    size_t bytes = 0;
    for (size_t i = 0; i < count; ++i) bytes += texts[i].size();
    unescaped_.resize(bytes + 1);
    char* out = unescaped_.data();
    for (size_t i = 0; i < count; ++i) {
      const bool mayEscape = syntax.escape != 0 || texts[i].find(syntax.quote) != std::string::npos;
      if (texts[i].empty() || !mayEscape) continue;
      char* first = std::exchange(out, block_.cell(start + i, position_).unescape(out, syntax));
      texts[i] = {first, out};
    }
  }
  if (textUse_.interner != nullptr) {
    textUse_.interner->intern({texts.data(), count}, codes_.data() + start);
    return end;
  }
  char* const bytes = values_.data();
  int64_t* const offsets = offsets_.data() + start + 1;
  size_t size = values_.size();
  for (size_t i = 0; i < count; ++i) {
    const std::string_view text = texts[i];
    // One copy of a fixed size is cheaper than one of the true size, and both sides have slack.
    if (text.size() - 1 < 32) {
      std::memcpy(bytes + size, text.data(), 32);
    } else if (!text.empty()) {
      std::memcpy(bytes + size, text.data(), text.size());
    }
    size += text.size();
    offsets[i] = static_cast<int64_t>(size);
  }
  values_.resize(size);
  return end;
}

size_t ColumnParser::parseRun(size_t end) {
  using Text = std::string_view;
  const auto never = [](Text, auto&) { return false; };
  if (cellType_ == CellType::FormattedDate) return parseValues<int32_t>(end, never);
  if (cellType_ == CellType::FormattedTimestamp) return parseValues<int64_t>(end, never);
  switch (typeOf(cellType_)) {
    case TypeId::Boolean:
      return parseValues<uint8_t>(end, [](Text text, uint8_t& value) {
        constexpr uint64_t kLowerCase = 0x2020202020;
        const uint64_t word = loadPrefix(text.data(), text.size()) | kLowerCase;
        value = text.size() == 4;
        return text.size() - 4 < 2 && word == (value ? 0x2065757274 : 0x65736c6166);  // true, false
      });
    case TypeId::Int:
      return parseValues<int32_t>(end, [](Text text, int32_t& value) {
        int64_t wide = 0;
        const bool parsed = fast::integer(text.data(), text.size(), wide);
        value = static_cast<int32_t>(wide);
        return parsed && value == wide;
      });
    case TypeId::Long:
      return parseValues<int64_t>(end, [](Text text, int64_t& value) {
        return fast::integer(text.data(), text.size(), value);
      });
    case TypeId::Double: {
      const char mark = cellType_ == CellType::CommaDouble ? ',' : '.';
      if (const DataType type = parser_.resultType(cellType_); type.is(TypeId::Decimal)) {
        return parseDecimals(end, type, mark);
      }
      return parseValues<double>(end, [mark](Text text, double& value) {
        return fast::decimal(text.data(), text.size(), mark, value) ||
               (mark == '.' && parseLongDecimal(text, value));
      });
    }
    case TypeId::Date:
      return parseValues<int32_t>(end, [](Text text, int32_t& value) {
        int64_t days = 0;
        const bool parsed = text.size() == 10 && fast::date(text.data(), days);
        value = static_cast<int32_t>(days);
        return parsed;
      });
    case TypeId::Timestamp: {
      const TimeZone* zone =
          options_.valueFormat.zone.isUtc() ? nullptr : &options_.valueFormat.zone;
      return parseValues<int64_t>(end, [zone](Text text, int64_t& value) {
        const bool isUtc = text.back() == 'Z';
        if (!fast::timestamp(text.data(), text.size() - isUtc, value)) return false;
        if (!isUtc && zone != nullptr) value = zone->toInstant(value);
        return true;
      });
    }
    default: return cellType_ == CellType::Empty ? parseNulls(end) : parseText(end);
  }
}

std::optional<std::string_view> ColumnParser::parseUpTo(size_t end) {
  while (done_ < end) {
    const size_t target = std::min(end, done_ + kRun);
    done_ = parseRun(target);
    if (done_ == target) continue;
    const std::string_view cell = block_.cell(done_, position_).bare();
    const auto next = parser_.fitting(after(cellType_), cell);
    if (!next) return cell;
    restart(*next);
  }
  return std::nullopt;
}

Column ColumnParser::takeColumn() {
  const DataType type = resultType();
  if (cellType_ == CellType::Empty) return Column::ofNulls(type, block_.size());
  if (type.is(TypeId::String)) {
    return Column::ofText(type, std::move(offsets_), std::move(values_), takeValidity());
  }
  Column column = Column::of(type, std::move(values_), takeValidity());
  column.length = block_.size();
  return column;
}

void parseColumns(const Query& query, const RowBlock& block, std::span<ColumnParser> parsers,
                  FunctionRef<const std::string&(size_t)> nameOf) {
  for (size_t start = 0; start < block.size(); start += ColumnParser::kRun) {
    query.checkCancelled();
    for (size_t i = 0; i < parsers.size(); ++i) {
      const auto cell = parsers[i].parseUpTo(std::min(block.size(), start + ColumnParser::kRun));
      if (!cell) continue;
      throw Error("MALFORMED_FILE",
                  block.layout().file.place(query, block.offsetOf(*cell)) + ": " +
                      describeWrongType(*cell, nameOf(i), parsers[i].resultType()) +
                      " onBadRow: \"skip\" leaves such rows out.");
    }
  }
}

}  // namespace tindra::io

#include "io/json/column_builder.h"

#include <bit>
#include <utility>

#include "io/files/decode_error.h"
#include "io/json/base64.h"
#include "io/text/fast_parsers.h"

namespace tindra::io::json {
namespace {

constexpr const char* kChanged = "a value has changed since the table was opened";

std::optional<CellValue> convertToDecimal(std::string_view text, const DataType& type,
                                          const ValueFormat& valueFormat) {
  int64_t unscaled = 0;
  if (type.is(PhysicalType::Int64) && !text.empty() &&
      fast::unscaled(text.data(), text.size(), '.', static_cast<size_t>(type.precision()),
                     static_cast<size_t>(type.scale()), unscaled)) {
    return {{unscaled}};
  }
  return CellParser(valueFormat, type).parse(CellType::Double, text);
}

}  // namespace

std::optional<CellValue> convert(std::string_view text, const DataType& type,
                                 const ValueFormat& valueFormat) {
  const auto parseAs = [&](CellType cellType) {
    return CellParser::parseDeclared(valueFormat, cellType, text);
  };
  int64_t whole = 0;
  double real = 0;
  switch (type.id()) {
    case TypeId::Boolean: return parseAs(CellType::Boolean);
    case TypeId::Int:
      if (!text.empty() && text.size() < 10 && fast::integer(text.data(), text.size(), whole)) {
        return {{whole}};
      }
      return parseAs(CellType::Int);
    case TypeId::Long:
      if (!text.empty() && fast::integer(text.data(), text.size(), whole)) return {{whole}};
      return parseAs(CellType::Long);
    case TypeId::Double:
      if (fast::decimal(text.data(), text.size(), '.', real))
        return {{std::bit_cast<int64_t>(real)}};
      return parseAs(CellType::Double);
    case TypeId::Decimal: return convertToDecimal(text, type, valueFormat);
    // Only ISO 8601, since nothing here could resolve 03/04/2024.
    case TypeId::Date: return parseIsoTime(text) ? parseAs(CellType::Date) : std::nullopt;
    case TypeId::Timestamp: return parseIsoTime(text) ? parseAs(CellType::Timestamp) : std::nullopt;
    case TypeId::String:
    case TypeId::Binary:
    case TypeId::Vector:
    case TypeId::List:
    case TypeId::Struct: break;
  }
  return std::nullopt;
}

Fit fitOf(Tape& tape, const Token& token, const DataType& type, const ValueFormat& valueFormat) {
  if (token.kind == Kind::Null || type.is(TypeId::String)) return Fit::Exact;
  const std::string_view text = tape.textOf(token);
  if (type.is(TypeId::Binary)) {
    return token.kind == Kind::String && fromBase64(text) ? Fit::Exact : Fit::None;
  }
  const auto value = convert(text, type, valueFormat);
  if (!value) return looksMissing(text) ? Fit::Exact : Fit::None;
  return value->lostDigits && type.is(TypeId::Decimal) ? Fit::Rounded : Fit::Exact;
}

ColumnBuilder::ColumnBuilder(DataType type, const ValueFormat& valueFormat)
    : type_(std::move(type)), valueFormat_(valueFormat) {
  if (type_.is(TypeId::Struct)) {
    for (const Field& field : type_.fields()) {
      children_.emplace_back(field.type, valueFormat);
      keys_.add(field.name);
    }
    places_.resize(children_.size());
  } else if (type_.width() == 0) {
    offsets_.push(0);
    if (type_.is(TypeId::List)) children_.emplace_back(type_.element(), valueFormat);
  }
}

/// Narrower values are the first bytes of wider ones, and the Array has slack for the rest.
void ColumnBuilder::addBits(Int128 bits) {
  std::memcpy(values_.extend(type_.width()), &bits, sizeof bits);
}

void ColumnBuilder::addNull() {
  validity_.markNull(rows_++);
  if (type_.is(TypeId::Struct)) {
    for (ColumnBuilder& child : children_) child.addNull();
  } else if (offsets_.empty()) {
    addBits(0);
  } else {
    offsets_.push(offsets_.back());
  }
}

void ColumnBuilder::addMembers(Tape& tape, size_t place) {
  require(tape[place].kind == Kind::Object, kChanged);
  size_t likely = 0;
  for (size_t key = place + 1; key < tape[place].next; key = tape[key + 1].next) {
    const size_t field = keys_.find(tape.textOf(tape[key]), likely);
    if (field == keys_.size()) continue;
    places_[field] = key + 1;
    likely = field + 1;
  }
  for (size_t field = 0; field < children_.size(); ++field) {
    if (places_[field] == 0) {
      children_[field].addNull();
    } else {
      children_[field].add(tape, std::exchange(places_[field], 0));
    }
  }
}

void ColumnBuilder::addScalar(Tape& tape, const Token& token) {
  std::string_view text = tape.textOf(token);
  if (type_.isText()) {
    const std::string bytes = type_.is(TypeId::Binary) ? fromBase64(text).value_or("") : "";
    if (type_.is(TypeId::Binary)) text = bytes;
    values_.append(text.data(), text.size());
    offsets_.push(static_cast<int64_t>(values_.size()));
  } else if (const auto value = convert(text, type_, valueFormat_)) {
    addBits(value->bits);
  } else {
    require(looksMissing(text), kChanged);
    validity_.markNull(rows_);
    addBits(0);
  }
}

void ColumnBuilder::add(Tape& tape, size_t place) {
  const Token& token = tape[place];
  if (token.kind == Kind::Null) return addNull();
  if (type_.is(TypeId::Struct)) {
    addMembers(tape, place);
  } else if (type_.is(TypeId::List)) {
    require(token.kind == Kind::List, kChanged);
    for (size_t item = place + 1; item < token.next; item = tape[item].next)
      children_[0].add(tape, item);
    offsets_.push(static_cast<int64_t>(children_[0].size()));
  } else {
    addScalar(tape, token);
  }
  ++rows_;
}

Column ColumnBuilder::finish() {
  Buffer validity = validity_.finish(rows_);
  std::vector<Column> children;
  children.reserve(children_.size());
  for (ColumnBuilder& child : children_) children.push_back(child.finish());
  if (type_.is(TypeId::Struct))
    return Column::ofStructs(type_, rows_, std::move(children), validity);
  offsets_.shrink();
  values_.shrink();
  if (type_.is(TypeId::List))
    return Column::ofLists(type_, std::move(offsets_), children[0], validity);
  if (type_.isText())
    return Column::ofText(type_, std::move(offsets_), std::move(values_), validity);
  Column column = Column::of(type_, std::move(values_), validity);
  column.length = rows_;
  return column;
}

}  // namespace tindra::io::json

#include "io/files/stored_type.h"

#include "core/calendar.h"

namespace tindra::io {
namespace {

DataType childOf(const DataType& type, size_t i) {
  return type.is(TypeId::Struct) ? type.fields()[i].type : type.element();
}

bool isRoundedToDouble(const StoredType& stored, const DataType& type) {
  return stored.kind == StoredKind::Decimal && stored.precision > kDoubleDigits &&
         type.is(TypeId::Double);
}

}  // namespace

StoredType defaultStoredType(const DataType& type) {
  using Kind = StoredKind;
  switch (type.id()) {
    case TypeId::Boolean: return {Kind::Boolean};
    case TypeId::Int:
    case TypeId::Long: return {Kind::Int, type.width()};
    case TypeId::Double: return {Kind::Float, 8};
    case TypeId::Decimal: return {Kind::Decimal, 16, type.precision(), type.scale()};
    case TypeId::Date: return {Kind::Date, 4};
    case TypeId::Timestamp: return {Kind::Timestamp, 8, 0, 0, kMicrosPerSecond, "UTC"};
    case TypeId::String: return {Kind::String};
    case TypeId::Binary: return {Kind::Binary};
    case TypeId::Vector:
    case TypeId::List: return {.kind = Kind::List, .children = {defaultStoredType(type.element())}};
    case TypeId::Struct: break;
  }
  StoredType stored{Kind::Struct};
  for (const Field& field : type.fields()) {
    stored.children.push_back(defaultStoredType(field.type));
    stored.children.back().name = field.name;
  }
  return stored;
}

StoredType resolveStoredType(const DataType& type, const StoredType& wanted) {
  if (wanted.kind == StoredKind::Default || isRoundedToDouble(wanted, type)) {
    return defaultStoredType(type);
  }
  StoredType stored = wanted;
  for (size_t i = 0; i < stored.children.size(); ++i) {
    stored.children[i] = resolveStoredType(childOf(type, i), wanted.children[i]);
    if (type.is(TypeId::Struct)) stored.children[i].name = type.fields()[i].name;
  }
  return stored;
}

std::optional<StoredType> commonStoredType(const StoredType& a, const StoredType& b) {
  if (a == b) return a;
  if (a.kind != b.kind || a.name != b.name || a.children.size() != b.children.size()) {
    return std::nullopt;
  }
  StoredType common = a;
  if (a.kind == StoredKind::Decimal) {
    common.scale = std::max(a.scale, b.scale);
    common.precision = std::max(a.precision - a.scale, b.precision - b.scale) + common.scale;
    common.width = 16;
    return common.precision <= kMaxDecimalPrecision ? std::optional(common) : std::nullopt;
  }
  if (a.children.empty() || a.width != b.width) return std::nullopt;
  for (size_t i = 0; i < a.children.size(); ++i) {
    const auto child = commonStoredType(a.children[i], b.children[i]);
    if (!child) return std::nullopt;
    common.children[i] = *child;
  }
  return common;
}

bool isReadLossily(const StoredType& stored, const DataType& type, bool isUtc) {
  // A wall time that the clocks skip becomes a later one.
  if (stored.kind == StoredKind::Timestamp) {
    return stored.ticksPerSecond > kMicrosPerSecond || (stored.zone.empty() && !isUtc);
  }
  for (size_t i = 0; i < stored.children.size(); ++i) {
    if (isReadLossily(stored.children[i], childOf(type, i), isUtc)) return true;
  }
  return isRoundedToDouble(stored, type);
}

}  // namespace tindra::io

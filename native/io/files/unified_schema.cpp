// Unifies the columns of several files by name, widening types as Arrow's permissive UnifySchemas
// does. Every file's column can be cast to the result, or the read is refused when it is opened.
#include "io/files/unified_schema.h"

#include <functional>
#include <unordered_map>

#include "core/calendar.h"
#include "core/scalar_text.h"
#include "io/files/decimal_values.h"
#include "io/files/decode_error.h"
#include "io/files/names.h"

namespace tindra::io {
namespace {

bool isNumber(const DataType& type) {
  return type.is(TypeId::Int) || type.is(TypeId::Long) || type.is(TypeId::Double) ||
         type.is(TypeId::Decimal);
}
bool isTime(const DataType& type) { return type.is(TypeId::Date) || type.is(TypeId::Timestamp); }

/// No place after the point is given up, so past 38 digits a large value may be an error.
DataType commonDecimalType(const DataType& a, const DataType& b) {
  if (a.is(TypeId::Double) || b.is(TypeId::Double)) return TypeId::Double;
  const auto wholeDigits = [](const DataType& type) {
    if (type.is(TypeId::Decimal)) return type.precision() - type.scale();
    return type.is(TypeId::Int) ? 10 : 20;
  };
  const int scale = std::max(a.scale(), b.scale());
  const int precision = std::max(wholeDigits(a), wholeDigits(b)) + scale;
  return DataType::decimal(std::min(precision, kMaxDecimalPrecision), scale);
}

std::optional<DataType> commonType(const DataType& a, const DataType& b) {
  if (a == b) return a;
  if (isNumber(a) && isNumber(b) && (a.is(TypeId::Decimal) || b.is(TypeId::Decimal))) {
    return commonDecimalType(a, b);
  }
  if ((isNumber(a) && isNumber(b)) || (isTime(a) && isTime(b)) || (a.isText() && b.isText())) {
    return std::max(a.id(), b.id());
  }
  if (a.id() != b.id()) return std::nullopt;
  if (a.is(TypeId::List)) {
    const auto element = commonType(a.element(), b.element());
    return element ? std::optional(DataType::listOf(*element)) : std::nullopt;
  }
  std::vector<Field> fields = a.fields();
  for (const Field& field : b.fields()) {
    const auto same = std::ranges::find(fields, field.name, &Field::name);
    if (same == fields.end()) {
      fields.push_back(field);
    } else if (const auto type = commonType(same->type, field.type)) {
      same->type = *type;
    } else {
      return std::nullopt;
    }
  }
  return DataType::structOf(std::move(fields));
}

template <class From, class To, class Convert>
Column mapped(const Column& column, const DataType& type, Convert convert) {
  Array<To> values(column.length);
  for (size_t i = 0; i < column.length; ++i) values[i] = convert(column.data<From>()[i]);
  return Column::of(type, std::move(values), column.validity);
}

Column castLongs(const Column& column, const DataType& type, const ValueOrigin& origin) {
  if (type.is(TypeId::Int)) {
    return mapped<int64_t, int32_t>(column, type, [](int64_t value) {
      if (value == static_cast<int32_t>(value)) return static_cast<int32_t>(value);
      throw DecodeError("OVERFLOW", std::to_string(value) +
                                        " is too large for an int. Declare the column \"long\".");
    });
  }
  constexpr int64_t kExact = int64_t{1} << 53;
  bool lostDigits = false;
  Column doubles = mapped<int64_t, double>(column, type, [&](int64_t value) {
    lostDigits = lostDigits || value > kExact || value < -kExact;
    return static_cast<double>(value);
  });
  if (lostDigits && origin.query != nullptr) {
    origin.query->warn("PRECISION_LOST",
                       "Column " + quoteForMessage(origin.column) +
                           " is read as double, which rounds its longs past 2^53.");
  }
  return doubles;
}

}  // namespace

UnifiedSchema::UnifiedSchema(const Query& query, const ScanOptions& scan,
                             std::vector<std::vector<FileColumn>> files)
    : positions_(files.size()) {
  std::vector<std::string> names;
  std::unordered_map<std::string, size_t> columnOf;
  for (size_t file = 0; file < files.size(); ++file) {
    std::vector<std::string> own;
    for (const FileColumn& column : files[file]) own.push_back(column.field.name);
    own = uniqueNames(std::move(own));
    for (uint32_t position = 0; position < own.size(); ++position) {
      const auto [entry, isNew] = columnOf.emplace(own[position], names.size());
      if (isNew) names.push_back(own[position]);
      positions_[file].resize(names.size());
      // A column of the type of nulls goes with any other.
      if (files[file][position].stored.kind == StoredKind::Null) continue;
      positions_[file][entry->second] = position;
    }
  }
  const std::vector<std::optional<DataType>> declared = scan.declaredTypes(names);
  fields_.resize(names.size());
  for (size_t i = 0; i < names.size(); ++i) {
    std::optional<DataType> type = declared[i];
    std::string source = "the option columns";
    bool isEmpty = !declared[i];
    dropEmptyIfInConflict(i, files, declared[i]);
    for (size_t file = 0; file < files.size(); ++file) {
      const auto position = positionOf(file, i);
      if (!position) continue;
      FileColumn& column = files[file][*position];
      isEmpty = isEmpty && column.isEmpty;
      if (declared[i] && column.format != nullptr) {
        column.format->retarget(*type);
        column.field.type = column.format->type();
      }
      const DataType& own = column.field.type;
      const auto common = type ? commonType(*type, own) : own;
      const bool narrows = (declared[i] == DataType(TypeId::Int) && own.is(TypeId::Long)) ||
                           (declared[i] && declared[i]->is(TypeId::Decimal) && isNumber(own));
      if (!common || (declared[i] && common != declared[i] && !narrows)) {
        throw Error("TYPE_MISMATCH",
                    "Column " + quoteForMessage(names[i]) + " is of type " +
                        std::string(own.name()) + " in " + quotePath(scan.files[file].path()) +
                        ", which does not fit the " + std::string(type.value_or(own).name()) +
                        " in " + source +
                        ". Read such files apart, and cast the column afterwards.");
      }
      if (declared[i] || common == type) continue;
      type = common;
      source = quotePath(scan.files[file].path());
    }
    fields_[i] = {names[i], type.value_or(TypeId::String)};
    if (isEmpty) emptyColumns_.push_back(i);
  }
  for (size_t i = 0; i < names.size(); ++i) {
    if (!declared[i]) noteStoredType(i, files, query.timeZone().isUtc());
  }
}

/// The type that a writer gave to nothing but nulls counts only where it suits the others.
void UnifiedSchema::dropEmptyIfInConflict(size_t column,
                                          const std::vector<std::vector<FileColumn>>& files,
                                          const std::optional<DataType>& declared) {
  std::optional<DataType> type = declared;
  for (const bool wantsEmpty : {false, true}) {
    for (size_t file = 0; file < files.size(); ++file) {
      const auto position = positionOf(file, column);
      if (!position || files[file][*position].isEmpty != wantsEmpty) continue;
      const DataType& own = files[file][*position].field.type;
      const auto common = type ? commonType(*type, own) : own;
      if (common && !declared) {
        type = common;
      } else if (wantsEmpty && (!common || common != declared)) {
        positions_[file][column].reset();
      }
    }
  }
}

void UnifiedSchema::noteStoredType(size_t column, const std::vector<std::vector<FileColumn>>& files,
                                   bool isUtc) {
  const Field& field = fields_[column];
  std::optional<StoredType> stored;
  std::optional<DataType> rawType;
  bool allHaveRaw = true;
  for (size_t file = 0; file < files.size(); ++file) {
    const auto position = positionOf(file, column);
    if (!position) continue;
    const FileColumn& own = files[file][*position];
    stored = stored ? commonStoredType(*stored, own.stored) : own.stored;
    if (!stored) return;
    allHaveRaw = allHaveRaw && own.rawType;
    if (own.rawType) rawType = rawType ? commonType(*rawType, *own.rawType) : own.rawType;
  }
  if (stored == defaultStoredType(field.type)) return;
  contract::StoredColumn noted{column, stored.value_or(StoredType{StoredKind::Null})};
  if (rawType && allHaveRaw) {
    const size_t position = fields_.size() + column;
    noted.raw = {position, *rawType, isReadLossily(noted.type, field.type, isUtc)};
    rawFields_[position] = {field.name, *rawType};
  }
  storedColumns_.push_back(std::move(noted));
}

std::optional<size_t> UnifiedSchema::positionOf(size_t file, size_t column) const {
  if (isRaw(column)) column -= fields_.size();
  return column < positions_[file].size() ? positions_[file][column] : std::nullopt;
}

Column castToUnified(Column column, const DataType& type, const ValueOrigin& origin) {
  if (column.type == type) return column;
  if (column.type.is(TypeId::Decimal) || type.is(TypeId::Decimal)) {
    return castDecimals(column, type, origin);
  }
  switch (column.type.id()) {
    case TypeId::Int:
      if (type.is(TypeId::Long)) return mapped<int32_t, int64_t>(column, type, std::identity());
      return mapped<int32_t, double>(column, type, std::identity());
    case TypeId::Long: return castLongs(column, type, origin);
    case TypeId::Date:
      return mapped<int32_t, int64_t>(
          column, type, [&](int32_t day) { return origin.zone.toInstant(day * kMicrosPerDay); });
    case TypeId::List:
      column.children[0] = castToUnified(column.children[0], type.element(), origin);
      break;
    case TypeId::Struct: {
      const std::vector<Field>& own = column.type.fields();
      std::vector<Column> children;
      for (const Field& field : type.fields()) {
        const auto at =
            static_cast<size_t>(std::ranges::find(own, field.name, &Field::name) - own.begin());
        children.push_back(at < own.size() ? castToUnified(column.children[at], field.type, origin)
                                           : Column::ofNulls(field.type, column.length));
      }
      column.children = std::move(children);
      break;
    }
    default:
      if (column.dictionary) {
        column.dictionary =
            Dictionary::make(castToUnified(column.dictionary->entries(), type, origin),
                             column.dictionary->isDistinct());
      }
  }
  column.type = type;
  return column;
}

}  // namespace tindra::io

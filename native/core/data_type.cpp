#include "core/data_type.h"

#include <array>

#include "core/error.h"
#include "core/value.h"

namespace tindra {
namespace {

constexpr std::array<std::string_view, 11> kNames{"boolean", "int",       "long",   "double",
                                                  "date",    "timestamp", "string", "binary",
                                                  "vector",  "list",      "struct"};
constexpr std::array<uint8_t, 11> kWidths{1, 4, 8, 8, 4, 8};

}  // namespace

DataType DataType::listOf(DataType element) {
  DataType type = structOf({{"element", std::move(element)}});
  type.id_ = TypeId::List;
  return type;
}

DataType DataType::structOf(std::vector<Field> fields) {
  DataType type(TypeId::Struct);
  type.fields_ = std::make_shared<const std::vector<Field>>(std::move(fields));
  return type;
}

size_t DataType::width() const { return kWidths[static_cast<size_t>(id_)]; }

DataType DataType::element() const {
  return id_ == TypeId::Vector ? DataType(TypeId::Double) : fields_->front().type;
}

std::string_view DataType::name() const { return kNames[static_cast<size_t>(id_)]; }

bool DataType::operator==(const DataType& other) const {
  return id_ == other.id_ && (fields_ == other.fields_ || *fields_ == *other.fields_);
}

Value DataType::toValue() const {
  if (id_ == TypeId::List) return Value::Object{{"kind", "list"}, {"element", element().toValue()}};
  if (id_ == TypeId::Struct) {
    return Value::Object{{"kind", "struct"}, {"fields", fieldsToValue(fields())}};
  }
  return std::string(name());
}

DataType DataType::fromValue(const Value& value) {
  if (!value.isText()) {
    if (value["kind"].text() == "list") return listOf(fromValue(value["element"]));
    return structOf(fieldsFromValue(value["fields"]));
  }
  // A column with no type yet is stored as booleans that are all null.
  if (value.text() == "null") return TypeId::Boolean;
  for (size_t i = 0; i <= static_cast<size_t>(TypeId::Vector); ++i) {
    if (kNames[i] == value.text()) return static_cast<TypeId>(i);
  }
  failInternally("unknown type " + value.text());
}

Value fieldsToValue(const std::vector<Field>& fields) {
  Value::List list;
  for (const Field& field : fields) {
    list.emplace_back(Value::Object{{"name", field.name}, {"type", field.type.toValue()}});
  }
  return list;
}

std::vector<Field> fieldsFromValue(const Value& value) {
  std::vector<Field> fields;
  for (const Value& field : value.list()) {
    fields.push_back({field["name"].text(), DataType::fromValue(field["type"])});
  }
  return fields;
}

}  // namespace tindra

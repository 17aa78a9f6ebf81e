// The engine's DataType, to and from its declaration in lib/contract/types.ts.
#include <charconv>

#include "contract/codec.h"
#include "contract/generated/types.h"

namespace tindra::contract {
namespace {

using DeclaredType = std::variant<SimpleType, DecimalType, ListType, StructType>;

DataType typeOf(SimpleType name) {
  switch (name) {
    // A column with no type yet is stored as booleans that are all null.
    case SimpleType::Null:
    case SimpleType::Boolean: return TypeId::Boolean;
    case SimpleType::Int: return TypeId::Int;
    case SimpleType::Long: return TypeId::Long;
    case SimpleType::Double: return TypeId::Double;
    case SimpleType::String: return TypeId::String;
    case SimpleType::Binary: return TypeId::Binary;
    case SimpleType::Date: return TypeId::Date;
    case SimpleType::Timestamp: return TypeId::Timestamp;
    case SimpleType::Vector: return TypeId::Vector;
  }
  failInternally("an unknown type");
}

DataType typeOf(const DecimalType& name) {
  const auto numberAfter = [&](char mark) {
    int number = -1;
    std::from_chars(name.data() + (name.find(mark) + 1), name.data() + name.size(), number);
    return number;
  };
  return DataType::decimal(numberAfter('('), numberAfter(','));
}

DataType typeOf(const ListType& list) { return DataType::listOf(list.element); }
DataType typeOf(const StructType& type) { return DataType::structOf(type.fields); }

DeclaredType declarationOf(const DataType& type) {
  switch (type.id()) {
    case TypeId::Boolean: return SimpleType::Boolean;
    case TypeId::Int: return SimpleType::Int;
    case TypeId::Long: return SimpleType::Long;
    case TypeId::Double: return SimpleType::Double;
    case TypeId::String: return SimpleType::String;
    case TypeId::Binary: return SimpleType::Binary;
    case TypeId::Date: return SimpleType::Date;
    case TypeId::Timestamp: return SimpleType::Timestamp;
    case TypeId::Vector: return SimpleType::Vector;
    case TypeId::Decimal: return type.name();
    case TypeId::List: return ListType{.element = type.element()};
    case TypeId::Struct: return StructType{.fields = type.fields()};
  }
  failInternally("an unknown type");
}

}  // namespace

void decode(const Value& value, DataType& object) {
  DeclaredType declared;
  decode(value, declared);
  object = std::visit([](const auto& alternative) { return typeOf(alternative); }, declared);
}

Value encode(const DataType& object) { return encode(declarationOf(object)); }

}  // namespace tindra::contract

#include "core/data_type.h"

#include "core/error.h"

namespace tindra {

DataType DataType::decimal(int precision, int scale) {
  if (precision < 1 || precision > kMaxDecimalPrecision || scale < 0 || scale > precision) {
    failInternally("a decimal type out of range");
  }
  DataType type(TypeId::Decimal);
  type.physical_ = physicalTypeOf(TypeId::Decimal, precision);
  type.precision_ = static_cast<uint8_t>(precision);
  type.scale_ = static_cast<uint8_t>(scale);
  return type;
}

DataType DataType::listOf(DataType element) {
  DataType type(TypeId::List);
  type.fields_ =
      std::make_shared<const std::vector<Field>>(1, Field{"element", std::move(element)});
  return type;
}

DataType DataType::structOf(std::vector<Field> fields) {
  DataType type(TypeId::Struct);
  type.fields_ = std::make_shared<const std::vector<Field>>(std::move(fields));
  return type;
}

DataType DataType::element() const {
  return id_ == TypeId::Vector ? DataType(TypeId::Double) : fields_->front().type;
}

std::string DataType::name() const {
  switch (id_) {
    case TypeId::Boolean: return "boolean";
    case TypeId::Int: return "int";
    case TypeId::Long: return "long";
    case TypeId::Double: return "double";
    case TypeId::Decimal:
      return "decimal(" + std::to_string(precision_) + "," + std::to_string(scale_) + ")";
    case TypeId::Date: return "date";
    case TypeId::Timestamp: return "timestamp";
    case TypeId::String: return "string";
    case TypeId::Binary: return "binary";
    case TypeId::Vector: return "vector";
    case TypeId::List: return "list";
    case TypeId::Struct: return "struct";
  }
  failInternally("an unknown type");
}

bool DataType::operator==(const DataType& other) const {
  return id_ == other.id_ && precision_ == other.precision_ && scale_ == other.scale_ &&
         (fields_ == other.fields_ || *fields_ == *other.fields_);
}

}  // namespace tindra

// For the commands that lib/contract does not declare.
#include "contract/codec.h"

namespace tindra {

Value DataType::toValue() const { return contract::encode(*this); }

DataType DataType::fromValue(const Value& value) {
  DataType type;
  contract::decode(value, type);
  return type;
}

Value fieldsToValue(const std::vector<Field>& fields) { return contract::encode(fields); }

std::vector<Field> fieldsFromValue(const Value& value) {
  std::vector<Field> fields;
  contract::decode(value, fields);
  return fields;
}

}  // namespace tindra

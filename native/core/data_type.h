#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace tindra {

class Value;
struct Field;

enum class TypeId : uint8_t {
  Boolean,    // uint8_t, 0 or 1
  Int,        // int32_t
  Long,       // int64_t
  Double,     // double
  Date,       // int32_t days since 1970-01-01
  Timestamp,  // int64_t microseconds since 1970-01-01 UTC
  String,     // valid UTF-8
  Binary,
  Vector,
  List,
  Struct,
};

class DataType {
 public:
  DataType(TypeId id = TypeId::Boolean) : id_(id) {}
  static DataType listOf(DataType element);
  static DataType structOf(std::vector<Field> fields);

  TypeId id() const { return id_; }
  bool is(TypeId id) const { return id_ == id; }
  bool isText() const { return id_ == TypeId::String || id_ == TypeId::Binary; }
  bool isNested() const { return id_ >= TypeId::Vector; }
  /// Bytes per value, or 0 where that varies.
  size_t width() const;
  /// Of a list or a vector.
  DataType element() const;
  /// Of a struct.
  const std::vector<Field>& fields() const { return *fields_; }
  std::string_view name() const;

  bool operator==(const DataType& other) const;

  /// To and from the DataType of lib/expr/types.ts.
  Value toValue() const;
  static DataType fromValue(const Value& value);

 private:
  TypeId id_;
  std::shared_ptr<const std::vector<Field>> fields_;
};

struct Field {
  std::string name;
  DataType type;
  bool operator==(const Field&) const = default;
};

using Types = std::vector<DataType>;

/// To and from a list of `{ name, type }`.
Value fieldsToValue(const std::vector<Field>& fields);
std::vector<Field> fieldsFromValue(const Value& value);

}  // namespace tindra

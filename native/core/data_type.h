#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace tindra {

struct Field;

// GCC takes the scoped enumerator for a shadow of the type Int128.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
/// How values lie in memory. Code that moves, compares, hashes or sorts them sees only this.
enum class PhysicalType : uint8_t { UInt8, Int32, Int64, Int128, Float64, Text, List, Struct };
#pragma GCC diagnostic pop

/// What values mean: their logical type.
enum class TypeId : uint8_t {
  Boolean,  // 0 or 1
  Int,
  Long,
  Double,
  Date,       // days since 1970-01-01
  Timestamp,  // microseconds since 1970-01-01 UTC
  String,     // valid UTF-8
  Binary,
  Vector,
  List,
  Struct,
  Decimal,  // its digits, without the point
};

inline constexpr int kMaxDecimalPrecision = 38;
/// Decimals of up to this many digits are Int64, and longer ones Int128.
inline constexpr int kMaxInt64Precision = 18;

constexpr PhysicalType physicalTypeOf(TypeId id, int precision) {
  switch (id) {
    case TypeId::Boolean: return PhysicalType::UInt8;
    case TypeId::Int:
    case TypeId::Date: return PhysicalType::Int32;
    case TypeId::Long:
    case TypeId::Timestamp: return PhysicalType::Int64;
    case TypeId::Double: return PhysicalType::Float64;
    case TypeId::Decimal:
      return precision <= kMaxInt64Precision ? PhysicalType::Int64 : PhysicalType::Int128;
    case TypeId::String:
    case TypeId::Binary: return PhysicalType::Text;
    case TypeId::Vector:
    case TypeId::List: return PhysicalType::List;
    case TypeId::Struct: return PhysicalType::Struct;
  }
  __builtin_unreachable();
}

/// Bytes per value, or 0 where that varies.
constexpr size_t widthOf(PhysicalType type) {
  switch (type) {
    case PhysicalType::UInt8: return 1;
    case PhysicalType::Int32: return 4;
    case PhysicalType::Int64:
    case PhysicalType::Float64: return 8;
    case PhysicalType::Int128: return 16;
    case PhysicalType::Text:
    case PhysicalType::List:
    case PhysicalType::Struct: return 0;
  }
  __builtin_unreachable();
}

class DataType {
 public:
  /// Of a type without parameters.
  DataType(TypeId id = TypeId::Boolean) : id_(id), physical_(physicalTypeOf(id, 0)) {}
  /// 1 <= precision <= 38 and 0 <= scale <= precision.
  static DataType decimal(int precision, int scale);
  static DataType listOf(DataType element);
  static DataType structOf(std::vector<Field> fields);

  TypeId id() const { return id_; }
  PhysicalType physical() const { return physical_; }
  bool is(TypeId id) const { return id_ == id; }
  bool is(PhysicalType type) const { return physical_ == type; }
  bool isText() const { return is(PhysicalType::Text); }
  bool isNested() const { return is(PhysicalType::List) || is(PhysicalType::Struct); }
  size_t width() const { return widthOf(physical_); }
  /// Of a decimal: its digits, and how many of them follow the point. Otherwise 0.
  int precision() const { return precision_; }
  int scale() const { return scale_; }
  /// Of a list or a vector.
  DataType element() const;
  /// Of a struct.
  const std::vector<Field>& fields() const { return *fields_; }
  /// As a table's schema gives it.
  std::string name() const;

  bool operator==(const DataType& other) const;

 private:
  TypeId id_;
  PhysicalType physical_;
  uint8_t precision_ = 0;
  uint8_t scale_ = 0;
  std::shared_ptr<const std::vector<Field>> fields_;
};

struct Field {
  std::string name;
  DataType type;
  bool operator==(const Field&) const = default;
};

using Types = std::vector<DataType>;

}  // namespace tindra

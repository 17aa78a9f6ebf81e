#pragma once

#include "contract/primitives.h"

/// For each type T of the contract: isA says whether a value is meant as a T, which chooses among
/// the alternatives of a union; decode reads one, and throws unless it is exactly a T; and encode
/// writes one. Only generated code and the binding need these.
namespace tindra::contract {

bool isA(const Value& value, const bool*);
bool isA(const Value& value, const double*);
bool isA(const Value& value, const size_t*);
bool isA(const Value& value, const int64_t*);
bool isA(const Value& value, const Int128*);
bool isA(const Value& value, const std::string*);
bool isA(const Value& value, const Field*);

void decode(const Value& value, bool& object);
void decode(const Value& value, double& object);
void decode(const Value& value, size_t& object);
void decode(const Value& value, int64_t& object);
void decode(const Value& value, Int128& object);
void decode(const Value& value, std::string& object);
void decode(const Value& value, TypedArray& object);
void decode(const Value& value, AnyHandle& object);
void decode(const Value& value, DataType& object);
void decode(const Value& value, Field& object);
inline void decode(const Value& value, Value& object) { object = value; }

inline Value encode(bool object) { return object; }
inline Value encode(double object) { return object; }
inline Value encode(size_t object) { return object; }
inline Value encode(int64_t object) { return object; }
inline Value encode(Int128 object) { return Value::bigInt(object); }
inline Value encode(const std::string& object) { return object; }
inline Value encode(const TypedArray& object) { return object; }
inline Value encode(const AnyHandle& object) { return object.get(); }
inline Value encode(const Value& object) { return object; }
Value encode(const DataType& object);
Value encode(const Field& object);

template <class T>
void decode(const Value& value, std::vector<T>& object);
template <class T>
void decode(const Value& value, std::optional<T>& object);
template <class... Ts>
void decode(const Value& value, std::variant<Ts...>& object);
template <class T>
Value encode(const std::vector<T>& object);
template <class T>
Value encode(const std::optional<T>& object);
template <class... Ts>
Value encode(const std::variant<Ts...>& object);

template <class T>
constexpr TypedArray::Kind kArrayKind = std::is_same_v<T, uint8_t>   ? TypedArray::Kind::Uint8
                                        : std::is_same_v<T, int32_t> ? TypedArray::Kind::Int32
                                        : std::is_same_v<T, int64_t> ? TypedArray::Kind::Int64
                                        : std::is_same_v<T, float>   ? TypedArray::Kind::Float32
                                                                     : TypedArray::Kind::Float64;

template <class T>
bool isA(const Value& value, const SharedArray<T>*) {
  return value.kind() == Value::Kind::Typed && value.typed().kind == kArrayKind<T>;
}

template <class T>
void decode(const Value& value, SharedArray<T>& object) {
  if (!isA(value, &object)) failInternally("a request lacks a typed array of the right kind");
  object = SharedArray<T>(value.typed().buffer);
}

template <class T>
Value encode(const SharedArray<T>& object) {
  return TypedArray{kArrayKind<T>, object.buffer()};
}

template <class T>
bool isA(const Value& value, const std::vector<T>*) {
  return value.kind() == Value::Kind::List;
}

template <class T>
void decode(const Value& value, std::vector<T>& object) {
  object.reserve(value.list().size());
  for (const Value& item : value.list()) {
    T element{};
    decode(item, element);
    object.push_back(std::move(element));
  }
}

template <class T>
Value encode(const std::vector<T>& object) {
  Value::List items;
  items.reserve(object.size());
  for (const T& element : object) items.push_back(encode(element));
  return items;
}

template <class T>
void decode(const Value& value, Record<T>& object) {
  for (const auto& [key, member] : value.object()) {
    decode(member, object.entries.emplace_back(key, T{}).second);
  }
}

template <class T>
Value encode(const Record<T>& object) {
  Value::Object members;
  for (const auto& [key, member] : object.entries) members.emplace_back(key, encode(member));
  return members;
}

template <class T>
void decode(const Value& value, std::optional<T>& object) {
  if (!value.isNull()) decode(value, object.emplace());
}

template <class T>
Value encode(const std::optional<T>& object) {
  return object ? encode(*object) : Value();
}

template <class... Ts>
bool isA(const Value& value, const std::variant<Ts...>*) {
  return (isA(value, static_cast<const Ts*>(nullptr)) || ...);
}

/// Takes the first alternative that fits.
template <class... Ts>
void decode(const Value& value, std::variant<Ts...>& object) {
  const auto tryAs = [&]<class T>(const T* alternative) {
    if (!isA(value, alternative)) return false;
    decode(value, object.template emplace<T>());
    return true;
  };
  if (!(tryAs(static_cast<const Ts*>(nullptr)) || ...)) {
    failInternally("a request holds a value that fits no alternative of its type");
  }
}

template <class... Ts>
Value encode(const std::variant<Ts...>& object) {
  return std::visit([](const auto& alternative) { return encode(alternative); }, object);
}

bool hasTag(const Value& object, std::string_view member, std::string_view tag);
bool isAmong(const Value& value, std::span<const std::string_view> names);
size_t positionAmong(const Value& value, std::span<const std::string_view> names);

/// Reads an object's members. One that is required and missing is an error, and so is one that is
/// left over, so a misspelt name cannot pass for an absent member.
class ObjectDecoder {
 public:
  ObjectDecoder(const Value& value, const char* typeName);

  void requireTag(std::string_view name, std::string_view tag);
  template <class T>
  void read(std::string_view name, T& member) {
    decode(require(name), member);
  }
  template <class T>
  void read(std::string_view name, std::optional<T>& member) {
    decode(find(name), member);
  }
  void read(std::string_view name, Value& member) { member = find(name); }
  void finish() const;

 private:
  const Value& find(std::string_view name);
  const Value& require(std::string_view name);

  std::span<const std::pair<std::string, Value>> members_;
  const char* typeName_;
  std::vector<bool> wasRead_;
};

class ObjectEncoder {
 public:
  explicit ObjectEncoder(size_t members);
  void add(const char* name, Value member);
  Value finish();

 private:
  Value::Object members_;
};

}  // namespace tindra::contract

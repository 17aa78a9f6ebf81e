#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/buffer.h"
#include "core/error.h"
#include "core/int128.h"

namespace tindra {

/// A native object that JavaScript holds opaquely, and hands back in later requests.
class Handle {
 public:
  virtual ~Handle() = default;
  /// What the garbage collector is told that this object keeps alive.
  virtual size_t memoryBytes() const { return 0; }
};

/// A JavaScript typed array.
struct TypedArray {
  enum class Kind : uint8_t { Uint8, Int32, Int64, Float32, Float64 };
  Kind kind;
  Buffer buffer;
};

/// Plain data on its way from or to JavaScript: every request and every answer is one.
/// Only the contract's codecs take one apart. Reading a value as the wrong kind throws.
class Value {
 public:
  enum class Kind : uint8_t { Null, Boolean, Number, BigInt, Text, Typed, List, Object, Handle };
  using List = std::vector<Value>;
  using Object = std::vector<std::pair<std::string, Value>>;

  Value() = default;
  Value(bool value) : kind_(Kind::Boolean), integer_(value) {}
  template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>>
  Value(T value) : kind_(Kind::Number), number_(static_cast<double>(value)) {}
  Value(const char* text) : Value(std::string(text)) {}
  Value(std::string text);
  Value(List items);
  Value(Object members);
  Value(TypedArray array);
  template <class T>
  Value(std::shared_ptr<T> handle)
      : kind_(Kind::Handle), shared_(std::shared_ptr<const Handle>(std::move(handle))) {}
  static Value bigInt(Int128 value);

  Kind kind() const { return kind_; }
  bool isNull() const { return kind_ == Kind::Null; }
  bool isText() const { return kind_ == Kind::Text; }

  bool flag() const;
  double number() const;
  /// From a whole number or a bigint.
  int64_t integer() const;
  /// From a bigint.
  Int128 wideInteger() const;
  /// From a whole number that is not negative.
  size_t index() const;
  const std::string& text() const;
  const List& list() const;
  const Object& object() const;
  const TypedArray& typed() const;
  std::shared_ptr<const Handle> anyHandle() const;

 private:
  void expect(Kind kind) const;
  template <class T>
  const T& payload(Kind kind) const;

  Kind kind_ = Kind::Null;
  union {
    double number_;
    int64_t integer_ = 0;
  };
  /// The upper half of a bigint.
  int64_t high_ = 0;
  std::shared_ptr<const void> shared_;
};

}  // namespace tindra

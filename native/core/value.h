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
/// Reading a value as the wrong kind throws; a missing member reads as null.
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
  /// Copies into a Float64Array.
  static Value ofDoubles(std::span<const double> values);

  Kind kind() const { return kind_; }
  bool isNull() const { return kind_ == Kind::Null; }
  bool isText() const { return kind_ == Kind::Text; }

  /// False for null, so that flags can be left out.
  bool flag() const;
  double number() const;
  /// From a whole number or a bigint.
  int64_t integer() const;
  /// From a bigint.
  Int128 wideInteger() const;
  /// From a whole number that is not negative.
  size_t index() const;
  const std::string& text() const;
  /// Empty for null.
  const List& list() const;
  const Object& object() const;
  const TypedArray& typed() const;
  /// Of a Float64Array, an Int32Array and a Uint8Array.
  std::span<const double> doubles() const;
  std::span<const int32_t> ints() const;
  std::span<const uint8_t> bytes() const;
  /// From a list of numbers.
  std::vector<size_t> indices() const;
  const Value& operator[](std::string_view member) const;

  std::shared_ptr<const Handle> anyHandle() const;
  template <class T>
  std::shared_ptr<T> handle() const {
    auto typedHandle = std::dynamic_pointer_cast<T>(std::const_pointer_cast<Handle>(anyHandle()));
    if (!typedHandle) failInternally("a handle of the wrong kind");
    return typedHandle;
  }

 private:
  void expect(Kind kind) const;
  template <class T>
  const T& payload(Kind kind) const;
  template <class T>
  std::span<const T> elements(TypedArray::Kind kind) const;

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

#include "core/value.h"

#include <cmath>

namespace tindra {

Value::Value(std::string text)
    : kind_(Kind::Text), shared_(std::make_shared<const std::string>(std::move(text))) {}
Value::Value(List items)
    : kind_(Kind::List), shared_(std::make_shared<const List>(std::move(items))) {}
Value::Value(Object members)
    : kind_(Kind::Object), shared_(std::make_shared<const Object>(std::move(members))) {}
Value::Value(TypedArray array)
    : kind_(Kind::Typed), shared_(std::make_shared<const TypedArray>(std::move(array))) {}

Value Value::bigInt(Int128 value) {
  Value result;
  result.kind_ = Kind::BigInt;
  result.integer_ = static_cast<int64_t>(value);
  result.high_ = static_cast<int64_t>(value >> 64);
  return result;
}

void Value::expect(Kind kind) const {
  if (kind_ == kind) return;
  failInternally("a request holds a value of kind " + std::to_string(static_cast<int>(kind_)) +
                 " in place of kind " + std::to_string(static_cast<int>(kind)));
}

template <class T>
const T& Value::payload(Kind kind) const {
  expect(kind);
  return *static_cast<const T*>(shared_.get());
}

bool Value::flag() const {
  expect(Kind::Boolean);
  return integer_ != 0;
}

double Value::number() const {
  expect(Kind::Number);
  return number_;
}

int64_t Value::integer() const {
  if (kind_ == Kind::BigInt) return integer_;
  const double value = number();
  if (!(std::abs(value) < 0x1p63)) failInternally("a request holds a number out of range");
  return static_cast<int64_t>(value);
}

Int128 Value::wideInteger() const {
  expect(Kind::BigInt);
  return Int128{high_} << 64 | static_cast<uint64_t>(integer_);
}

size_t Value::index() const {
  const int64_t value = integer();
  if (value < 0) failInternally("a request holds a negative count");
  return static_cast<size_t>(value);
}

const std::string& Value::text() const { return payload<std::string>(Kind::Text); }

const Value::List& Value::list() const { return payload<List>(Kind::List); }
const Value::Object& Value::object() const { return payload<Object>(Kind::Object); }
const TypedArray& Value::typed() const { return payload<TypedArray>(Kind::Typed); }

std::shared_ptr<const Handle> Value::anyHandle() const {
  expect(Kind::Handle);
  return std::static_pointer_cast<const Handle>(shared_);
}

}  // namespace tindra

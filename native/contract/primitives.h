#pragma once

#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "core/data_type.h"
#include "core/value.h"

namespace tindra {
class Query;
}

/// All that passes between TypeScript and C++. lib/contract declares it, and scripts/contract.mjs
/// derives generated/ from that. This file has what those types are made of.
namespace tindra::contract {

/// A JavaScript typed array, which is immutable here.
template <class T>
class SharedArray {
 public:
  SharedArray() = default;
  explicit SharedArray(Buffer buffer) : buffer_(std::move(buffer)) {}
  SharedArray(Array<T>&& values) : buffer_(values.freeze()) {}
  static SharedArray copyOf(std::span<const T> values) { return Array<T>::copyOf(values); }

  const T* data() const { return buffer_.as<T>(); }
  size_t size() const { return buffer_.bytes() / sizeof(T); }
  bool empty() const { return size() == 0; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size(); }
  const T& operator[](size_t i) const { return data()[i]; }
  const Buffer& buffer() const { return buffer_; }

 private:
  Buffer buffer_;
};

class AnyHandle {
 public:
  AnyHandle() = default;
  template <class T>
  AnyHandle(std::shared_ptr<T> handle) : handle_(std::move(handle)) {}

  const std::shared_ptr<const Handle>& get() const { return handle_; }
  template <class T>
  std::shared_ptr<T> as() const {
    auto typed = std::dynamic_pointer_cast<T>(std::const_pointer_cast<Handle>(handle_));
    if (!typed) failInternally("a handle of the wrong kind");
    return typed;
  }

 private:
  std::shared_ptr<const Handle> handle_;
};

/// An object whose keys are data.
template <class T>
struct Record {
  std::vector<std::pair<std::string, T>> entries;
};

/// Lets std::visit take a lambda for each alternative. One that is left out fails to compile.
template <class... Visitors>
struct Overloaded : Visitors... {
  using Visitors::operator()...;
};
template <class... Visitors>
Overloaded(Visitors...) -> Overloaded<Visitors...>;

/// For what the contract declares as `unknown`, once its type is known. Null has no members.
template <class Struct>
Struct decodeAs(const Value& value) {
  Struct object;
  decode(value, object);
  return object;
}

}  // namespace tindra::contract

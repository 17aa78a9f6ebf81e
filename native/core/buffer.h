#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>
#include <span>
#include <type_traits>

#include "core/memory_budget.h"

namespace tindra {

/// Immutable shared bytes. Copying or slicing one copies no data.
class Buffer {
 public:
  Buffer() = default;
  Buffer(const std::shared_ptr<const void>& owner, const void* data, size_t bytes)
      : data_(owner, data), bytes_(bytes) {}

  template <class T>
  const T* as() const {
    return static_cast<const T*>(data_.get());
  }
  size_t bytes() const { return bytes_; }
  explicit operator bool() const { return data_ != nullptr; }
  Buffer slice(size_t byteOffset, size_t bytes) const {
    return {data_, as<char>() + byteOffset, bytes};
  }

 private:
  std::shared_ptr<const void> data_;
  size_t bytes_ = 0;
};

/// A growable array of plain values, counted against the session's budget. Use it for whatever
/// grows with the data. Unlike std::vector, it leaves new elements uninitialised unless told.
template <class T>
class Array {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Array() = default;
  explicit Array(size_t size) : block_(bytesFor(size)), size_(size) {}
  Array(size_t size, T value) : Array(size) { std::fill_n(data(), size, value); }
  Array(Array&& other) noexcept : block_(std::move(other.block_)), size_(other.size_) {
    other.size_ = 0;
  }
  Array& operator=(Array&& other) noexcept {
    block_ = std::move(other.block_);
    size_ = other.size_;
    other.size_ = 0;
    return *this;
  }
  static Array copyOf(std::span<const T> values) {
    Array copy(values.size());
    std::copy(values.begin(), values.end(), copy.data());
    return copy;
  }

  T* data() { return static_cast<T*>(block_.data()); }
  const T* data() const { return static_cast<const T*>(block_.data()); }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  size_t capacity() const { return block_.capacity() / sizeof(T); }
  T& operator[](size_t i) { return data()[i]; }
  const T& operator[](size_t i) const { return data()[i]; }
  T* begin() { return data(); }
  T* end() { return data() + size_; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size_; }
  T& back() { return data()[size_ - 1]; }
  const T& back() const { return data()[size_ - 1]; }

  void clear() { size_ = 0; }
  void reserve(size_t wanted) {
    if (wanted > capacity()) reallocate(std::max(wanted, size_ * 2));
  }
  void resize(size_t size) {
    reserve(size);
    size_ = size;
  }
  void resize(size_t size, T value) {
    reserve(size);
    if (size > size_) std::fill(end(), data() + size, value);
    size_ = size;
  }
  void push(T value) { *extend(1) = value; }
  void append(const T* values, size_t count) {
    if (count != 0) std::memcpy(extend(count), values, count * sizeof(T));
  }
  /// Adds `count` uninitialised elements and points at the first.
  T* extend(size_t count) {
    resize(size_ + count);
    return end() - count;
  }

  /// Hands the contents over, leaving this array empty. Spare capacity stays charged.
  Buffer freeze() {
    if (data() == nullptr) reallocate(0);
    const auto owner = std::make_shared<Allocation>(std::move(block_));
    const size_t bytes = size_ * sizeof(T);
    size_ = 0;
    return {owner, owner->data(), bytes};
  }
  /// Gives up spare capacity where there is much of it.
  void shrink() {
    if (capacity() > size_ + size_ / 4 + 64) reallocate(size_);
  }

 private:
  static size_t bytesFor(size_t count) {
    if (count > SIZE_MAX / sizeof(T)) throw std::bad_alloc();
    return count * sizeof(T);
  }

  [[gnu::noinline]] void reallocate(size_t count) {
    Allocation larger(bytesFor(count));
    if (size_ != 0) std::memcpy(larger.data(), block_.data(), size_ * sizeof(T));
    block_ = std::move(larger);
  }

  Allocation block_;
  size_t size_ = 0;
};

}  // namespace tindra

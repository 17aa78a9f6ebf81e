#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "io/files/decode_error.h"

/// As much of FlatBuffers as Arrow's metadata needs.
namespace tindra::io::arrow {

/// A table within some bytes. Every access is checked, and throws a DecodeError.
class FlatTable {
 public:
  /// One that is absent, in which every field has its default.
  FlatTable() = default;
  static FlatTable root(std::string_view bytes) { return {bytes, FlatTable(bytes, 0).follow(0)}; }

  explicit operator bool() const { return !bytes_.empty(); }

  template <class T>
  T scalar(size_t field, T otherwise = 0) const {
    const size_t at = locate(field);
    return at != 0 ? load<T>(at) : otherwise;
  }
  FlatTable table(size_t field) const {
    const size_t at = locate(field);
    return at != 0 ? FlatTable(bytes_, follow(at)) : FlatTable();
  }
  std::string_view string(size_t field) const { return items(field, 1); }
  /// The bytes of a vector of scalars or structs.
  std::string_view items(size_t field, size_t itemBytes) const {
    const size_t at = locate(field);
    return at != 0 ? slice(follow(at) + 4, load<uint32_t>(follow(at)) * itemBytes) : "";
  }
  size_t tableCount(size_t field) const { return items(field, 4).size() / 4; }
  FlatTable tableAt(size_t field, size_t index) const;

 private:
  FlatTable(std::string_view bytes, size_t position) : bytes_(bytes), position_(position) {}

  template <class T>
  T load(size_t at) const {
    T value;
    std::memcpy(&value, slice(at, sizeof value).data(), sizeof value);
    return value;
  }
  std::string_view slice(size_t at, size_t count) const {
    require(at <= bytes_.size() && count <= bytes_.size() - at,
            "the metadata points beyond its end");
    return {bytes_.data() + at, count};
  }
  /// 0 for a field that is absent.
  size_t locate(size_t field) const {
    if (bytes_.empty()) return 0;
    const size_t vtable = position_ - static_cast<size_t>(int64_t{load<int32_t>(position_)});
    const size_t entry = 4 + field * 2;
    const size_t offset = entry < load<uint16_t>(vtable) ? load<uint16_t>(vtable + entry) : 0;
    return offset != 0 ? position_ + offset : 0;
  }
  size_t follow(size_t at) const { return at + load<uint32_t>(at); }

  std::string_view bytes_;
  size_t position_ = 0;
};

/// A value to be written, built as a tree.
class FlatValue {
 public:
  /// A field that is left out.
  FlatValue() = default;
  /// Of any width: the bytes of a little-endian number start with those of its narrower forms.
  static FlatValue scalar(int64_t value);
  static FlatValue string(std::string_view text);
  /// A vector of `count` structs made of 64-bit words.
  static FlatValue structs(const std::vector<int64_t>& words, size_t count);
  static FlatValue table(std::vector<FlatValue> fields);
  static FlatValue tables(std::vector<FlatValue> items);

  /// With this table as the root. The length is a multiple of eight.
  std::string serialize() const;

 private:
  enum class Kind : uint8_t { Absent, Scalar, Vector, Table, Tables };

  FlatValue(Kind kind, int64_t number, std::string bytes, std::vector<FlatValue> children)
      : kind_(kind), number_(number), bytes_(std::move(bytes)), children_(std::move(children)) {}

  /// Appends the value, and makes the offset at `reference` point to it.
  void write(std::string& out, size_t reference) const;
  void writeTable(std::string& out, size_t reference) const;

  Kind kind_ = Kind::Absent;
  int64_t number_ = 0;
  std::string bytes_;
  std::vector<FlatValue> children_;
};

}  // namespace tindra::io::arrow

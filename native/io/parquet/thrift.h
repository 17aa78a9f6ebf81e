#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/function_ref.h"
#include "io/files/decode_error.h"

/// Thrift's compact protocol, in which Parquet keeps its metadata.
namespace tindra::io::parquet {

/// Takes bytes from the front of some text, and throws a DecodeError rather than pass its end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes = {}) : rest_(bytes) {}

  std::string_view rest() const { return rest_; }
  std::string_view take(uint64_t count) {
    require(count <= rest_.size(), "some data ends too soon");
    const std::string_view taken(rest_.data(), count);
    rest_.remove_prefix(count);
    return taken;
  }
  uint8_t byte() { return static_cast<uint8_t>(take(1)[0]); }
  uint32_t littleEndian32();
  uint64_t varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 70; shift += 7) {
      const uint8_t next = byte();
      value |= uint64_t{next & 0x7FU} << shift;
      if (next < 0x80) return value;
    }
    failDamaged("a number is too long");
  }
  int64_t zigzag() {
    const uint64_t value = varint();
    return static_cast<int64_t>((value >> 1) ^ (0 - (value & 1)));
  }

 private:
  std::string_view rest_;
};

enum class WireType : uint8_t {
  Stop,
  True,
  False,
  Byte,
  I16,
  I32,
  I64,
  Double,
  Binary,
  List,
  Set,
  Map,
  Struct,
  Uuid
};

inline constexpr const char* kWrongType = "a field of the metadata has the wrong type";

class ThriftReader {
 public:
  explicit ThriftReader(std::string_view bytes) : in_(bytes) {}

  std::string_view rest() const { return in_.rest(); }

  /// Calls `visit` with the id of each field. Those that it does not read are passed over.
  template <class Visit>
  void readStruct(Visit visit) {
    require(consume() == WireType::Struct, kWrongType);
    requireShallow(++depth_);
    int16_t id = 0;
    for (uint8_t header = in_.byte(); (header & 15) != 0; header = in_.byte()) {
      id = static_cast<int16_t>(header >> 4 != 0 ? id + (header >> 4) : in_.zigzag());
      pending_ = static_cast<WireType>(header & 15);
      visit(id);
      if (pending_ != WireType::Stop) skip();
    }
    --depth_;
  }
  void readList(FunctionRef<void()> readItem);
  bool readFlag();
  int64_t readInteger() {
    const WireType type = consume();
    require(type >= WireType::Byte && type <= WireType::I64, kWrongType);
    return type == WireType::Byte ? in_.byte() : in_.zigzag();
  }
  /// From 0 to `limit`.
  size_t readCount(uint64_t limit = INT32_MAX) {
    const auto value = static_cast<uint64_t>(readInteger());
    require(value <= limit, "a size in the metadata is out of range");
    return value;
  }
  /// For a field that the rows can do without: 0 if it is negative, or of another type.
  uint64_t readIfCount() {
    if (pending_ != WireType::I32 && pending_ != WireType::I64) return 0;
    return static_cast<uint64_t>(std::max<int64_t>(readInteger(), 0));
  }
  std::string_view readBytes() {
    require(consume() == WireType::Binary, kWrongType);
    return in_.take(in_.varint());
  }

 private:
  WireType consume() { return std::exchange(pending_, WireType::Stop); }
  void skip();

  ByteReader in_;
  /// The type of the value that comes next, or Stop once it has been read.
  WireType pending_ = WireType::Struct;
  size_t depth_ = 0;
};

class ThriftWriter {
 public:
  /// An id of 0 writes an item of a list, or the outermost struct.
  void writeStruct(int id, FunctionRef<void()> writeFields);
  void writeEmpty(int id) {
    writeStruct(id, [] {});
  }
  void writeList(int id, WireType type, size_t count, FunctionRef<void(size_t)> writeItem);
  void writeFlag(int id, bool value) { header(id, value ? WireType::True : WireType::False); }
  void write32(int id, int64_t value) { writeInteger(id, WireType::I32, value); }
  void write64(int id, uint64_t value) {
    writeInteger(id, WireType::I64, static_cast<int64_t>(value));
  }
  void write8(int id, int value) {
    header(id, WireType::Byte);
    out_ += static_cast<char>(value);
  }
  void writeBytes(int id, std::string_view bytes);

  const std::string& bytes() const { return out_; }

 private:
  void header(int id, WireType type);
  void writeInteger(int id, WireType type, int64_t value);
  void varint(uint64_t value);

  std::string out_;
  int lastId_ = 0;
};

/// Writes at most ten bytes, and returns their end.
inline char* writeVarint(char* out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out++ = static_cast<char>(value);
  return out;
}

inline uint64_t toZigzag(int64_t value) {
  return (static_cast<uint64_t>(value) << 1) ^ static_cast<uint64_t>(value >> 63);
}

}  // namespace tindra::io::parquet

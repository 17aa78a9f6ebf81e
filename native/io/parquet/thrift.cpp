// Thrift's compact protocol (thrift-compact-protocol.md). No count in the input is trusted to size
// anything, and nesting is limited, so the work is linear in the bytes.
#include "io/parquet/thrift.h"

#include <array>
#include <cstring>
#include <utility>

namespace tindra::io::parquet {
namespace {

/// Within a list or a map, a boolean takes a byte.
WireType itemType(int code) {
  const auto type = static_cast<WireType>(code);
  require(type != WireType::Stop && type <= WireType::Uuid, kWrongType);
  return type == WireType::True || type == WireType::False ? WireType::Byte : type;
}

}  // namespace

uint32_t ByteReader::littleEndian32() {
  uint32_t value = 0;
  std::memcpy(&value, take(sizeof value).data(), sizeof value);
  return value;
}

void ThriftReader::readList(FunctionRef<void()> readItem) {
  const WireType kind = consume();
  require(kind == WireType::List || kind == WireType::Set, kWrongType);
  requireShallow(++depth_);
  const uint8_t header = in_.byte();
  for (uint64_t left = header >> 4 == 15 ? in_.varint() : header >> 4; left != 0; --left) {
    pending_ = itemType(header & 15);
    readItem();
    if (pending_ != WireType::Stop) skip();
  }
  --depth_;
}

bool ThriftReader::readFlag() {
  const WireType type = consume();
  require(type == WireType::True || type == WireType::False, kWrongType);
  return type == WireType::True;
}

void ThriftReader::skip() {
  switch (pending_) {
    case WireType::Stop:
    case WireType::True:
    case WireType::False: break;
    case WireType::Double: in_.take(8); break;
    case WireType::Uuid: in_.take(16); break;
    case WireType::Binary: readBytes(); break;
    case WireType::List:
    case WireType::Set: readList([] {}); break;
    case WireType::Struct: readStruct([](int) {}); break;
    case WireType::Map: {
      requireShallow(++depth_);
      uint64_t left = in_.varint();
      for (const int types = left != 0 ? in_.byte() : 0; left != 0; --left) {
        for (const int code : {types >> 4, types & 15}) {
          pending_ = itemType(code);
          skip();
        }
      }
      --depth_;
      break;
    }
    default: readInteger();
  }
  pending_ = WireType::Stop;
}

void ThriftWriter::varint(uint64_t value) {
  std::array<char, 10> bytes{};
  out_.append(bytes.data(), writeVarint(bytes.data(), value));
}

void ThriftWriter::header(int id, WireType type) {
  if (id == 0) return;
  const int step = id - std::exchange(lastId_, id);
  const bool isNear = step > 0 && step <= 15;
  out_ += static_cast<char>((isNear ? step << 4 : 0) | static_cast<int>(type));
  if (!isNear) varint(toZigzag(id));
}

void ThriftWriter::writeStruct(int id, FunctionRef<void()> writeFields) {
  header(id, WireType::Struct);
  const int outerId = std::exchange(lastId_, 0);
  writeFields();
  out_ += '\0';
  lastId_ = outerId;
}

void ThriftWriter::writeList(int id, WireType type, size_t count,
                             FunctionRef<void(size_t)> writeItem) {
  header(id, WireType::List);
  out_ += static_cast<char>((count < 15 ? count : 15) << 4 | static_cast<size_t>(type));
  if (count >= 15) varint(count);
  for (size_t i = 0; i < count; ++i) writeItem(i);
}

void ThriftWriter::writeInteger(int id, WireType type, int64_t value) {
  header(id, type);
  varint(toZigzag(value));
}

void ThriftWriter::writeBytes(int id, std::string_view bytes) {
  header(id, WireType::Binary);
  varint(bytes.size());
  out_ += bytes;
}

}  // namespace tindra::io::parquet

#pragma once

#include <cstdint>
#include <string_view>

/// The numbers of Arrow's IPC format.
namespace tindra::io::arrow {

inline constexpr std::string_view kMagic = "ARROW1";
/// Starts each message.
inline constexpr uint32_t kContinuation = 0xFFFFFFFF;
inline constexpr int16_t kVersion4 = 3;
inline constexpr int16_t kVersion5 = 4;

inline constexpr std::string_view kExtensionKey = "ARROW:extension:name";

enum class MessageKind : uint8_t { Schema = 1, Dictionary, Records };

enum class Kind : uint8_t {
  Null = 1,
  Int,
  Float,
  Binary,
  Utf8,
  Bool,
  Decimal,
  Date,
  Time,
  Timestamp,
  Interval,
  List,
  Struct,
  Union,
  FixedBinary,
  FixedList,
  Map,
  Duration,
  LargeBinary,
  LargeUtf8,
  LargeList,
  RunEnds,
  BinaryView,
  Utf8View,
};

/// The fields of each table, in order.
enum MessageField : uint8_t { kVersion, kHeaderKind, kHeader, kBodyBytes };
enum FooterField : uint8_t { kFooterSchema = 1, kDictionaryBlocks, kRecordBlocks };
enum SchemaField : uint8_t { kEndianness, kFields };
enum FieldField : uint8_t { kName, kNullable, kTypeKind, kType, kEncoding, kChildren, kMetadata };
enum RecordsField : uint8_t { kRows, kNodes, kBuffers, kCompression, kVariadicCounts };
enum DictionaryField : uint8_t { kId, kData, kIsDelta };

}  // namespace tindra::io::arrow

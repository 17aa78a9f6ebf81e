#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/fs/file_system.h"

/// The parts of Parquet's metadata that are used here. Enums have the format's own numbers.
namespace tindra::io::parquet {

inline constexpr std::string_view kMagic = "PAR1";

enum class Physical : uint8_t { Boolean, Int32, Int64, Int96, Float, Double, Bytes, FixedBytes };
enum class Repetition : uint8_t { Required, Optional, Repeated };
enum class Compression : uint8_t { None, Snappy, Gzip, Lzo, Brotli, Lz4, Zstd, Lz4Raw };
enum class PageKind : uint8_t { Data, Index, Dictionary, DataV2 };

enum class Encoding : uint8_t {
  Plain = 0,
  PlainDictionary = 2,
  Rle = 3,
  BitPacked = 4,
  DeltaIntegers = 5,
  DeltaLengths = 6,
  DeltaPrefixes = 7,
  RleDictionary = 8,
  ByteStreamSplit = 9,
};

/// The members of the LogicalType union.
enum class Logical : uint8_t {
  None = 0,
  String = 1,
  Map = 2,
  List = 3,
  Enum = 4,
  Decimal = 5,
  Date = 6,
  Time = 7,
  Timestamp = 8,
  Integer = 10,
  Null = 11,
  Json = 12,
  Uuid = 14,
  Float16 = 15,
};

/// The older annotation, which is still written beside the logical type.
enum class Converted : uint8_t {
  Utf8,
  Map,
  MapKeyValue,
  List,
  Enum,
  Decimal,
  Date,
  TimeMillis,
  TimeMicros,
  TimestampMillis,
  TimestampMicros,
  Uint8,
  Uint16,
  Uint32,
  Uint64,
  Int8,
  Int16,
  Int32,
  Int64,
  Json,
};

struct SchemaElement {
  std::string name;
  /// Absent for a group.
  std::optional<Physical> physical;
  Repetition repetition = Repetition::Required;
  size_t children = 0;
  /// Of FixedBytes.
  size_t width = 0;
  Logical logical = Logical::None;
  int scale = 0;
  int precision = 0;
  int64_t ticksPerSecond = 0;
  bool isUtc = true;
  /// Of an annotated integer.
  int bits = 0;
  bool isUnsigned = false;
};

struct Statistics {
  std::optional<std::string> min;
  std::optional<std::string> max;
  std::optional<uint64_t> nulls;
  /// From the old fields, which compare everything as signed, or in no stated order.
  bool isLegacy = false;
  std::optional<uint64_t> distinct = std::nullopt;
};

struct ColumnChunk {
  Compression compression = Compression::None;
  uint64_t values = 0;
  uint64_t offset = 0;
  uint64_t bytes = 0;
  uint64_t plainBytes = 0;
  Statistics statistics;
  /// Each is 0 or empty where there is none.
  uint64_t bloomFilterOffset = 0;
  ByteRange offsetIndex{};
  ByteRange columnIndex{};
};

struct RowGroup {
  size_t rows = 0;
  std::vector<ColumnChunk> chunks;
};

struct Footer {
  /// A tree in depth-first order, from its root.
  std::vector<SchemaElement> schema;
  std::vector<RowGroup> groups;
  /// The program that wrote the file.
  std::string writer;
  /// Long values are cut short.
  std::map<std::string, std::string, std::less<>> properties;
};

struct PageHeader {
  PageKind kind = PageKind::Index;
  size_t plainBytes = 0;
  size_t bytes = 0;
  std::optional<uint32_t> checksum;
  size_t values = 0;
  Encoding encoding = Encoding::Plain;
  /// Of the first version of data pages.
  Encoding definitionEncoding = Encoding::Rle;
  Encoding repetitionEncoding = Encoding::Rle;
  /// Of the second.
  size_t definitionBytes = 0;
  size_t repetitionBytes = 0;
  bool isCompressed = true;
};

/// These throw DecodeErrors.
Footer parseFooter(std::string_view bytes);
/// Takes the header off the front of `bytes`.
PageHeader parsePageHeader(std::string_view& bytes);
[[noreturn]] void failEncrypted();

}  // namespace tindra::io::parquet

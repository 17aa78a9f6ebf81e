#include "io/parquet/metadata.h"

#include <algorithm>

#include "io/files/big_decimal.h"
#include "io/parquet/thrift.h"
#include "io/text/utf8.h"

namespace tindra::io::parquet {
namespace {

constexpr int64_t kMillis = 1000;
constexpr int64_t kMicros = 1'000'000;
constexpr size_t kMaxPropertyBytes = 64;
constexpr size_t kMaxProperties = 10'000;

template <class Enum>
Enum readEnum(ThriftReader& in, Enum last = static_cast<Enum>(UINT8_MAX)) {
  return static_cast<Enum>(in.readCount(static_cast<uint64_t>(last)));
}

/// For numbers that are checked, or ignored, once it is known what they describe.
int readClamped(ThriftReader& in) {
  return static_cast<int>(std::clamp<int64_t>(in.readInteger(), -1, INT16_MAX));
}

void readTimeType(ThriftReader& in, SchemaElement& element) {
  in.readStruct([&](int id) {
    if (id == 1) element.isUtc = in.readFlag();
    if (id != 2) return;
    in.readStruct([&](int unit) {
      if (unit >= 1 && unit <= 3) {
        element.ticksPerSecond = unit == 1 ? kMillis : unit == 2 ? kMicros : kMicros * 1000;
      }
    });
  });
}

void readLogicalType(ThriftReader& in, SchemaElement& element) {
  in.readStruct([&](int member) {
    if (member < 0 || member > static_cast<int>(Logical::Float16)) return;
    element.logical = static_cast<Logical>(member);
    if (element.logical == Logical::Time || element.logical == Logical::Timestamp) {
      readTimeType(in, element);
    } else if (element.logical == Logical::Decimal) {
      in.readStruct([&](int id) {
        if (id == 1) element.scale = static_cast<int>(in.readCount(BigDecimal::kMaxScale));
        if (id == 2) element.precision = readClamped(in);
      });
    } else if (element.logical == Logical::Integer) {
      in.readStruct([&](int id) {
        if (id == 1) element.bits = readClamped(in);
        if (id == 2) element.isUnsigned = !in.readFlag();
      });
    }
  });
}

void applyConverted(Converted converted, SchemaElement& element) {
  const auto timed = [&](Logical logical, int64_t ticks) {
    element.ticksPerSecond = ticks;
    return logical;
  };
  if (converted >= Converted::Uint8 && converted <= Converted::Int64) {
    element.isUnsigned = converted < Converted::Int8;
    element.bits = 8 << (static_cast<int>(converted) - static_cast<int>(Converted::Uint8)) % 4;
  }
  element.logical = [&] {
    switch (converted) {
      case Converted::Utf8: return Logical::String;
      case Converted::Enum: return Logical::Enum;
      case Converted::Json: return Logical::Json;
      case Converted::Map:
      case Converted::MapKeyValue: return Logical::Map;
      case Converted::List: return Logical::List;
      case Converted::Decimal: return Logical::Decimal;
      case Converted::Date: return Logical::Date;
      case Converted::TimeMillis: return timed(Logical::Time, kMillis);
      case Converted::TimeMicros: return timed(Logical::Time, kMicros);
      case Converted::TimestampMillis: return timed(Logical::Timestamp, kMillis);
      case Converted::TimestampMicros: return timed(Logical::Timestamp, kMicros);
      default: return Logical::None;
    }
  }();
}

SchemaElement readSchemaElement(ThriftReader& in) {
  SchemaElement element;
  std::optional<Converted> converted;
  in.readStruct([&](int id) {
    switch (id) {
      case 1: element.physical = readEnum(in, Physical::FixedBytes); break;
      case 2: element.width = static_cast<size_t>(std::max<int64_t>(in.readInteger(), 0)); break;
      case 3: element.repetition = readEnum(in, Repetition::Repeated); break;
      case 4: element.name = in.readBytes(); break;
      case 5: element.children = in.readCount(); break;
      case 6: converted = readEnum<Converted>(in); break;
      case 7: element.scale = readClamped(in); break;
      case 8: element.precision = readClamped(in); break;
      case 10: readLogicalType(in, element); break;
      default: break;
    }
  });
  require(isUtf8(element.name), "a column's name is not UTF-8");
  if (converted && element.logical == Logical::None) applyConverted(*converted, element);
  if (element.children != 0) element.physical.reset();
  return element;
}

Statistics readStatistics(ThriftReader& in) {
  Statistics current;
  Statistics legacy;
  in.readStruct([&](int id) {
    switch (id) {
      case 1: legacy.max = in.readBytes(); break;
      case 2: legacy.min = in.readBytes(); break;
      case 3:
        if (const int64_t nulls = in.readInteger(); nulls >= 0) current.nulls = nulls;
        break;
      case 4:
        if (const int64_t distinct = in.readInteger(); distinct > 0) current.distinct = distinct;
        break;
      case 5: current.max = in.readBytes(); break;
      case 6: current.min = in.readBytes(); break;
      default: break;
    }
  });
  if (current.min || current.max) return current;
  return {std::move(legacy.min), std::move(legacy.max), current.nulls, true, current.distinct};
}

ColumnChunk readChunkMetadata(ThriftReader& in) {
  ColumnChunk chunk;
  int64_t dictionaryOffset = 0;
  size_t required = 0;
  in.readStruct([&](int id) {
    required += id == 4 || id == 5 || id == 7 || id == 9;
    switch (id) {
      case 4: chunk.compression = readEnum<Compression>(in); break;
      case 5: chunk.values = in.readCount(INT64_MAX); break;
      case 6: chunk.plainBytes = in.readCount(INT64_MAX); break;
      case 7: chunk.bytes = in.readCount(INT64_MAX); break;
      case 9: chunk.offset = in.readCount(INT64_MAX); break;
      case 11: dictionaryOffset = in.readInteger(); break;
      case 12: chunk.statistics = readStatistics(in); break;
      case 14: chunk.bloomFilterOffset = in.readIfCount(); break;
      default: break;
    }
  });
  require(required >= 4, "a column's metadata is incomplete");
  // Some writers give 0 for a page that is not there.
  const auto dictionary = static_cast<uint64_t>(dictionaryOffset);
  if (dictionaryOffset > 0 && (dictionary < chunk.offset || chunk.offset == 0)) {
    chunk.offset = dictionary;
  }
  return chunk;
}

ColumnChunk readChunk(ThriftReader& in) {
  std::optional<ColumnChunk> chunk;
  ByteRange offsetIndex{};
  ByteRange columnIndex{};
  in.readStruct([&](int id) {
    if (id == 1 && !in.readBytes().empty()) {
      throw DecodeError("UNSUPPORTED", "this only describes other files. Read their folder.");
    }
    if (id == 3) chunk = readChunkMetadata(in);
    if (id == 4) offsetIndex.offset = in.readIfCount();
    if (id == 5) offsetIndex.bytes = in.readIfCount();
    if (id == 6) columnIndex.offset = in.readIfCount();
    if (id == 7) columnIndex.bytes = in.readIfCount();
    if (id == 8 || id == 9) failEncrypted();
  });
  if (!chunk) failDamaged("a column has no metadata");
  chunk->offsetIndex = offsetIndex;
  chunk->columnIndex = columnIndex;
  return std::move(*chunk);
}

RowGroup readRowGroup(ThriftReader& in) {
  RowGroup group;
  in.readStruct([&](int id) {
    if (id == 1) in.readList([&] { group.chunks.push_back(readChunk(in)); });
    if (id == 3) group.rows = in.readCount(INT64_MAX);
  });
  if (group.rows > UINT32_MAX) failLimit("a row group has more than 4,294,967,295 rows");
  return group;
}

void readProperty(ThriftReader& in, Footer& footer) {
  std::string_view key;
  std::string_view value;
  in.readStruct([&](int id) {
    if (id == 1) key = in.readBytes();
    if (id == 2) value = in.readBytes();
  });
  if (footer.properties.size() < kMaxProperties)
    footer.properties.emplace(key, value.substr(0, kMaxPropertyBytes));
}

/// Whether a column's bounds are in its type's own order, or for floats in IEEE 754's total one.
bool readIsKnownOrder(ThriftReader& in) {
  bool isKnown = false;
  in.readStruct([&](int member) { isKnown = member == 1 || member == 2; });
  return isKnown;
}

void applyColumnOrders(const std::vector<bool>& isKnown, std::vector<RowGroup>& groups) {
  for (RowGroup& group : groups) {
    for (size_t i = 0; i < group.chunks.size(); ++i) {
      Statistics& statistics = group.chunks[i].statistics;
      if (i >= isKnown.size()) {
        statistics.isLegacy = true;
      } else if (!isKnown[i]) {
        statistics.min.reset();
        statistics.max.reset();
      }
    }
  }
}

void readPageDetails(ThriftReader& in, PageKind kind, PageHeader& header) {
  in.readStruct([&](int id) {
    const bool isV1 = kind == PageKind::Data;
    const bool isV2 = kind == PageKind::DataV2;
    if (id == 1) header.values = in.readCount();
    if (id == (isV2 ? 4 : 2)) header.encoding = readEnum<Encoding>(in);
    if (isV1 && id == 3) header.definitionEncoding = readEnum<Encoding>(in);
    if (isV1 && id == 4) header.repetitionEncoding = readEnum<Encoding>(in);
    if (isV2 && id == 5) header.definitionBytes = in.readCount();
    if (isV2 && id == 6) header.repetitionBytes = in.readCount();
    if (isV2 && id == 7) header.isCompressed = in.readFlag();
  });
}

}  // namespace

Footer parseFooter(std::string_view bytes) {
  ThriftReader in(bytes);
  Footer footer;
  std::vector<bool> hasKnownOrder;
  in.readStruct([&](int id) {
    if (id == 2) {
      in.readList([&] {
        if (footer.schema.size() > kMaxColumns) failLimit("it has more than 100,000 columns");
        footer.schema.push_back(readSchemaElement(in));
      });
    }
    if (id == 4) {
      in.readList([&] {
        RowGroup group = readRowGroup(in);
        if (group.rows != 0 && !group.chunks.empty()) footer.groups.push_back(std::move(group));
      });
    }
    if (id == 5) in.readList([&] { readProperty(in, footer); });
    if (id == 6) footer.writer = in.readBytes();
    if (id == 7) in.readList([&] { hasKnownOrder.push_back(readIsKnownOrder(in)); });
    if (id == 8) failEncrypted();
  });
  applyColumnOrders(hasKnownOrder, footer.groups);
  require(!footer.schema.empty(), "the footer has no schema");
  return footer;
}

PageHeader parsePageHeader(std::string_view& bytes) {
  ThriftReader in(bytes);
  PageHeader header;
  in.readStruct([&](int id) {
    switch (id) {
      case 1: header.kind = readEnum<PageKind>(in); break;
      case 2: header.plainBytes = in.readCount(); break;
      case 3: header.bytes = in.readCount(); break;
      case 4: header.checksum = static_cast<uint32_t>(in.readInteger()); break;
      case 5: readPageDetails(in, PageKind::Data, header); break;
      case 7: readPageDetails(in, PageKind::Dictionary, header); break;
      case 8: readPageDetails(in, PageKind::DataV2, header); break;
      default: break;
    }
  });
  bytes = in.rest();
  return header;
}

void failEncrypted() {
  throw DecodeError("ENCRYPTED_FILE",
                    "this Parquet file is encrypted, which is not supported. Write it again "
                    "without encryption, using a tool that has its keys.");
}

}  // namespace tindra::io::parquet

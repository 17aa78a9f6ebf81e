#include "io/parquet/write_parquet.h"

#include "core/scalar_text.h"
#include "io/parquet/chunk_writer.h"
#include "io/parquet/thrift.h"

namespace tindra::io {
namespace {

using namespace parquet;

constexpr size_t kRowGroupRows = size_t{1} << 18;
constexpr size_t kMaxRowGroupRows = size_t{1} << 26;

struct WrittenGroup {
  size_t rows = 0;
  std::vector<WrittenChunk> chunks;
};

/// An element of the schema.
struct Node {
  std::string name;
  /// Absent for the repeated group within a list.
  std::optional<TypeId> type;
  size_t children;
  /// The names from the column down, for a leaf.
  std::vector<std::string> path;
};

Physical physicalOf(TypeId type) {
  switch (type) {
    case TypeId::Boolean: return Physical::Boolean;
    case TypeId::Int:
    case TypeId::Date: return Physical::Int32;
    case TypeId::Long:
    case TypeId::Timestamp: return Physical::Int64;
    case TypeId::Double: return Physical::Double;
    default: return Physical::Bytes;
  }
}

Compression compressionOf(Codec codec) {
  switch (codec) {
    case Codec::Snappy: return Compression::Snappy;
    case Codec::Gzip: return Compression::Gzip;
    case Codec::Zstd: return Compression::Zstd;
    case Codec::Brotli: return Compression::Brotli;
    case Codec::Lz4Block: return Compression::Lz4Raw;
    default: return Compression::None;
  }
}

void writeAnnotation(ThriftWriter& out, TypeId type) {
  const auto annotate = [&](Converted converted, Logical logical) {
    out.write32(6, static_cast<int>(converted));
    out.writeStruct(10, [&] {
      out.writeStruct(static_cast<int>(logical), [&] {
        if (logical != Logical::Timestamp) return;
        out.writeFlag(1, true);                          // In UTC,
        out.writeStruct(2, [&] { out.writeEmpty(2); });  // and in microseconds.
      });
    });
  };
  if (type == TypeId::String) annotate(Converted::Utf8, Logical::String);
  if (type == TypeId::List) annotate(Converted::List, Logical::List);
  if (type == TypeId::Date) annotate(Converted::Date, Logical::Date);
  if (type == TypeId::Timestamp) annotate(Converted::TimestampMicros, Logical::Timestamp);
}

class ParquetEncoder : public Encoder {
 public:
  ParquetEncoder(Query& query, const std::vector<Field>& fields, const Value& options)
      : query_(query),
        columns_(fields.size()),
        codec_(codecNamed(options["compression"].text())),
        rows_(options["rowGroupSize"].isNull() ? kRowGroupRows : options["rowGroupSize"].index()) {
    for (const Field& field : fields) addNodes(field, {});
  }

  std::string extension() const override { return ".parquet"; }
  size_t blockRows() const override { return std::min(rows_, kMaxRowGroupRows); }
  Array<char> header() const override { return Array<char>::copyOf(kMagic); }

  Block encode(std::span<const Batch> batches) const override {
    WrittenGroup group;
    size_t size = 0;
    for (const Batch& batch : batches) {
      group.rows += batch.rows;
      size += batch.byteSize();
    }
    Array<char> bytes;
    bytes.reserve(size);
    for (size_t column = 0; column < columns_; ++column) {
      shred(wholeColumn(batches, column), [&](const ShreddedLeaf& leaf) {
        group.chunks.push_back(writeChunk(query_, leaf, codec_, bytes));
      });
    }
    return {std::move(bytes), std::move(group)};
  }

  Array<char> footer(std::span<const PlacedBlock> blocks) const override {
    size_t rows = 0;
    for (const PlacedBlock& block : blocks) rows += groupOf(block).rows;
    ThriftWriter out;
    out.writeStruct(0, [&] {
      out.write32(1, 1);
      out.writeList(2, WireType::Struct, nodes_.size() + 1,
                    [&](size_t i) { out.writeStruct(0, [&] { writeNode(out, i); }); });
      out.write64(3, rows);
      out.writeList(4, WireType::Struct, blocks.size(),
                    [&](size_t i) { out.writeStruct(0, [&] { writeGroup(out, blocks[i]); }); });
      out.writeBytes(6, "tindra");
      // Says that bounds follow the order of each type.
      out.writeList(7, WireType::Struct, leaves_.size(),
                    [&](size_t) { out.writeStruct(0, [&] { out.writeEmpty(1); }); });
    });
    Array<char> bytes = Array<char>::copyOf(out.bytes());
    appendBytesOf(bytes, static_cast<uint32_t>(out.bytes().size()));
    append(bytes, kMagic);
    return bytes;
  }

 private:
  static const WrittenGroup& groupOf(const PlacedBlock& block) {
    return std::any_cast<const WrittenGroup&>(block.summary);
  }

  void addNodes(const Field& field, std::vector<std::string> path) {
    path.push_back(field.name);
    const TypeId type = field.type.id();
    if (path.size() > kMaxNesting * 2 || (type == TypeId::Struct && field.type.fields().empty())) {
      throw Error("UNSUPPORTED", "writeParquet: column " + quoteForMessage(path[0]) +
                                     " has a struct without fields, or nests more than 64 deep. "
                                     "Drop it, or use writeJson.");
    }
    if (type == TypeId::Struct) {
      nodes_.push_back({field.name, type, field.type.fields().size(), {}});
      for (const Field& child : field.type.fields()) addNodes(child, path);
    } else if (type == TypeId::List) {
      nodes_.push_back({field.name, type, 1, {}});
      nodes_.push_back({"list", std::nullopt, 1, {}});
      path.emplace_back("list");
      addNodes({"element", field.type.element()}, path);
    } else {
      leaves_.push_back(nodes_.size());
      nodes_.push_back({field.name, type, 0, std::move(path)});
    }
  }

  /// Element 0 is the root.
  void writeNode(ThriftWriter& out, size_t element) const {
    if (element == 0) {
      out.writeBytes(4, "schema");
      return out.write32(5, static_cast<int64_t>(columns_));
    }
    const Node& node = nodes_[element - 1];
    if (node.type && node.children == 0) out.write32(1, static_cast<int>(physicalOf(*node.type)));
    out.write32(3, static_cast<int>(node.type ? Repetition::Optional : Repetition::Repeated));
    out.writeBytes(4, node.name);
    if (node.children != 0) out.write32(5, static_cast<int64_t>(node.children));
    if (node.type) writeAnnotation(out, *node.type);
  }

  void writeGroup(ThriftWriter& out, const PlacedBlock& block) const {
    const WrittenGroup& group = groupOf(block);
    uint64_t plainBytes = 0;
    out.writeList(1, WireType::Struct, leaves_.size(), [&](size_t i) {
      plainBytes += group.chunks[i].chunk.plainBytes;
      out.writeStruct(0, [&] {
        out.write64(2, 0);
        out.writeStruct(
            3, [&] { describeChunk(out, nodes_[leaves_[i]], group.chunks[i], block.offset); });
      });
    });
    out.write64(2, plainBytes);
    out.write64(3, group.rows);
    out.write64(5, block.offset);
    out.write64(6, block.bytes);
  }

  void describeChunk(ThriftWriter& out, const Node& leaf, const WrittenChunk& written,
                     uint64_t groupOffset) const {
    constexpr std::array kEncodings{Encoding::Plain, Encoding::Rle, Encoding::RleDictionary};
    const ColumnChunk& chunk = written.chunk;
    out.write32(1, static_cast<int>(physicalOf(leaf.type.value_or(TypeId::Binary))));
    out.writeList(2, WireType::I32, written.dictionaryBytes != 0 ? 3 : 2,
                  [&](size_t i) { out.write32(0, static_cast<int>(kEncodings[i])); });
    out.writeList(3, WireType::Binary, leaf.path.size(),
                  [&](size_t i) { out.writeBytes(0, leaf.path[i]); });
    out.write32(4, static_cast<int>(compressionOf(codec_)));
    out.write64(5, chunk.values);
    out.write64(6, chunk.plainBytes);
    out.write64(7, chunk.bytes);
    out.write64(9, groupOffset + chunk.offset + written.dictionaryBytes);
    if (written.dictionaryBytes != 0) out.write64(11, groupOffset + chunk.offset);
    out.writeStruct(12, [&] {
      const Statistics& statistics = chunk.statistics;
      out.write64(3, statistics.nulls.value_or(0));
      if (statistics.max) out.writeBytes(5, *statistics.max);
      if (statistics.min) out.writeBytes(6, *statistics.min);
    });
  }

  Query& query_;
  size_t columns_;
  Codec codec_;
  size_t rows_;
  std::vector<Node> nodes_;
  /// Places in `nodes_`.
  std::vector<size_t> leaves_;
};

}  // namespace

std::unique_ptr<Encoder> parquetEncoder(Query& query, const std::vector<Field>& fields,
                                        const Value& options) {
  return std::make_unique<ParquetEncoder>(query, fields, options);
}

}  // namespace tindra::io

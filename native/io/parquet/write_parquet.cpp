#include "io/parquet/write_parquet.h"

#include "core/scalar_text.h"
#include "io/fs/input_file.h"
#include "io/parquet/chunk_writer.h"
#include "io/parquet/leaf_type.h"

namespace tindra::io {
namespace {

using namespace parquet;

constexpr size_t kRowGroupRows = size_t{1} << 18;
constexpr size_t kMaxRowGroupRows = size_t{1} << 26;

struct WrittenGroup {
  size_t rows = 0;
  /// Of the chunks, which their Bloom filters follow.
  size_t bytes = 0;
  std::vector<WrittenChunk> chunks;
};

/// Where a chunk's page index lies in the file.
struct IndexPlaces {
  ByteRange columnIndex{};
  ByteRange offsetIndex{};
};

/// An element of the schema.
struct Node {
  std::string name;
  /// Null for the repeated group within a list or a map.
  const StoredType* type;
  Repetition repetition;
  size_t children;
  /// The names from the column down, for a leaf.
  std::vector<std::string> path;
};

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

/// The field of the length follows that of the offset.
void writeRange(ThriftWriter& out, int id, ByteRange range) {
  out.write64(id, range.offset);
  out.write32(id + 1, static_cast<int64_t>(range.bytes));
}

class ParquetEncoder : public Encoder {
 public:
  ParquetEncoder(Query& query, const std::vector<OutputField>& fields,
                 const contract::ParquetWriteOptions& options)
      : query_(query), codec_(codecFor(options.compression)), chosenRows_(options.rowGroupSize) {
    for (const OutputField& field : fields) {
      adaptToParquet(types_.emplace_back(field.stored));
      hasBloomFilter_.push_back(std::ranges::count(options.bloomFilters, field.name) != 0);
    }
    for (size_t i = 0; i < fields.size(); ++i) {
      addNodes(fields[i].name, types_[i], Repetition::Optional, {});
    }
  }

  std::string extension() const override { return ".parquet"; }
  size_t blockRows() const override {
    return std::min(chosenRows_.value_or(kRowGroupRows), kMaxRowGroupRows);
  }
  bool hasChosenBlockRows() const override { return chosenRows_.has_value(); }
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
    Array<char> bloomFilters;
    for (size_t column = 0; column < types_.size(); ++column) {
      Array<char>* filters = hasBloomFilter_[column] ? &bloomFilters : nullptr;
      shred(wholeColumn(batches, column), types_[column], [&](const ShreddedLeaf& leaf) {
        group.chunks.push_back(writeChunk(query_, leaf, codec_, bytes, filters));
      });
    }
    group.bytes = bytes.size();
    append(bytes, viewOf(bloomFilters));
    return {std::move(bytes), std::move(group)};
  }

  Array<char> footer(std::span<const PlacedBlock> blocks) const override {
    size_t rows = 0;
    for (const PlacedBlock& block : blocks) rows += groupOf(block).rows;
    Array<char> bytes;
    const std::vector<IndexPlaces> indexes = appendPageIndexes(blocks, bytes);
    ThriftWriter out;
    out.writeStruct(0, [&] {
      out.write32(1, 1);
      out.writeList(2, WireType::Struct, nodes_.size() + 1,
                    [&](size_t i) { out.writeStruct(0, [&] { writeNode(out, i); }); });
      out.write64(3, rows);
      out.writeList(4, WireType::Struct, blocks.size(), [&](size_t i) {
        out.writeStruct(0, [&] { writeGroup(out, blocks[i], &indexes[i * leaves_.size()]); });
      });
      out.writeBytes(6, "tindra");
      // Says that bounds follow the order of each type.
      out.writeList(7, WireType::Struct, leaves_.size(),
                    [&](size_t) { out.writeStruct(0, [&] { out.writeEmpty(1); }); });
    });
    append(bytes, out.bytes());
    appendBytesOf(bytes, static_cast<uint32_t>(out.bytes().size()));
    append(bytes, kMagic);
    return bytes;
  }

 private:
  static const WrittenGroup& groupOf(const PlacedBlock& block) {
    return std::any_cast<const WrittenGroup&>(block.summary);
  }

  /// They follow the last block, with all the column indexes first. Gives an entry for each chunk.
  static std::vector<IndexPlaces> appendPageIndexes(std::span<const PlacedBlock> blocks,
                                                    Array<char>& out) {
    const auto add = [&](const std::string& index) {
      const ByteRange place{blocks.back().offset + blocks.back().bytes + out.size(), index.size()};
      append(out, index);
      return place;
    };
    std::vector<IndexPlaces> places;
    for (const PlacedBlock& block : blocks) {
      for (const WrittenChunk& chunk : groupOf(block).chunks)
        places.push_back({.columnIndex = add(columnIndexOf(chunk.pages))});
    }
    auto place = places.begin();
    for (const PlacedBlock& block : blocks) {
      for (const WrittenChunk& chunk : groupOf(block).chunks)
        (place++)->offsetIndex = add(offsetIndexOf(chunk.pages, block.offset));
    }
    return places;
  }

  void addNodes(const std::string& name, const StoredType& type, Repetition repetition,
                std::vector<std::string> path) {
    path.push_back(name);
    const std::vector<StoredType>& children = type.children;
    if (path.size() > kMaxNesting * 2 || (type.kind == StoredKind::Struct && children.empty())) {
      throw Error("UNSUPPORTED", "writeParquet: column " + quoteForMessage(path[0]) +
                                     " has a struct without fields, or nests more than 64 deep. "
                                     "Drop it, or use writeJson.");
    }
    if (children.empty()) {
      leaves_.push_back(nodes_.size());
      nodes_.push_back({name, &type, repetition, 0, std::move(path)});
      return;
    }
    nodes_.push_back({name, &type, repetition, children.size(), {}});
    if (type.kind == StoredKind::Struct) {
      for (const StoredType& child : children)
        addNodes(child.name, child, Repetition::Optional, path);
    } else if (type.kind == StoredKind::Map) {
      nodes_.push_back({path.emplace_back("key_value"), nullptr, Repetition::Repeated, 2, {}});
      addNodes("key", children[0].children[0], Repetition::Required, path);
      addNodes("value", children[0].children[1], Repetition::Optional, path);
    } else {
      nodes_.push_back({path.emplace_back("list"), nullptr, Repetition::Repeated, 1, {}});
      addNodes("element", children[0], Repetition::Optional, path);
    }
  }

  /// Element 0 is the root.
  void writeNode(ThriftWriter& out, size_t element) const {
    if (element == 0) {
      out.writeBytes(4, "schema");
      return out.write32(5, static_cast<int64_t>(types_.size()));
    }
    const Node& node = nodes_[element - 1];
    if (node.children == 0) {
      const LeafType leaf = leafTypeOf(*node.type);
      out.write32(1, static_cast<int>(leaf.physical));
      if (leaf.physical == Physical::FixedBytes) out.write32(2, static_cast<int64_t>(leaf.width));
    }
    out.write32(3, static_cast<int>(node.repetition));
    out.writeBytes(4, node.name);
    if (node.children != 0) out.write32(5, static_cast<int64_t>(node.children));
    if (node.type != nullptr) writeAnnotation(out, *node.type);
  }

  void writeGroup(ThriftWriter& out, const PlacedBlock& block, const IndexPlaces* indexes) const {
    const WrittenGroup& group = groupOf(block);
    uint64_t plainBytes = 0;
    out.writeList(1, WireType::Struct, leaves_.size(), [&](size_t i) {
      plainBytes += group.chunks[i].chunk.plainBytes;
      out.writeStruct(0, [&] {
        out.write64(2, 0);
        out.writeStruct(3, [&] {
          describeChunk(out, nodes_[leaves_[i]], group.chunks[i], block.offset);
          if (const ByteRange filter = group.chunks[i].bloomFilter; filter.bytes != 0)
            writeRange(out, 14, {block.offset + group.bytes + filter.offset, filter.bytes});
        });
        writeRange(out, 4, indexes[i].offsetIndex);
        if (indexes[i].columnIndex.bytes != 0) writeRange(out, 6, indexes[i].columnIndex);
      });
    });
    out.write64(2, plainBytes);
    out.write64(3, group.rows);
    out.write64(5, block.offset);
    out.write64(6, group.bytes);
  }

  void describeChunk(ThriftWriter& out, const Node& leaf, const WrittenChunk& written,
                     uint64_t groupOffset) const {
    constexpr std::array kEncodings{Encoding::Plain, Encoding::Rle, Encoding::RleDictionary};
    const ColumnChunk& chunk = written.chunk;
    out.write32(1, static_cast<int>(leafTypeOf(*leaf.type).physical));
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
  Codec codec_;
  std::optional<size_t> chosenRows_;
  std::vector<StoredType> types_;
  std::vector<bool> hasBloomFilter_;
  std::vector<Node> nodes_;
  /// Places in `nodes_`.
  std::vector<size_t> leaves_;
};

}  // namespace

std::unique_ptr<Encoder> makeEncoder(Query& query, const std::vector<OutputField>& fields,
                                     const contract::ParquetWriteOptions& options) {
  return std::make_unique<ParquetEncoder>(query, fields, options);
}

}  // namespace tindra::io

#include "io/parquet/chunk_writer.h"

#include <bit>

#include "io/files/bits.h"
#include "io/parquet/bit_packing.h"
#include "io/parquet/dictionary_encoding.h"
#include "io/write/encoder.h"
#include "io/write/to_stored.h"

namespace tindra::io::parquet {
namespace {

constexpr size_t kPageBytes = size_t{512} << 10;
constexpr size_t kMaxPageEntries = size_t{1} << 16;
constexpr size_t kMaxPageBytes = size_t{1} << 30;

void appendPlain(const Column& values, const LeafType& type, size_t first, size_t count,
                 Array<char>& out) {
  if (count == 0) return;
  if (values.type.is(TypeId::Boolean)) return packBits(values.data<uint8_t>() + first, count, out);
  if (type.width != 0) {
    return appendFixedWidth(values.slice(first, count), type.width, type.bigEndian, out);
  }
  const int64_t* starts = values.starts() + first;
  const char* text = values.data<char>();
  char* at = out.extend(static_cast<size_t>(starts[count] - starts[0]) + count * 4);
  for (size_t i = 0; i < count; ++i) {
    const auto length = static_cast<uint32_t>(starts[i + 1] - starts[i]);
    std::memcpy(at, &length, sizeof length);
    // One copy of a fixed size is cheaper than one of the true size, and both sides have slack.
    std::memcpy(at + 4, text + starts[i], 32);
    if (length > 32) std::memcpy(at + 4, text + starts[i], length);
    at += 4 + length;
  }
}

/// Null `levels` are all `maxLevel`.
void appendLevels(const uint8_t* levels, size_t first, size_t count, uint8_t maxLevel,
                  Array<char>& out) {
  const size_t start = out.size();
  out.extend(sizeof(uint32_t));
  if (levels != nullptr) {
    encodeRuns(levels + first, count, static_cast<size_t>(std::bit_width(maxLevel)), out);
  } else {
    out.reserve(out.size() + 10);
    out.resize(static_cast<size_t>(writeVarint(out.end(), count << 1) - out.data()));
    out.push(static_cast<char>(maxLevel));
  }
  const auto size = static_cast<uint32_t>(out.size() - start - sizeof(uint32_t));
  std::memcpy(out.data() + start, &size, sizeof size);
}

class ChunkWriter {
 public:
  ChunkWriter(LeafType type, Codec codec, Array<char>& out)
      : type_(type), codec_(codec), out_(out) {}

  WrittenChunk write(const Query& query, const ShreddedLeaf& leaf) {
    const size_t start = out_.size();
    Column values = toStored(leaf.values, leaf.type, query.timeZone());
    if (ticksFactor(leaf.type) != 1) values = timesFactor(values, ticksFactor(leaf.type));
    const EncodedValues encoded = encodeValues(values, type_);
    WrittenChunk written;
    if (!encoded.codes.empty()) {
      appendPlain(encoded.plain, type_, 0, encoded.plain.length, page_);
      endPage(PageKind::Dictionary, encoded.plain.length, Encoding::Plain);
      written.dictionaryBytes = out_.size() - start;
    }
    const size_t plainBytes = encoded.codes.empty() ? encoded.plain.byteSize() : 0;
    const size_t step = std::min(kMaxPageEntries, leaf.entries / (plainBytes / kPageBytes + 1) + 1);
    for (size_t entry = 0, value = 0; entry < leaf.entries;) {
      query.checkCancelled();
      size_t end = std::min(entry + step, leaf.entries);
      while (leaf.repetitions != nullptr && end < leaf.entries && leaf.repetitions[end] != 0) ++end;
      value += writeDataPage(leaf, encoded, entry, end - entry, value);
      entry = end;
    }
    written.chunk = {{}, leaf.entries, start, out_.size() - start, plainBytes_, encoded.statistics};
    written.chunk.statistics.nulls = leaf.entries - leaf.values.length;
    return written;
  }

 private:
  /// Returns how many values the entries hold.
  size_t writeDataPage(const ShreddedLeaf& leaf, const EncodedValues& encoded, size_t first,
                       size_t count, size_t firstValue) {
    if (leaf.maxRepetition != 0)
      appendLevels(leaf.repetitions, first, count, leaf.maxRepetition, page_);
    appendLevels(leaf.definitions, first, count, leaf.maxDefinition, page_);
    const uint8_t* levels = leaf.definitions;
    const auto values = levels == nullptr
                            ? count
                            : static_cast<size_t>(std::count(levels + first, levels + first + count,
                                                             leaf.maxDefinition));
    if (encoded.codes.empty()) {
      appendPlain(encoded.plain, type_, firstValue, values, page_);
    } else {
      const auto width = std::max<size_t>(std::bit_width(encoded.plain.length - 1), 1);
      page_.push(static_cast<char>(width));
      encodeRuns(encoded.codes.data() + firstValue, values, width, page_);
    }
    endPage(PageKind::Data, count,
            encoded.codes.empty() ? Encoding::Plain : Encoding::RleDictionary);
    return values;
  }

  void endPage(PageKind kind, size_t values, Encoding encoding) {
    if (page_.size() > kMaxPageBytes) {
      throw Error("LIMIT_EXCEEDED",
                  "writeParquet: a page would be larger than 1 GB. Pass a smaller rowGroupSize.");
    }
    compressed_.clear();
    if (codec_ != Codec::None) compress(codec_, viewOf(page_), compressed_);
    const std::string_view body = viewOf(codec_ != Codec::None ? compressed_ : page_);
    ThriftWriter header;
    header.writeStruct(0, [&] {
      header.write32(1, static_cast<int>(kind));
      header.write32(2, static_cast<int64_t>(page_.size()));
      header.write32(3, static_cast<int64_t>(body.size()));
      header.writeStruct(kind == PageKind::Data ? 5 : 7, [&] {
        header.write32(1, static_cast<int64_t>(values));
        header.write32(2, static_cast<int>(encoding));
        if (kind != PageKind::Data) return;
        header.write32(3, static_cast<int>(Encoding::Rle));
        header.write32(4, static_cast<int>(Encoding::Rle));
      });
    });
    append(out_, header.bytes());
    append(out_, body);
    plainBytes_ += header.bytes().size() + page_.size();
    page_.clear();
  }

  LeafType type_;
  Codec codec_;
  Array<char>& out_;
  Array<char> page_;
  Array<char> compressed_;
  size_t plainBytes_ = 0;
};

}  // namespace

WrittenChunk writeChunk(const Query& query, const ShreddedLeaf& leaf, Codec codec,
                        Array<char>& out) {
  return ChunkWriter(leafTypeOf(leaf.type), codec, out).write(query, leaf);
}

}  // namespace tindra::io::parquet

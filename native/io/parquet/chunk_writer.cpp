#include "io/parquet/chunk_writer.h"

#include <bit>

#include "core/bits.h"
#include "core/column_ops.h"
#include "core/min_max.h"
#include "io/fs/input_file.h"
#include "io/parquet/bit_packing.h"
#include "io/parquet/bloom_filter.h"
#include "io/parquet/bounds.h"
#include "io/parquet/dictionary_encoding.h"
#include "io/write/encoder.h"
#include "io/write/to_stored.h"

namespace tindra::io::parquet {
namespace {

constexpr size_t kPageBytes = size_t{512} << 10;
/// Smaller pages let readers skip more.
constexpr size_t kMaxPageEntries = size_t{1} << 14;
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

Array<uint64_t> bloomHashesOf(const Column& values, const LeafType& type) {
  Array<char> fixed;
  if (type.width != 0) appendPlain(values, type, 0, values.length, fixed);
  Array<uint64_t> hashes(values.length);
  for (size_t i = 0; i < values.length; ++i) {
    hashes[i] = bloomHash(type.width != 0 ? viewOf(fixed).substr(i * type.width, type.width)
                                          : values.plainText(i));
  }
  return hashes;
}

/// The codes that start runs, if the runs are long, as they are in a sorted column.
Array<RowIndex> codesOfLongRuns(const uint32_t* codes, size_t count) {
  const size_t changes = vectorized([=] {
    uint32_t found = 0;
    for (size_t i = 1; i < count; ++i) found += codes[i] != codes[i - 1];
    return found;
  });
  Array<RowIndex> starts;
  for (size_t i = 0; changes <= count / 2 && i < count; ++i) {
    if (i == 0 || codes[i] != codes[i - 1]) starts.push(codes[i]);
  }
  return starts;
}

class ChunkWriter {
 public:
  ChunkWriter(LeafType type, Codec codec, Array<char>& out)
      : type_(type), codec_(codec), out_(out) {}

  WrittenChunk write(const Query& query, const ShreddedLeaf& leaf, Array<char>* bloomFilters) {
    const size_t start = out_.size();
    Column values = toStored(leaf.values, leaf.type, query.timeZone());
    if (ticksFactor(leaf.type) != 1) values = timesFactor(values, ticksFactor(leaf.type));
    encoded_ = encodeValues(values);
    const Column& plain = encoded_.plain;
    WrittenChunk written;
    if (hasDictionary()) {
      appendPlain(plain, type_, 0, plain.length, page_);
      endPage(PageKind::Dictionary, plain.length, Encoding::Plain);
      written.dictionaryBytes = out_.size() - start;
      extremes_.push_back(extremesOf(plain, type_));
    }
    const size_t plainBytes = hasDictionary() ? 0 : plain.byteSize();
    const size_t step = std::min(kMaxPageEntries, leaf.entries / (plainBytes / kPageBytes + 1) + 1);
    for (size_t entry = 0; entry < leaf.entries;) {
      query.checkCancelled();
      size_t end = std::min(entry + step, leaf.entries);
      while (leaf.repetitions != nullptr && end < leaf.entries && leaf.repetitions[end] != 0) ++end;
      written.pages.push_back(writeDataPage(leaf, entry, end - entry));
      entry = end;
    }
    written.chunk = {{}, leaf.entries, start, out_.size() - start, plainBytes_};
    if (!extremes_.empty())
      written.chunk.statistics = boundsOf(extremesOf(concat(plain.type, extremes_), type_), type_);
    written.chunk.statistics.nulls = leaf.entries - leaf.values.length;
    if (bloomFilters != nullptr) {
      written.bloomFilter.offset = bloomFilters->size();
      writeBloomFilter(bloomHashesOf(plain, type_), *bloomFilters);
      written.bloomFilter.bytes = bloomFilters->size() - written.bloomFilter.offset;
    }
    return written;
  }

 private:
  bool hasDictionary() const { return !encoded_.codes.empty(); }

  /// Of the next values. Scattered codes get the whole dictionary's, since bounds need not occur.
  Column extremesOfPage(size_t count) {
    if (!hasDictionary())
      return extremes_.emplace_back(extremesOf(encoded_.plain.slice(valuesDone_, count), type_));
    const uint32_t* codes = encoded_.codes.data() + valuesDone_;
    const auto [low, high] = minAndMax(codes, count);
    const size_t span = high - low + 1;
    if (span <= std::min(count, encoded_.plain.length / 2))
      return extremesOf(encoded_.plain.slice(low, span), type_);
    const Array<RowIndex> used = codesOfLongRuns(codes, count);
    return used.empty() ? extremes_[0] : extremesOf(take(encoded_.plain, used), type_);
  }

  IndexedPage writeDataPage(const ShreddedLeaf& leaf, size_t first, size_t count) {
    const auto countLevels = [&](const uint8_t* levels, uint8_t level) {
      if (levels == nullptr) return count;
      return static_cast<size_t>(std::count(levels + first, levels + first + count, level));
    };
    if (leaf.maxRepetition != 0)
      appendLevels(leaf.repetitions, first, count, leaf.maxRepetition, page_);
    appendLevels(leaf.definitions, first, count, leaf.maxDefinition, page_);
    const size_t values = countLevels(leaf.definitions, leaf.maxDefinition);
    IndexedPage page{.rows = {rowsDone_, rowsDone_ + countLevels(leaf.repetitions, 0)},
                     .place = {out_.size(), 0},
                     .hasValues = values != 0};
    if (page.hasValues) page.statistics = boundsOf(extremesOfPage(values), type_);
    page.statistics.nulls = count - values;
    if (hasDictionary()) {
      const auto width = std::max<size_t>(std::bit_width(encoded_.plain.length - 1), 1);
      page_.push(static_cast<char>(width));
      encodeRuns(encoded_.codes.data() + valuesDone_, values, width, page_);
    } else {
      appendPlain(encoded_.plain, type_, valuesDone_, values, page_);
    }
    endPage(PageKind::Data, count, hasDictionary() ? Encoding::RleDictionary : Encoding::Plain);
    page.place.bytes = out_.size() - page.place.offset;
    rowsDone_ = page.rows.end;
    valuesDone_ += values;
    return page;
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
  EncodedValues encoded_;
  /// Of the dictionary, or else of each page so far.
  std::vector<Column> extremes_;
  size_t rowsDone_ = 0;
  size_t valuesDone_ = 0;
};

}  // namespace

WrittenChunk writeChunk(const Query& query, const ShreddedLeaf& leaf, Codec codec, Array<char>& out,
                        Array<char>* bloomFilters) {
  return ChunkWriter(leafTypeOf(leaf.type), codec, out).write(query, leaf, bloomFilters);
}

}  // namespace tindra::io::parquet

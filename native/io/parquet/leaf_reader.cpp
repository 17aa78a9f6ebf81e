#include "io/parquet/leaf_reader.h"

#include <bit>

#include "core/cpu.h"

namespace tindra::io::parquet {
namespace {

constexpr size_t kLevelsAhead = 4096;
constexpr size_t kMaxBatchEntries = size_t{1} << 26;

size_t bitsFor(uint8_t maxLevel) { return static_cast<size_t>(std::bit_width(maxLevel)); }

}  // namespace

LeafReader::LeafReader(const Query& query, const InputFile& file, const Leaf& leaf,
                       const ColumnChunk& chunk, const ValueOrigin& origin)
    : query_(query),
      leaf_(leaf),
      pages_(query, file, chunk),
      values_(leaf, origin),
      chunkLeft_(chunk.values) {}

const PageHeader& LeafReader::nextDataPage() {
  while (true) {
    query_.checkCancelled();
    const PageHeader& header = pages_.next();
    if (header.kind == PageKind::Dictionary) values_.setDictionary(pages_.body(), header.values);
    if ((header.kind == PageKind::Data || header.kind == PageKind::DataV2) && header.values != 0) {
      require(header.values <= chunkLeft_, "a column has too many values");
      chunkLeft_ -= header.values;
      return header;
    }
  }
}

RunDecoder LeafReader::openLevels(ByteReader& in, Encoding encoding, uint8_t maxLevel,
                                  Array<char>& recoded) const {
  if (maxLevel == 0) return {};
  const size_t width = bitsFor(maxLevel);
  if (encoding == Encoding::Rle) return {in.take(in.littleEndian32()), width};
  // The oldest files pack levels from the highest bit down.
  require(encoding == Encoding::BitPacked, "a page's levels have an unknown encoding");
  const std::string_view bits = in.take((pageLeft_ * width + 7) / 8);
  Array<uint8_t> levels(pageLeft_, 0);
  for (size_t bit = 0; bit < pageLeft_ * width; ++bit) {
    uint8_t& level = levels[bit / width];
    level = static_cast<uint8_t>(level << 1 | (bits[bit / 8] >> (7 - bit % 8) & 1));
  }
  recoded.clear();
  encodeRuns(levels.data(), levels.size(), width, recoded);
  return {viewOf(recoded), width};
}

void LeafReader::openPage(const PageHeader& header) {
  ByteReader in(pages_.body());
  pageLeft_ = header.values;
  if (header.kind == PageKind::DataV2) {
    repetitions_ = {in.take(header.repetitionBytes), bitsFor(leaf_.maxRepetition)};
    definitions_ = {in.take(header.definitionBytes), bitsFor(leaf_.maxDefinition)};
  } else {
    repetitions_ =
        openLevels(in, header.repetitionEncoding, leaf_.maxRepetition, recodedRepetitions_);
    definitions_ =
        openLevels(in, header.definitionEncoding, leaf_.maxDefinition, recodedDefinitions_);
  }
  values_.setPage(header.encoding, in.rest(), header.values);
}

size_t LeafReader::readLevels(size_t count, LeafRows& rows) {
  const uint8_t maxLevel = leaf_.maxDefinition;
  size_t defined = count;
  if (maxLevel != 0 && (!rows.definitions.empty() || !definitions_.skipIfAll(maxLevel, count))) {
    rows.definitions.resize(rows.entries, maxLevel);
    uint8_t* levels = rows.definitions.extend(count);
    definitions_.read(levels, count);
    defined = vectorized([=] {
      uint32_t equal = 0;
      uint8_t max = 0;
      for (size_t i = 0; i < count; ++i) {
        equal += levels[i] == maxLevel;
        max = std::max(max, levels[i]);
      }
      return max <= maxLevel ? equal : SIZE_MAX;
    });
    require(defined <= count, "a level is out of range");
    if (defined == count && rows.entries == 0) {
      rows.definitions.clear();
    }
  }
  rows.entries += count;
  pageLeft_ -= count;
  return defined;
}

void LeafReader::readRepeated(size_t rowCount, LeafRows& rows) {
  size_t started = 0;
  while (pageLeft_ != 0 || chunkLeft_ != 0) {
    if (pageLeft_ == 0) openPage(nextDataPage());
    if (aheadUsed_ == ahead_.size()) {
      query_.checkCancelled();
      ahead_.resize(std::min(pageLeft_, kLevelsAhead));
      repetitions_.read(ahead_.data(), ahead_.size());
      aheadUsed_ = 0;
    }
    const size_t first = aheadUsed_;
    while (aheadUsed_ < ahead_.size() && (ahead_[aheadUsed_] != 0 || started < rowCount)) {
      started += ahead_[aheadUsed_++] == 0;
    }
    if (aheadUsed_ == first) break;
    if (rows.entries > kMaxBatchEntries) failLimit("a few rows hold more than 67,108,864 values");
    rows.repetitions.append(ahead_.data() + first, aheadUsed_ - first);
    values_.read(readLevels(aheadUsed_ - first, rows));
  }
  require(started == rowCount && rows.repetitions[0] == 0, "a column has the wrong number of rows");
}

LeafRows LeafReader::read(size_t rowCount) {
  LeafRows rows;
  values_.expect(rowCount);
  if (leaf_.maxRepetition != 0) readRepeated(rowCount, rows);
  while (rows.entries < rowCount) {
    if (pageLeft_ == 0) openPage(nextDataPage());
    values_.read(readLevels(std::min(pageLeft_, rowCount - rows.entries), rows));
  }
  rows.values = values_.take();
  return rows;
}

void LeafReader::skip(size_t rows) {
  while (rows != 0 && pageLeft_ == 0) {
    const PageHeader& header = nextDataPage();
    if (header.values > rows) {
      openPage(header);
    } else {
      rows -= header.values;
    }
  }
  while (rows != 0) {
    query_.checkCancelled();
    LeafRows passed;
    values_.skip(readLevels(std::min(rows, kLevelsAhead), passed));
    rows -= passed.entries;
  }
}

}  // namespace tindra::io::parquet

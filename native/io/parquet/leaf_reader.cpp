#include "io/parquet/leaf_reader.h"

#include <bit>

#include "core/cpu.h"

namespace tindra::io::parquet {
namespace {

constexpr size_t kLevelsAhead = 4096;
/// Picking a value out costs about as much as reading so many.
constexpr size_t kTextsPerPick = 8;
constexpr size_t kValuesPerPick = 64;
constexpr size_t kMaxBatchEntries = size_t{1} << 26;

size_t bitsFor(uint8_t maxLevel) { return static_cast<size_t>(std::bit_width(maxLevel)); }

}  // namespace

LeafReader::LeafReader(const Query& query, const InputFile& file, const Leaf& leaf,
                       const ColumnChunk& chunk, const ValueOrigin& origin, PageSharing sharing)
    : query_(query),
      leaf_(leaf),
      pages_(query, file, chunk),
      values_(leaf, origin),
      sharing_(sharing),
      chunkValues_(chunk.values),
      chunkLeft_(chunk.values) {}

void LeafReader::readDictionary(size_t entries) {
  const auto decode = [&] {
    return SharedPages::Page{.dictionary = values_.decodeDictionary(pages_.body(), entries)};
  };
  const SharedPages::Key key(sharing_.column, pages_.offset());
  SharedPages* shared = sharing_.pages;
  values_.setDictionary(
      (shared != nullptr ? shared->get(key, {0, chunkValues_}, decode) : decode()).dictionary);
}

std::string_view LeafReader::dataPageBody(size_t values) {
  const size_t end = chunkValues_ - chunkLeft_;
  const RowRange rows{end - values, end};
  sharedPage_ = {};
  if (sharing_.pages == nullptr ||
      (rows.first >= sharing_.split.first && end <= sharing_.split.end))
    return pages_.body();
  const auto decompress = [&] { return SharedPages::Page{.bytes = pages_.takeBody()}; };
  sharedPage_ = sharing_.pages->get({sharing_.column, pages_.offset()}, rows, decompress).bytes;
  return {sharedPage_.as<char>(), sharedPage_.bytes()};
}

const PageHeader& LeafReader::nextDataPage() {
  while (true) {
    query_.checkCancelled();
    const PageHeader& header = pages_.next();
    if (header.kind == PageKind::Dictionary) readDictionary(header.values);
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
  ByteReader in(dataPageBody(header.values));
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

void LeafReader::open() {
  if (pageLeft_ == 0) openPage(nextDataPage());
}

void LeafReader::readFlat(size_t count, LeafRows& rows) {
  for (const size_t end = rows.entries + count; rows.entries < end;) {
    open();
    values_.read(readLevels(std::min(pageLeft_, end - rows.entries), rows));
  }
}

LeafRows LeafReader::read(size_t rowCount) {
  LeafRows rows;
  values_.expect(rowCount);
  if (leaf_.maxRepetition != 0) {
    readRepeated(rowCount, rows);
  } else {
    readFlat(rowCount, rows);
  }
  rows.values = values_.take();
  return rows;
}

LeafRows LeafReader::read(Rows wanted) {
  LeafRows rows;
  values_.expect(wanted.size());
  for (size_t first = 0, passed = 0; first < wanted.size(); first = rows.entries) {
    size_t end = first + 1;
    while (end < wanted.size() && wanted[end] == wanted[end - 1] + 1) ++end;
    skip(wanted[first] - passed);
    readFlat(end - first, rows);
    passed = wanted[end - 1] + 1;
  }
  rows.values = values_.take();
  return rows;
}

bool LeafReader::isSparse(size_t wanted, size_t rows) const {
  return wanted * (values_.copiesText() ? kTextsPerPick : kValuesPerPick) <= rows;
}

void LeafReader::skip(size_t rows) {
  while (rows != 0) {
    const PageHeader* unopened = pageLeft_ == 0 ? &nextDataPage() : nullptr;
    const size_t inPage = unopened != nullptr ? unopened->values : pageLeft_;
    if (inPage <= rows && !(leaf_.prefixesSpanPages && pages_.hasPrefixes())) {
      rows -= inPage;
      pageLeft_ = 0;
      continue;
    }
    if (unopened != nullptr) openPage(*unopened);
    query_.checkCancelled();
    skipped_.entries = 0;
    skipped_.definitions.clear();
    values_.skip(readLevels(std::min({rows, pageLeft_, kLevelsAhead}), skipped_));
    rows -= skipped_.entries;
  }
}

}  // namespace tindra::io::parquet

// Merges the dictionaries of a cached column's chunks into one. Its entries are distinct, so that
// grouping and joining may compare codes alone.
#include <algorithm>
#include <unordered_map>

#include "core/column_ops.h"
#include "core/text_interner.h"
#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

constexpr size_t kSampleRows = 50'000;
/// Past this many entries, each look-up misses the cache.
constexpr size_t kCachedEntries = 200'000;

/// Re-encodes the chunks of one column against one dictionary, unless its values seldom repeat.
class DictionaryMerger {
 public:
  DictionaryMerger(const Query& query, std::vector<Column*> chunks)
      : query_(query), chunks_(std::move(chunks)) {
    for (const Column* chunk : chunks_) {
      rows_ += chunk->length;
      if (chunk->dictionary) translations_[chunk->dictionary.get()].rows += chunk->length;
    }
  }

  /// It reads only the chunks' lengths and dictionaries.
  bool isWorthRunning() const {
    return rows_ != 0 && !alreadyShared() && fitsInMemory(query_, 2 * rows_ * sizeof(int32_t));
  }

  void run() {
    std::vector<Array<int32_t>> codes;
    size_t seen = 0;
    for (const Column* chunk : chunks_) {
      query_.checkCancelled();
      codes.push_back(encode(*chunk));
      seen += chunk->length - countNulls(*chunk);
      if (seldomRepeats(seen)) return decodeViews();
    }
    const auto dictionary = interner_.finish();
    for (size_t i = 0; i < chunks_.size(); ++i) {
      *chunks_[i] = Column::ofCodes(dictionary, std::move(codes[i]), chunks_[i]->validity);
    }
  }

 private:
  struct Translation {
    size_t rows = 0;
    Array<int32_t> codes;
  };

  bool alreadyShared() const {
    if (translations_.size() != 1) return false;
    const auto& [dictionary, use] = *translations_.begin();
    const size_t size = dictionary->size();
    // A large one with repeats would seldom shrink enough to repay the work.
    return use.rows == rows_ && size / 2 <= rows_ && (dictionary->isDistinct() || size > rows_ / 4);
  }

  bool seldomRepeats(size_t seen) const {
    const size_t distinct = interner_.size();
    if (distinct > std::max<size_t>(rows_ / 4, 16)) return true;
    // A few frequent values would hide a long tail from the estimate below.
    if (distinct > std::max(kCachedEntries, seen / 2) && seen >= rows_ / 32) return true;
    return seen >= kSampleRows && looksUnique(distinct, seen, rows_);
  }

  Array<int32_t> encode(const Column& chunk) {
    Array<int32_t> codes(chunk.length);
    Translation* known = chunk.dictionary ? &translations_[chunk.dictionary.get()] : nullptr;
    if (known == nullptr || chunk.dictionary->size() > known->rows) {
      interner_.internAll(decoded(chunk), codes.data());
      return codes;
    }
    if (known->codes.empty()) {
      known->codes.resize(chunk.dictionary->size());
      interner_.internAll(chunk.dictionary->entries(), known->codes.data());
    }
    const int32_t* translated = known->codes.data();
    for (size_t i = 0; i < chunk.length; ++i) codes[i] = translated[chunk.codes()[i]];
    return codes;
  }

  /// A few rows should not keep a large dictionary alive.
  void decodeViews() {
    for (Column* chunk : chunks_) {
      const Dictionary* dictionary = chunk->dictionary.get();
      if (dictionary != nullptr && dictionary->size() / 2 > translations_[dictionary].rows) {
        *chunk = decoded(*chunk);
      }
    }
  }

  const Query& query_;
  std::vector<Column*> chunks_;
  size_t rows_ = 0;
  std::unordered_map<const Dictionary*, Translation> translations_;
  TextInterner interner_;
};

}  // namespace

void StoredTable::shareDictionaries(Query& query) {
  std::vector<size_t> textColumns;
  for (size_t i = 0; i < types_.size(); ++i) {
    if (types_[i].is(TypeId::String)) textColumns.push_back(i);
  }
  std::vector<Chunk*> chunks;
  for (Partition& partition : partitions_) {
    for (Chunk& chunk : partition) {
      if (chunk.inMemory()) chunks.push_back(&chunk);
    }
  }
  std::vector<uint8_t> isMerged(textColumns.size(), 0);
  query.parallelFor(textColumns.size(), [&](size_t i, size_t) {
    std::vector<Column*> columns(chunks.size());
    for (size_t k = 0; k < chunks.size(); ++k) columns[k] = &chunks[k]->column(textColumns[i]);
    DictionaryMerger merger(query, std::move(columns));
    if (!merger.isWorthRunning()) return;
    for (Chunk* chunk : chunks) chunk->unpack(textColumns[i]);
    merger.run();
    isMerged[i] = 1;
  });
  if (rows_ < query.batchRows() || std::ranges::count(isMerged, 1) == 0) return;
  query.parallelFor(chunks.size(), [&](size_t k, size_t) {
    for (const size_t column : textColumns) chunks[k]->pack(column);
  });
}

}  // namespace tindra

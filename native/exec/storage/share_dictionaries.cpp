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

/// Re-encodes the pieces of one column against one dictionary, unless its values seldom repeat.
class DictionaryMerger {
 public:
  DictionaryMerger(const Query& query, std::vector<Column*> pieces)
      : query_(query), pieces_(std::move(pieces)) {
    for (const Column* piece : pieces_) {
      rows_ += piece->length;
      if (piece->dictionary) translations_[piece->dictionary.get()].rows += piece->length;
    }
  }

  void run() {
    if (rows_ == 0 || alreadyShared() || !fitsInMemory(query_, rows_ * sizeof(int32_t))) return;
    std::vector<Array<int32_t>> codes;
    size_t seen = 0;
    for (const Column* piece : pieces_) {
      query_.checkCancelled();
      codes.push_back(encode(*piece));
      seen += piece->length - countNulls(*piece);
      if (seldomRepeats(seen)) return decodeViews();
    }
    const auto dictionary = interner_.finish();
    for (size_t i = 0; i < pieces_.size(); ++i) {
      *pieces_[i] = Column::ofCodes(dictionary, std::move(codes[i]), pieces_[i]->validity);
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

  Array<int32_t> encode(const Column& piece) {
    Array<int32_t> codes(piece.length);
    Translation* known = piece.dictionary ? &translations_[piece.dictionary.get()] : nullptr;
    if (known == nullptr || piece.dictionary->size() > known->rows) {
      interner_.internAll(decoded(piece), codes.data());
      return codes;
    }
    if (known->codes.empty()) {
      known->codes.resize(piece.dictionary->size());
      interner_.internAll(piece.dictionary->entries(), known->codes.data());
    }
    const int32_t* translated = known->codes.data();
    for (size_t i = 0; i < piece.length; ++i) codes[i] = translated[piece.codes()[i]];
    return codes;
  }

  /// A few rows should not keep a large dictionary alive.
  void decodeViews() {
    for (Column* piece : pieces_) {
      const Dictionary* dictionary = piece->dictionary.get();
      if (dictionary != nullptr && dictionary->size() / 2 > translations_[dictionary].rows) {
        *piece = decoded(*piece);
      }
    }
  }

  const Query& query_;
  std::vector<Column*> pieces_;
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
  query.parallelFor(textColumns.size(), [&](size_t i, size_t) {
    std::vector<Column*> pieces;
    for (Partition& chunks : partitions_) {
      for (Chunk& chunk : chunks) {
        if (chunk.inMemory()) pieces.push_back(&chunk.column(textColumns[i]));
      }
    }
    DictionaryMerger(query, std::move(pieces)).run();
  });
}

}  // namespace tindra

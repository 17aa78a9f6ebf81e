#pragma once

#include <deque>

#include "exec/storage/stored_table.h"
#include "io/csv/csv_files.h"
#include "io/csv/dictionary_encoder.h"
#include "io/text/shared_dictionary.h"

namespace tindra::io {

/// Keeps what type inference parses, so that a cached table takes only one pass over its files.
class RowCache {
 public:
  /// One thread's parse of some columns of one range.
  class Entry {
   public:
    /// `isRepeat` if the range has been kept before, and only some columns are to change.
    Entry(RowCache& cache, size_t range, size_t worker, bool isRepeat);

    ColumnParser::TextUse textUse(size_t column);
    /// In the order of the calls to textUse.
    void keep(const RowBlock& block, std::span<const size_t> columns,
              std::span<ColumnParser> parsers);

   private:
    RowCache& cache_;
    size_t range_;
    size_t worker_;
    bool isRepeat_;
    bool spills_;
    std::deque<CellInterner> interners_;
  };

  RowCache(Query& query, const CsvFiles& files);

  /// Once every range has been kept under its columns' final types, or as nulls.
  std::shared_ptr<StoredTable> finish();

 private:
  struct Kept {
    /// A column that is absent, or still among `encoded`, has no rows.
    std::vector<Column> columns;
    std::vector<std::pair<size_t, SharedDictionary::Codes>> encoded;
    std::optional<Chunk> spilled;
    Types spilledTypes;
  };

  void mergeDictionaries(size_t rows);
  Chunk chunkOf(size_t range, const Types& types);

  Query& query_;
  const CsvFiles& files_;
  uint64_t totalBytes_ = 0;
  Spiller spiller_;
  std::vector<Kept> kept_;
  BlockDictionaryEncoder blockEncoder_;
  std::deque<SharedDictionary> dictionaries_;
  std::atomic<bool> repeatedText_ = false;
};

}  // namespace tindra::io

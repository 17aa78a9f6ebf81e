#pragma once

#include <atomic>
#include <deque>
#include <vector>

#include "core/query.h"
#include "io/text/cell_interner.h"

namespace tindra::io {

/// Gives the text of a whole column one dictionary, in order of first sight. Each thread numbers
/// what it meets by itself, and the numberings are merged at the end.
class SharedDictionary {
 public:
  /// One block's codes, in the numbering of the thread that read it.
  struct Codes {
    Array<int32_t> codes;
    Buffer validity;
    size_t worker = 0;
    /// The codes that this block was the first to use.
    size_t firstNew = 0;
    size_t endNew = 0;
  };

  explicit SharedDictionary(size_t threads) : workers_(threads) {}

  /// Null once the column has shown that it seldom repeats. A thread's blocks must ascend.
  CellInterner* interner(size_t worker);
  /// Takes codes that came from that interner.
  Codes adopt(Array<int32_t> codes, Buffer validity, size_t worker, size_t expectedRows);
  /// Does both for a column of text in either form. Gives no codes once abandoned.
  Codes encode(const Column& text, size_t worker, size_t expectedRows);
  /// Gives up on a dictionary.
  void abandon() { abandoned_ = true; }

  /// All of a column's Codes, in order.
  using Blocks = std::vector<const Codes*>;
  /// Merges the numberings of each column of a table.
  static void merge(Query& query, std::deque<SharedDictionary>& columns,
                    const std::vector<Blocks>& blocks, size_t rows);
  /// After merge.
  Column finish(Codes codes) const;
  /// Gives a block that is all null the dictionary of the others.
  Column withSharedDictionary(Column column) const;

 private:
  struct Worker {
    CellInterner interner;
    size_t rows = 0;
    size_t entries = 0;
    /// While reading, from the last dictionary met; and after merging, to the merged one.
    Array<int32_t> translation;
    std::shared_ptr<const Dictionary> dictionary;
  };

  /// Returns the entries of all workers.
  size_t endReading(size_t rows);
  void mergeAlone(const Query& query, const Blocks& blocks, size_t rows);
  void mergeInShards(Query& query, const Blocks& blocks, size_t rows);

  std::vector<std::unique_ptr<Worker>> workers_;
  std::atomic<bool> abandoned_ = false;
  std::shared_ptr<const Dictionary> merged_;
};

/// Whether a dictionary would save too little.
bool tooManyEntries(size_t entries, size_t rows);

}  // namespace tindra::io

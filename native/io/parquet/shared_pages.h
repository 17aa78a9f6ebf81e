#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "core/function_ref.h"
#include "io/parquet/row_range.h"
#include "io/parquet/value_decoder.h"

namespace tindra::io::parquet {

/// The pages of a row group that several of its splits need. Each is decompressed once, and
/// dropped when the last split that overlaps it has ended.
class SharedPages {
 public:
  struct Page {
    Buffer bytes;
    PageDictionary dictionary;
  };
  /// A column of the scan, and the page's offset in the file.
  using Key = std::pair<size_t, uint64_t>;

  /// Calls `make` unless another thread has.
  Page get(Key key, RowRange rows, FunctionRef<Page()> make);
  /// Counts up from 0, so that splits which start together each open other columns.
  size_t claimColumn() { return nextColumn_++; }
  void endSplit(RowRange rows);

 private:
  struct Entry {
    RowRange rows{};
    std::mutex mutex;
    std::optional<Page> page;
  };

  std::mutex mutex_;
  std::map<Key, std::shared_ptr<Entry>> entries_;
  std::vector<RowRange> ended_;
  std::atomic<size_t> nextColumn_ = 0;
};

/// What one column of one split shares. Null `pages` is nothing.
struct PageSharing {
  SharedPages* pages = nullptr;
  size_t column = 0;
  RowRange split{};
};

}  // namespace tindra::io::parquet

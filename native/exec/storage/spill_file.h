#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <unordered_map>

#include "core/column.h"
#include "core/system/files.h"

namespace tindra {

/// Columns in a temporary file. Threads may share one.
class SpillFile {
 public:
  /// Dictionaries of up to `dictionaryAllowance` bytes in all stay in memory; others are decoded.
  SpillFile(std::string folder, size_t dictionaryAllowance)
      : folder_(std::move(folder)), dictionaryAllowance_(dictionaryAllowance) {}

  /// Returns where each column starts, and where the last one ends.
  std::vector<size_t> write(std::span<const Column> columns);
  /// Appends the columns that lie between two such positions to `out`.
  void read(size_t begin, size_t end, std::vector<Column>& out) const;

 private:
  struct Header;

  void open();
  void encode(const Column& column, Array<char>& out);
  Column decode(const Buffer& block, size_t& position) const;
  uint32_t numberOf(const DataType& type);
  /// From 1, or 0 where the dictionary is too large to keep.
  uint32_t pin(const std::shared_ptr<const Dictionary>& dictionary);
  [[noreturn]] void fail(const char* action) const;

  std::string folder_;
  mutable std::mutex mutex_;
  size_t dictionaryAllowance_;
  Types types_;
  std::vector<std::shared_ptr<const Dictionary>> dictionaries_{nullptr};
  std::unordered_map<const Dictionary*, uint32_t> dictionaryNumbers_;
  system::File file_;
  std::atomic<size_t> size_ = 0;
};

}  // namespace tindra

#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <unordered_set>

#include "core/column.h"

namespace tindra {

/// Where a column lies in a spill file, and how to put it together again.
struct SpilledColumn {
  /// The column without its buffers and children.
  Column outline;
  size_t position = 0;
  size_t validityBytes = 0;
  size_t offsetBytes = 0;
  size_t valueBytes = 0;
  std::vector<SpilledColumn> children;
};

/// A temporary file that only this user can read. It loses its name as soon as it is made, so the
/// system reclaims it however the process ends. Threads may share one.
class SpillFile {
 public:
  /// Dictionaries of up to `dictionaryAllowance` bytes in all stay in memory; others are decoded.
  SpillFile(std::string folder, size_t dictionaryAllowance)
      : folder_(std::move(folder)), dictionaryAllowance_(dictionaryAllowance) {}
  ~SpillFile();
  SpillFile(const SpillFile&) = delete;
  SpillFile& operator=(const SpillFile&) = delete;

  SpilledColumn write(const Column& column);
  Column read(const SpilledColumn& spilled) const;

 private:
  void open();
  bool mayPin(const Dictionary& dictionary);
  void writeAt(size_t position, const Buffer& buffer) const;
  [[noreturn]] void fail(const char* action) const;

  std::string folder_;
  std::mutex mutex_;
  size_t dictionaryAllowance_;
  std::unordered_set<const Dictionary*> pinned_;
  int descriptor_ = -1;
  std::atomic<size_t> size_ = 0;
};

}  // namespace tindra

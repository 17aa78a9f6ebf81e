#pragma once

#include <mutex>

#include "core/function_ref.h"
#include "core/system/files.h"
#include "io/fs/file_system.h"

namespace tindra::io {

/// Takes the next bytes of a file.
using ByteSink = FunctionRef<void(std::string_view)>;

/// One temporary file for the inputs of a table that cannot be read in place: pipes, and text that
/// is compressed or not UTF-8. Threads may share one.
class Spool : public std::enable_shared_from_this<Spool> {
 public:
  explicit Spool(std::string folder) : folder_(std::move(folder)) {}

  /// A file of the bytes that `produce` gives. It keeps the spool alive.
  std::shared_ptr<const ReadableFile> store(FunctionRef<void(ByteSink)> produce);

 private:
  class SpooledFile;

  /// Returns where the bytes lie.
  uint64_t append(std::string_view bytes);

  std::string folder_;
  std::mutex mutex_;
  system::File file_;
  uint64_t size_ = 0;
};

}  // namespace tindra::io

#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/buffer.h"
#include "core/function_ref.h"
#include "core/query.h"
#include "core/system/files.h"
#include "io/files/system.h"

namespace tindra::io {

/// One temporary file for the inputs of a table that cannot be read in place: pipes, and text that
/// is compressed or not UTF-8. Threads may share one.
class Spool {
 public:
  explicit Spool(std::string folder) : folder_(std::move(folder)) {}

  /// Returns where the bytes lie.
  uint64_t append(std::string_view bytes);
  void read(uint64_t offset, char* out, size_t count) const;

 private:
  std::string folder_;
  std::mutex mutex_;
  system::File file_;
  uint64_t size_ = 0;
};

/// A file as it was when first opened. It is read with system calls and never mapped, so a file
/// that changes is an error rather than a signal, and its pages do not count as the process's.
/// No descriptor stays open, since a table may have more files than a process may hold.
class InputFile {
 public:
  /// Takes the next bytes of a file that is being spooled.
  using Sink = FunctionRef<void(std::string_view)>;

  InputFile() = default;
  InputFile(Query& query, std::string path, const std::shared_ptr<Spool>& spool);
  /// What `produce` gives, under the name `path`.
  static InputFile spooled(std::string path, const std::shared_ptr<Spool>& spool,
                           FunctionRef<void(Sink)> produce);

  const std::string& path() const { return path_; }
  uint64_t size() const { return size_; }

  /// The range must lie within size().
  void read(uint64_t offset, char* out, size_t count) const;
  /// Up to `count` bytes.
  Array<char> read(uint64_t offset, size_t count) const;
  /// Passes the bytes from `begin` to `end` on in blocks, checking for cancellation.
  void stream(const Query& query, uint64_t begin, uint64_t end, Sink sink) const;

 private:
  std::string path_;
  uint64_t size_ = 0;
  system::Status opened_;
  std::shared_ptr<Spool> spool_;
  std::vector<uint64_t> spooledBlocks_;
};

inline std::string_view viewOf(const Array<char>& bytes) { return {bytes.data(), bytes.size()}; }

/// The sentence for a file whose first bytes show it to be of another kind, or else nothing.
std::string adviseOnFormat(std::string_view head);

}  // namespace tindra::io

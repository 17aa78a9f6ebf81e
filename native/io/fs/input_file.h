#pragma once

#include "core/buffer.h"
#include "io/files/messages.h"
#include "io/fs/spool.h"

namespace tindra::io {

/// A file of any file system, as formats read it: with its path for messages, and checked ranges.
class InputFile {
 public:
  InputFile() = default;
  InputFile(std::string path, std::shared_ptr<const ReadableFile> file)
      : path_(std::move(path)), file_(std::move(file)), size_(file_->size()) {}

  const std::string& path() const { return path_; }
  uint64_t size() const { return size_; }

  /// The range must lie within size().
  void read(const Query& query, uint64_t offset, char* out, size_t count) const;
  /// Up to `count` bytes.
  Array<char> read(const Query& query, uint64_t offset, size_t count) const;
  /// Passes the bytes from `begin` to `end` on in blocks, checking for cancellation.
  void stream(const Query& query, uint64_t begin, uint64_t end, ByteSink sink) const;
  void willRead(const Query& query, std::span<const ByteRange> ranges) const {
    file_->willRead(query, ranges);
  }

 private:
  std::string path_;
  std::shared_ptr<const ReadableFile> file_;
  uint64_t size_ = 0;
};

inline std::string_view viewOf(const Array<char>& bytes) { return {bytes.data(), bytes.size()}; }

}  // namespace tindra::io

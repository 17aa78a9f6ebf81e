#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "core/query.h"

/// Where files are kept. Listing is the other half of a file system, and is done in TypeScript:
/// see lib/engine/local/files/file-system.ts.
namespace tindra::io {

class Spool;

struct ByteRange {
  uint64_t offset;
  uint64_t bytes;
};

/// A file as it was when opened. It outlives that query, and many threads read it at once.
class ReadableFile {
 public:
  virtual ~ReadableFile() = default;

  virtual uint64_t size() const = 0;
  /// Fills `out` from a range within size(). Throws FILE_CHANGED rather than give newer bytes. One
  /// that waits must check `query` for cancellation.
  virtual void read(const Query& query, ByteRange range, char* out) const = 0;
  /// Names ranges that are about to be read in smaller parts, which a file system with slow
  /// requests can join and fetch ahead.
  virtual void willRead(const Query& /*query*/, std::span<const ByteRange> /*ranges*/) const {}
};

struct WriteTarget {
  std::string path;
  /// What the unfinished output is known by, so that TypeScript can remove it after a failure.
  std::string staging;
  bool isFolder;
  bool overwrite;
};

/// The files of one write, which nobody sees until commit(). A file is named by its path below the
/// target, such as "/year=2024/part-00000.csv", or by "" where the target is the file.
class WriteTransaction {
 public:
  virtual ~WriteTransaction() = default;

  /// Once for each file, and from one thread at a time.
  virtual void create(const std::string& file) = 0;
  /// Writes `parts` end to end. Threads call this at once, for ranges that come in roughly
  /// ascending order and in the end leave no gap.
  virtual void write(const std::string& file, uint64_t offset,
                     std::span<const std::string_view> parts) = 0;
  /// After the last write to a file.
  virtual void close(const std::string& file) = 0;
  /// Puts all files in place, or none. Throws FILE_EXISTS unless the target may be overwritten.
  virtual void commit() = 0;
};

class FileSystem {
 public:
  virtual ~FileSystem() = default;

  /// What cannot be read by ranges, as a pipe cannot, is copied into `spool`.
  virtual std::shared_ptr<const ReadableFile> open(const Query& query, const std::string& path,
                                                   const std::shared_ptr<Spool>& spool) const = 0;
  /// `query` outlives the transaction.
  virtual std::unique_ptr<WriteTransaction> beginWrite(const Query& query,
                                                       WriteTarget target) const = 0;
};

}  // namespace tindra::io

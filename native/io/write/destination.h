#pragma once

#include <map>
#include <string>

#include "io/fs/file_system.h"
#include "io/write/encoder.h"

namespace tindra::io {

inline constexpr std::string_view kFirstPart = "/part-00000";

/// Lays an encoder's blocks out in one file, or in one file for each partition folder.
class Destination {
 public:
  /// A block whose place in its file is decided.
  struct Write {
    std::string file;
    uint64_t offset;
    Array<char> prefix;
    Array<char> bytes;
  };

  Destination(const Query& query, const FileSystem& fileSystem, const WriteTarget& target,
              const Encoder& encoder);

  /// Gives a block the next place in the file at `path`, which is empty unless partitioned.
  /// Only one thread may call this at a time, but any may carry out the write.
  Write place(const std::string& path, Block block);
  void carryOut(const Write& write) const;

  /// Ends the files, and commits them. A folder gets `marker` as its _SUCCESS file.
  void commit(std::string_view marker);

 private:
  struct File {
    uint64_t size = 0;
    std::vector<PlacedBlock> blocks;
  };

  const Query& query_;
  std::unique_ptr<WriteTransaction> transaction_;
  bool isFolder_;
  const Encoder& encoder_;
  std::map<std::string, File> files_;
};

}  // namespace tindra::io

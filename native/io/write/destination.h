#pragma once

#include <map>
#include <string>

#include "core/function_ref.h"
#include "io/write/encoder.h"

namespace tindra::io {

/// The file, or the folder of files, that a write fills out of sight and then puts in place.
class Destination {
 public:
  struct Places {
    std::string staging;
    std::string target;
    bool isFolder;
    bool overwrite;
  };

  /// A block whose place in its file is settled.
  struct Write {
    std::string path;
    uint64_t offset;
    Array<char> prefix;
    Array<char> bytes;
  };

  Destination(Places places, const Encoder& encoder);

  /// Gives a block the next place in the file of `folder`, which is empty unless partitioned.
  /// Only one thread may call this at a time, but any may carry out the write.
  Write place(const std::string& folder, Block block);
  void carryOut(const Write& write) const;

  /// Ends the files, and renames them to the target in one step.
  void commit(FunctionRef<void()> checkCancelled);

 private:
  struct File {
    uint64_t size = 0;
    std::vector<PlacedBlock> blocks;
  };

  std::string pathOf(const std::string& folder) const;
  void replaceTarget() const;
  void createTarget() const;

  Places places_;
  const Encoder& encoder_;
  std::map<std::string, File> files_;
};

}  // namespace tindra::io

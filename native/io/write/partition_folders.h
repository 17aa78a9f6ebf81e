#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/column_ops.h"

namespace tindra::io {

struct PartitionFolder {
  /// Of its file, without the extension, such as "/year=2024/city=San José/part-00000".
  std::string path;
  Array<RowIndex> rows;
};

/// The folder that each of some rows belongs in, in order of first sight.
std::vector<PartitionFolder> foldersOf(std::span<const std::string> names,
                                       std::span<const Column> keys);

/// The text of the table's _SUCCESS file: a line such as "year=long" for each key. Folder names
/// cannot say whether 1.10 is text, and no other reader looks inside that file.
std::string markerOf(std::span<const Field> keys);

}  // namespace tindra::io

#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/column_ops.h"

namespace tindra::io {

struct PartitionFolder {
  /// Such as "/year=2024/city=San%20Jos%C3%A9".
  std::string path;
  Array<RowIndex> rows;
};

/// The folder that each of some rows belongs in, in order of first sight.
std::vector<PartitionFolder> foldersOf(std::span<const std::string> names,
                                       std::span<const Column> keys);

}  // namespace tindra::io

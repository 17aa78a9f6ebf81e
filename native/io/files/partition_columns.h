#pragma once

#include "io/format.h"

namespace tindra::io {

/// A column that folder names give, with a row for each file.
struct PartitionColumn {
  std::string name;
  Column values;
};

/// Types the values of `key=value` folders. `files` is that of FoundFiles, in lib/engine/local.
std::vector<PartitionColumn> partitionColumns(const Query& query, const ScanOptions& scan,
                                              const Value& files);

}  // namespace tindra::io

#pragma once

#include "io/format.h"

namespace tindra::io {

/// A column that folder names give, with a row for each file.
struct PartitionColumn {
  std::string name;
  Column values;
};

/// Types the values of `key=value` folders.
std::vector<PartitionColumn> partitionColumns(Query& query,
                                              const contract::ReadFilesRequest& request);

}  // namespace tindra::io

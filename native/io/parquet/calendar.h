#pragma once

#include "io/parquet/schema.h"

namespace tindra::io::parquet {

/// Marks the dates and timestamps that old Spark or Hive counted by the Julian calendar.
void markJulianLeaves(const Footer& footer, std::vector<Leaf>& leaves);

}  // namespace tindra::io::parquet

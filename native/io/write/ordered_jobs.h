#pragma once

#include <vector>

#include "exec/stream.h"
#include "io/write/destination.h"

namespace tindra::io {

struct JobLimits {
  size_t rows;
  size_t bytes;
};

/// Blocks, each with the folder of the file that it belongs in.
using FolderBlocks = std::vector<std::pair<std::string, Block>>;

/// Regroups a stream's rows into jobs, encodes those on all threads, and writes the blocks in the
/// order of the rows. Only a few jobs' worth of rows is held at a time.
void writeInOrder(Query& query, Stream& stream, JobLimits limits, Destination& destination,
                  FunctionRef<FolderBlocks(std::vector<Batch>)> encode);

}  // namespace tindra::io

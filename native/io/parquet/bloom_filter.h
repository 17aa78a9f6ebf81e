#pragma once

#include <span>

#include "core/column.h"
#include "io/fs/input_file.h"

namespace tindra::io::parquet {

/// Of a value as the plain encoding has it, without the length of a byte array.
uint64_t bloomHash(std::string_view stored);

/// Appends a filter, with its header, that wrongly passes about one value in a hundred or fewer.
void writeBloomFilter(std::span<const uint64_t> hashes, Array<char>& out);

/// False only if the filter at `offset` has none of the hashes. It throws DecodeErrors.
bool bloomFilterMayHold(const Query& query, const InputFile& file, uint64_t offset,
                        std::span<const uint64_t> hashes);

}  // namespace tindra::io::parquet

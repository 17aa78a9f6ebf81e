#pragma once

#include <string_view>

#include "contract/generated/files.h"
#include "io/fs/input_file.h"

namespace tindra::io {

enum class Codec : uint8_t { None, Snappy, Gzip, Zstd, Brotli, Lz4Block, Lz4Frame };

Codec codecFor(contract::FileCompression compression);

/// Appends the compressed form of `bytes`.
void compress(Codec codec, std::string_view bytes, Array<char>& out);

/// Whether `size` bytes could come from `compressedSize`, to be asked before making room for them.
bool isPlausibleSize(Codec codec, size_t compressedSize, size_t size);
/// False unless `bytes` give exactly `size` bytes.
bool decompress(Codec codec, std::string_view bytes, char* out, size_t size);

/// The contents of a gzip or zstd file, recognised by its first bytes. Others come back unchanged.
InputFile decompressed(const Query& query, InputFile file, const std::shared_ptr<Spool>& spool);

}  // namespace tindra::io

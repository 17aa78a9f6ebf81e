#pragma once

#include <string_view>

#include "io/fs/input_file.h"
#include "io/parquet/metadata.h"

namespace tindra::io::parquet {

/// The pages of one column chunk, one in memory at a time.
class PageReader {
 public:
  PageReader(const Query& query, const InputFile& file, const ColumnChunk& chunk);

  /// Moves to the next page, whether or not the body of this one was read.
  const PageHeader& next();
  /// Checked and decompressed. It lies in an Array, until the next page.
  std::string_view body();
  /// The same, in memory of its own.
  Buffer takeBody();
  /// Of the page's body, in the file.
  uint64_t offset() const { return position_; }
  bool hasPrefixes() const { return header_.encoding == Encoding::DeltaPrefixes; }

 private:
  /// At least `count` bytes from the current position, unless the file ends first.
  std::string_view buffered(size_t count);
  void decompressInto(std::string_view bytes, size_t size);

  const Query& query_;
  const InputFile& file_;
  Compression compression_;
  uint64_t position_;
  uint64_t end_;
  PageHeader header_;
  uint64_t bufferStart_ = 0;
  Array<char> buffer_;
  Array<char> plain_;
};

}  // namespace tindra::io::parquet

#pragma once

#include <span>

#include "core/column_ops.h"
#include "io/parquet/page_reader.h"
#include "io/parquet/shared_pages.h"

namespace tindra::io::parquet {

/// Some rows of a leaf.
struct LeafRows {
  /// The levels of each entry. Those that can only be 0 are left empty, as are the definition
  /// levels where no entry is null.
  Array<uint8_t> definitions;
  Array<uint8_t> repetitions;
  size_t entries = 0;
  /// Of the entries that are defined.
  Column values;
};

/// Reads one column chunk from start to end, in whole rows. It throws DecodeErrors.
class LeafReader {
 public:
  LeafReader(const Query& query, const InputFile& file, const Leaf& leaf, const ColumnChunk& chunk,
             const ValueOrigin& origin, PageSharing sharing);

  LeafRows read(size_t rows);

  // The rest are not for lists.
  /// Of the rows to come, only the ascending `wanted`. It stops after the last of them.
  LeafRows read(Rows wanted);
  /// Whether that is likely to be faster than reading them all.
  bool isSparse(size_t wanted, size_t rows) const;
  /// Decompresses no page that it can pass over whole.
  void skip(size_t rows);
  /// Decompresses the page of the next row.
  void open();

 private:
  const PageHeader& nextDataPage();
  void readDictionary(size_t entries);
  std::string_view dataPageBody(size_t values);
  void readFlat(size_t count, LeafRows& rows);
  void openPage(const PageHeader& header);
  RunDecoder openLevels(ByteReader& in, Encoding encoding, uint8_t maxLevel,
                        Array<char>& recoded) const;
  /// Returns how many of the entries have values.
  size_t readLevels(size_t count, LeafRows& rows);
  void readRepeated(size_t rowCount, LeafRows& rows);

  const Query& query_;
  const Leaf& leaf_;
  PageReader pages_;
  ValueDecoder values_;
  PageSharing sharing_;
  Buffer sharedPage_;
  uint64_t chunkValues_;
  uint64_t chunkLeft_;
  size_t pageLeft_ = 0;
  RunDecoder definitions_;
  RunDecoder repetitions_;
  Array<char> recodedDefinitions_;
  Array<char> recodedRepetitions_;
  /// Repetition levels are decoded ahead, to find where rows end.
  Array<uint8_t> ahead_;
  size_t aheadUsed_ = 0;
  LeafRows skipped_;
};

/// Puts together the rows of a column from those of its leaves.
Column assemble(const SchemaNode& node, std::span<LeafRows> leaves, size_t rows);

}  // namespace tindra::io::parquet

#pragma once

#include <memory>

#include "io/parquet/bit_packing.h"
#include "io/parquet/schema.h"

namespace tindra::io::parquet {

/// A dictionary page, decoded.
struct PageDictionary {
  /// As stored; and for text, also as the engine takes it.
  std::optional<Column> entries;
  std::shared_ptr<const Dictionary> text;
  /// Entries that are decimals, converted once so that rows need only be gathered.
  std::optional<Column> decimals;
};

/// Decodes the values of a column chunk, page after page, and gathers them for a batch. Nulls are
/// no part of this: Parquet stores only the values that are there.
class ValueDecoder {
 public:
  ValueDecoder(const Leaf& leaf, const ValueOrigin& origin) : leaf_(leaf), origin_(origin) {}

  PageDictionary decodeDictionary(std::string_view bytes, size_t entries) const;
  void setDictionary(PageDictionary dictionary);
  /// `bytes` must outlive the reads from this page, which has at most `values`.
  void setPage(Encoding encoding, std::string_view bytes, size_t values);

  /// Says how many values the next batch is likely to have.
  void expect(size_t values) { expected_ = values; }
  void read(size_t count);
  void skip(size_t count);
  /// Whether the page's values are text that must be copied, one by one.
  bool copiesText() const { return isText() && encoding_ != Encoding::RleDictionary; }
  /// What has been read since the last call. Dictionary text keeps its codes.
  Column take();

 private:
  bool isText() const { return leaf_.physical == Physical::Bytes; }
  char* extendFixed(size_t count);
  void addText(std::string_view text);
  void beginText(size_t count);
  void readPlain(size_t count);
  void readPlainText(size_t count);
  void readCodes(size_t count);
  void readDeltas(size_t count);
  void readDeltaText(size_t count, bool keeps);
  void readSplit(size_t count);
  Column takeStored();
  std::string_view entryAt(const Column& entries, size_t code) const;
  void decodeCodes();

  const Leaf& leaf_;
  const ValueOrigin& origin_;
  PageDictionary dictionary_;

  Encoding encoding_ = Encoding::Plain;
  ByteReader in_;
  size_t pageValues_ = 0;
  size_t position_ = 0;
  RunDecoder runs_;
  DeltaDecoder deltas_;
  DeltaDecoder prefixes_;
  Array<char> previous_;

  size_t expected_ = 0;
  size_t count_ = 0;
  Array<char> bytes_;
  Array<int64_t> offsets_;
  Array<int32_t> codes_;
};

}  // namespace tindra::io::parquet

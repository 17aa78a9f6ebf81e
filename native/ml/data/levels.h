#pragma once

#include <mutex>

#include "contract/generated/training.h"
#include "core/text_interner.h"

namespace tindra::ml {

/// A boolean, integer or double column as doubles.
Column asDoubles(const Column& column);
/// Of doubles that have validity.
Column withNaNForNull(const Column& numbers);
/// A number or a text, as a message shows it.
std::string describeCell(const Column& column, size_t row);
std::string describeNumber(double value);

/// Numbers the distinct values of a column of text or of any fixed width. Threads may share one.
class LevelCollector {
 public:
  explicit LevelCollector(DataType type) : type_(std::move(type)) {}

  /// Provisional codes, which depend on the order of the calls. Null rows get -1.
  Column encode(const Column& column);
  /// The levels in ascending order, and for each provisional code its place among them.
  std::vector<contract::Level> finish(Array<int32_t>& ranks) const;
  /// A level for a column that holds only nulls, since every category must have one.
  contract::Level placeholder() const;

 private:
  void encodeDictionary(const Column& column, int32_t* codes);
  void encodeFixed(const Column& column, int32_t* codes);

  DataType type_;
  std::mutex mutex_;
  TextInterner interner_;
  std::shared_ptr<const Dictionary> dictionary_;
  Array<int32_t> codeOfEntry_;
};

}  // namespace tindra::ml

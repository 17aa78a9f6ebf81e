#pragma once

#include <optional>
#include <span>
#include <vector>

#include "io/csv/layout.h"

namespace tindra::io {

/// A field whose declared type decides whether its row is kept.
struct TypedField {
  size_t position;
  const CellParser* parser;
  std::string name;
};

/// The rows that start within some range of a file, split into fields. A thread reuses one.
class RowBlock {
 public:
  /// The rows that were left out.
  struct SkippedRows {
    size_t badRows = 0;
    uint64_t firstBadRow = 0;
    std::string firstProblem;
    /// In a file of one column, where a blank line could be a null.
    std::optional<uint64_t> firstBlank;
    bool rowAfterBlank = false;
  };

  RowBlock(const Query& query, const CsvOptions& options) : query_(query), options_(options) {}

  void load(const CsvLayout& layout, uint64_t begin, uint64_t limit);
  /// Indexes from the first line end, which may prove to be within quotes.
  void indexFromGuess();
  /// Indexes from where a row does start, and returns where the next block's first row does.
  uint64_t indexFrom(uint64_t start);
  /// Picks the lines that are rows. Throws at a broken one, unless those are to be skipped.
  SkippedRows findRows(std::span<const TypedField> typedFields);

  /// As findRows, but stops at `count` rows. Returns where the line after the last of them starts.
  uint64_t findFirstRows(size_t count, std::span<const TypedField> typedFields);

  /// A row that was filled, and how many fields it had.
  struct ShortRow {
    size_t row;
    size_t fields;
  };
  /// Noted only where an empty field is not null.
  std::span<const ShortRow> shortRows() const { return shortRows_; }

  const CsvLayout& layout() const { return *layout_; }
  bool hasEscapes() const { return index_.hasEscapes; }
  size_t size() const { return rows_.size(); }
  size_t bytes() const { return text_.size(); }
  uint64_t offsetOf(std::string_view text) const {
    return origin_ + static_cast<uint64_t>(text.data() - text_.data()) - 1;
  }

  /// One field of every row. It is a few pointers, so that loops keep it in registers.
  struct Fields {
    const char* text;
    const uint32_t* marks;
    const uint32_t* rows;

    std::string_view operator[](size_t row) const {
      const uint32_t* around = marks + rows[row];
      return {text + around[0] + 1, around[1] - around[0] - 1};
    }
  };
  Fields fields(size_t position) const {
    return {text_.data(), index_.marks.data() + position, rows_.data()};
  }
  Cell cell(size_t row, size_t position) const {
    return Cell::of(fields(position)[row], layout_->syntax.quote);
  }

 private:
  void readUpTo(uint64_t end);
  bool tryIndex(size_t start);
  Cell cellAt(size_t mark) const;
  bool isEmptyLine(size_t line) const;
  void clearRows();
  void requireUtf8(size_t firstLine, size_t endLine) const;
  void addUnusual(size_t line, std::span<const TypedField> typedFields, SkippedRows& skipped);
  uint32_t padded(size_t line);
  void reject(size_t line, FunctionRef<std::string()> problem, SkippedRows& skipped) const;

  const Query& query_;
  const CsvOptions& options_;
  const CsvLayout* layout_ = nullptr;
  /// The file from `origin_` on, after the byte that comes before it.
  Array<char> text_;
  uint64_t origin_ = 0;
  size_t limit_ = 0;
  bool isAll_ = false;
  LineIndex index_;
  std::optional<size_t> indexedFrom_;
  /// For each row, the place in the index's marks of the mark before it.
  Array<uint32_t> rows_;
  std::vector<ShortRow> shortRows_;
  size_t nextFlaw_ = 0;
};

/// The cause and the remedy, for a cell that is not of its declared type.
std::string describeWrongType(std::string_view text, const std::string& column,
                              const DataType& type);

}  // namespace tindra::io

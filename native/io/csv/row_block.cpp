#include "io/csv/row_block.h"

namespace tindra::io {
namespace {

constexpr size_t kMaxMarks = size_t{1} << 28;

}  // namespace

void RowBlock::readUpTo(uint64_t end) {
  end = std::min(end, layout_->end);
  const uint64_t from = origin_ + text_.size() - 1;
  const size_t count = end - from;
  text_.reserve(text_.size() + count + 1);
  layout_->file.bytes().read(query_, from, text_.extend(count), count);
  isAll_ = end == layout_->end;
  if (isAll_) text_.push('\n');
}

void RowBlock::load(const CsvLayout& layout, uint64_t begin, uint64_t limit) {
  layout_ = &layout;
  origin_ = begin;
  limit_ = limit - begin + 1;
  indexedFrom_.reset();
  text_.clear();
  if (begin == 0) text_.push('\n');
  readUpTo(limit + std::min(layout.typicalRowBytes * 8, kMaxRowBytes) + 256);
}

bool RowBlock::tryIndex(size_t start) {
  indexedFrom_.reset();
  if (index_.build(viewOf(text_), start, limit_, isAll_, layout_->syntax)) indexedFrom_ = start;
  return indexedFrom_.has_value();
}

void RowBlock::indexFromGuess() {
  const size_t lineEnd = viewOf(text_).find_first_of("\r\n");
  if (lineEnd != std::string_view::npos) tryIndex(lineEnd + 1);
}

uint64_t RowBlock::indexFrom(uint64_t start) {
  const size_t position = std::min<uint64_t>(start - origin_ + 1, limit_);
  while (indexedFrom_ != position && !tryIndex(position)) {
    query_.checkCancelled();
    const size_t lastStart = index_.startOf(index_.lineCount());
    const size_t length = text_.size() - lastStart;
    if (length > kMaxRowBytes) failLongRow(query_, layout_->file, origin_ + lastStart - 1);
    readUpTo(origin_ + lastStart + std::min(length * 4 + 4096, kMaxRowBytes + 1));
  }
  return position == limit_ ? start : std::min(origin_ + index_.marks.back(), layout_->end);
}

Cell RowBlock::cellAt(size_t mark) const {
  const size_t first = index_.marks[mark] + 1;
  return Cell::of({text_.data() + first, index_.marks[mark + 1] - first}, layout_->syntax.quote);
}

bool RowBlock::isEmptyLine(size_t line) const {
  for (size_t mark = index_.lines[line]; mark < index_.lines[line + 1]; ++mark) {
    const Cell cell = cellAt(mark);
    if (cell.quoted || !cell.text.empty()) return false;
  }
  return true;
}

/// Copies a short line's marks, and adds some that make empty fields.
uint32_t RowBlock::padded(size_t line) {
  const auto first = static_cast<uint32_t>(index_.marks.size());
  const size_t count = index_.fieldCount(line);
  if (index_.marks.size() > kMaxMarks) {
    throw Error("LIMIT_EXCEEDED",
                layout_->file.place(query_, origin_ + index_.startOf(line) - 1) +
                    ": the rows here lack too many fields to be filled. Check the delimiter.");
  }
  for (size_t i = 0; i <= layout_->header.size(); ++i) {
    index_.marks.push(i <= count ? index_.marks[index_.lines[line] + i] : index_.marks.back() + 1);
  }
  // Parsers load words at these marks, so they must be within the text.
  if (index_.marks.back() >= text_.size()) text_.resize(index_.marks.back() + 1, '\n');
  return first;
}

void RowBlock::reject(size_t line, FunctionRef<std::string()> problem, SkippedRows& skipped) const {
  const uint64_t offset = origin_ + index_.startOf(line) - 1;
  if (!options_.skipBadRows) {
    throw Error("MALFORMED_FILE", layout_->file.place(query_, offset) + ": " + problem() +
                                      " onBadRow: \"skip\" leaves such rows out.");
  }
  if (skipped.badRows++ != 0) return;
  skipped.firstBadRow = offset;
  skipped.firstProblem = problem();
}

void RowBlock::addUnusual(size_t line, std::span<const TypedField> typedFields,
                          SkippedRows& skipped) {
  if (nextFlaw_ < index_.flaws.size() && index_.flaws[nextFlaw_].line == line) {
    const LineFlaw flaw = index_.flaws[nextFlaw_++].flaw;
    if (flaw == LineFlaw::Comment) return;
    const bool unclosed = flaw == LineFlaw::UnclosedQuote;
    const auto problem = [&] {
      return std::string(unclosed ? "a quote is never closed." : "text follows a closing quote.") +
             " Pass escape: \"\\\\\" if the file writes quotes as \\\", or quote: \"\" if they "
             "mean nothing in it.";
    };
    return reject(line, problem, skipped);
  }
  const size_t width = layout_->header.size();
  const size_t count = index_.fieldCount(line);
  if (isEmptyLine(line)) {
    if (options_.skipEmptyRows != false ||
        (width > 1 && count < std::max<size_t>(layout_->minFields, 2))) {
      if (width == 1 && !skipped.firstBlank)
        skipped.firstBlank = origin_ + index_.startOf(line) - 1;
      return;
    }
  } else {
    bool fits = count >= layout_->minFields || options_.fillsShortRows;
    for (size_t i = width; i < count && fits; ++i)
      fits = cellAt(index_.lines[line] + i).text.empty();
    const auto problem = [&] {
      const size_t start = index_.startOf(line);
      return "the row " +
             quoteForMessage({text_.data() + start, index_.startOf(line + 1) - start - 1}) +
             " has " + counted(count, "field") + " instead of " + std::to_string(width) +
             ". Fix it, or check the options delimiter, comment, skip and skipFooter." +
             (count < width ? " onBadRow: \"fill\" pads short rows with nulls." : "");
    };
    if (!fits) return reject(line, problem, skipped);
  }
  const uint32_t first = count < width ? padded(line) : index_.lines[line];
  for (const TypedField& field : typedFields) {
    const Cell cell = cellAt(first + field.position);
    if (!cell.quoted && options_.isNull(cell.text)) continue;
    if (field.parser->fitting(CellType::Empty, cell.bare())) continue;
    const DataType type = field.parser->resultType(field.parser->first());
    return reject(
        line, [&] { return describeWrongType(cell.text, field.name, type); }, skipped);
  }
  skipped.rowAfterBlank = skipped.firstBlank.has_value();
  if (count < width && options_.fillsShortRows && !options_.isNull(""))
    shortRows_.push_back({rows_.size(), count});
  rows_.push(first);
}

void RowBlock::clearRows() {
  nextFlaw_ = 0;
  shortRows_.clear();
  rows_.clear();
  rows_.reserve(index_.lineCount());
}

void RowBlock::requireUtf8(size_t firstLine, size_t endLine) const {
  const size_t start = index_.startOf(firstLine);
  layout_->file.requireUtf8(query_, {text_.data() + start, index_.startOf(endLine) - start},
                            origin_ + start - 1);
}

uint64_t RowBlock::findFirstRows(size_t count, std::span<const TypedField> typedFields) {
  clearRows();
  SkippedRows skipped;
  size_t line = 0;
  for (; line < index_.lineCount() && rows_.size() < count; ++line) {
    const char* first = text_.data() + index_.startOf(line);
    if (first[0] == '\n' && first[-1] == '\r') continue;
    requireUtf8(line, line + 1);
    addUnusual(line, typedFields, skipped);
  }
  return std::min(origin_ + index_.marks[index_.lines[line]], layout_->end);
}

RowBlock::SkippedRows RowBlock::findRows(std::span<const TypedField> typedFields) {
  const size_t lineCount = index_.lineCount();
  requireUtf8(0, lineCount);
  SkippedRows skipped;
  clearRows();
  const size_t width = layout_->header.size();
  const bool checksAll = !typedFields.empty() || !index_.flaws.empty();
  for (size_t line = 0; line < lineCount; ++line) {
    // What most lines need, with nothing to reload from memory.
    const char* text = text_.data();
    const uint32_t* marks = index_.marks.data();
    const uint32_t* lines = index_.lines.data();
    const char delimiter = layout_->syntax.delimiter;
    const bool isPlain = !checksAll && (!skipped.firstBlank || skipped.rowAfterBlank);
    uint32_t* out = rows_.end();
    for (; line < lineCount; ++line) {
      const char* first = text + marks[lines[line]] + 1;
      if (first[0] == '\n' && first[-1] == '\r') continue;
      const bool mayBeEmpty = static_cast<uint8_t>(first[0]) <= ' ' || first[0] == delimiter;
      if (lines[line + 1] - lines[line] != width || mayBeEmpty || !isPlain) break;
      *out++ = lines[line];
    }
    rows_.resize(static_cast<size_t>(out - rows_.data()));
    if (line < lineCount) addUnusual(line, typedFields, skipped);
  }
  return skipped;
}

std::string describeWrongType(std::string_view text, const std::string& column,
                              const DataType& type) {
  const bool isTime = type.is(TypeId::Date) || type.is(TypeId::Timestamp);
  return quoteForMessage(text) + " in column " + quoteForMessage(column) + " is not of type " +
         type.name() + ", or is written unlike the others. Change the type " +
         "in columns, add the text to nullValues, or pass " + (isTime ? "dateFormat." : "decimal.");
}

}  // namespace tindra::io

#include "io/csv/sample.h"

namespace tindra::io {
namespace {

constexpr size_t kFirstSampleBytes = size_t{32} << 10;
constexpr size_t kMaxLines = 200;

}  // namespace

Sample::Sample(const Query& query, const TextFile& file, uint64_t begin, uint64_t end)
    : query_(query), file_(file), begin_(begin), end_(end), wanted_(kFirstSampleBytes) {
  load();
}

void Sample::load() {
  const size_t size = std::min<uint64_t>(wanted_, end_ - begin_);
  text_.resize(size + 1);
  text_[0] = '\n';
  file_.bytes().read(query_, begin_, text_.data() + 1, size);
  if (isAll()) text_.push('\n');
  text_.resize(viewOf(text_).find_last_of("\r\n") + 1);
  file_.requireUtf8(query_, viewOf(text_).substr(1), begin_);
}

bool Sample::extend() {
  if (isAll() || wanted_ >= kMaxRowBytes) return false;
  query_.checkCancelled();
  wanted_ = std::min(wanted_ * 8, kMaxRowBytes);
  load();
  return true;
}

std::string_view Sample::firstLine() const {
  const std::string_view text = viewOf(text_).substr(1);
  return text.substr(0, text.find_first_of("\r\n"));
}

std::vector<SampleLine> Sample::split(CsvSyntax syntax) const {
  const std::string_view text = viewOf(text_);
  std::vector<SampleLine> lines;
  LineIndex index;
  bool gap = false;
  size_t cells = 0;
  for (size_t at = 1; at < text.size() && lines.size() < kMaxLines && cells <= 8 * kMaxColumns;) {
    query_.checkCancelled();
    if (text[at] == '\r' || text[at] == '\n') {
      gap = gap || text[at] == '\r' || text[at - 1] != '\r';
      ++at;
      continue;
    }
    if (!index.build(text, at, at + 1, isAll(), syntax)) break;
    SampleLine line{begin_ + at - 1, std::min(begin_ + index.marks.back(), end_)};
    at = index.marks.back() + 1;
    for (size_t i = 0; i < std::min(index.fieldCount(0), kMaxColumns + 1); ++i) {
      const size_t first = index.marks[i] + 1;
      const Cell cell = Cell::of(text.substr(first, index.marks[i + 1] - first), syntax.quote);
      line.cells.push_back(cell);
      if (cell.text.empty()) continue;
      ++line.filled;
      line.extent = i + 1;
    }
    line.hasQuoteError = !index.quoteErrors.empty();
    const bool isEmpty = line.filled == 0 && std::ranges::none_of(line.cells, &Cell::quoted);
    line.afterGap = std::exchange(gap, isEmpty);
    cells += isEmpty ? 0 : line.cells.size();
    if (!isEmpty) lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace tindra::io

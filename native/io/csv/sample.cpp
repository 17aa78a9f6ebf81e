#include "io/csv/sample.h"

#include <map>

namespace tindra::io {
namespace {

constexpr size_t kFirstSampleBytes = size_t{32} << 10;
constexpr size_t kMaxLines = 200;

}  // namespace

Sample::Sample(const Query& query, const TextFile& file, uint64_t begin, uint64_t end, Use use)
    : query_(query), file_(file), begin_(begin), end_(end), use_(use), wanted_(kFirstSampleBytes) {
  load();
}

void Sample::load() {
  const size_t size = std::min<uint64_t>(wanted_, end_ - begin_);
  text_.resize(size + 1);
  text_[0] = '\n';
  file_.bytes().read(query_, begin_, text_.data() + 1, size);
  if (isAll()) text_.push('\n');
  text_.resize(viewOf(text_).find_last_of("\r\n") + 1);
  if (use_ == Use::Text) file_.requireUtf8(query_, viewOf(text_).substr(1), begin_);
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
    if (!index.flaws.empty() && index.flaws[0].flaw == LineFlaw::Comment) continue;
    for (size_t i = 0; i < std::min(index.fieldCount(0), kMaxColumns + 1); ++i) {
      const size_t first = index.marks[i] + 1;
      const Cell cell = Cell::of(text.substr(first, index.marks[i + 1] - first), syntax.quote);
      line.cells.push_back(cell);
      if (cell.text.empty()) continue;
      ++line.filled;
      line.extent = i + 1;
    }
    line.hasQuoteError = !index.flaws.empty();
    const bool isEmpty = line.filled == 0 && std::ranges::none_of(line.cells, &Cell::quoted);
    line.afterGap = std::exchange(gap, isEmpty);
    cells += isEmpty ? 0 : line.cells.size();
    if (!isEmpty) lines.push_back(std::move(line));
  }
  return lines;
}

std::pair<size_t, size_t> usualWidth(SampleLines lines) {
  std::map<size_t, size_t> counts;
  for (const SampleLine& line : lines) {
    if (!line.hasQuoteError && line.cells.size() > 1) ++counts[line.cells.size()];
  }
  std::pair<size_t, size_t> best{1, 0};
  for (const auto& entry : counts) {
    if (entry.second >= best.second) best = entry;
  }
  return best;
}

uint64_t afterLines(const Query& query, const TextFile& file, uint64_t at, size_t count) {
  bool afterReturn = false;
  while (at < file.end() && count != 0) {
    query.checkCancelled();
    for (const char c : file.bytes().read(query, at, size_t{64} << 10)) {
      count -= c == '\r' || (c == '\n' && !afterReturn);
      afterReturn = c == '\r';
      ++at;
      if (count == 0) break;
    }
  }
  return std::min(at, file.end());
}

uint64_t beforeLastLines(const Query& query, const TextFile& file, const CsvSyntax& syntax,
                         uint64_t begin, uint64_t end, size_t count) {
  const auto startsComment = [&](uint64_t at) {
    return !syntax.comment.empty() &&
           viewOf(file.bytes().read(query, at, syntax.comment.size())) == syntax.comment;
  };
  bool filled = false;
  uint64_t at = end;
  while (at > begin && count != 0) {
    query.checkCancelled();
    const size_t size = std::min<uint64_t>(at - begin, size_t{16} << 10);
    const Array<char> block = file.bytes().read(query, at - size, size);
    for (size_t i = size; i-- > 0; --at) {
      const char c = block[i];
      if (c != '\r' && c != '\n') {
        filled = filled || (c != ' ' && c != '\t' && c != syntax.delimiter);
      } else if (std::exchange(filled, false) && !startsComment(at) && --count == 0) {
        break;
      }
    }
  }
  return at;
}

}  // namespace tindra::io

// Finds the header below a preamble. A short one shows against the table in the file's first lines.
// A long one outvotes the table there, so the table's shape is then taken from the file's last
// lines, and the header is the first line of that shape. A line that looks like data is never one.
#include "io/csv/preamble.h"

#include <algorithm>

namespace tindra::io {
namespace {

constexpr size_t kMaxTitleLines = 50;
constexpr size_t kEndLines = 12;
constexpr uint64_t kMaxEndBytes = size_t{32} << 10;
/// Past so many lines that are not comments, a change of shape is a broken row.
constexpr size_t kMaxNoteLines = 100'000;

bool isComment(const SampleLine& line) {
  const std::string_view first = line.cells[0].text;
  return !line.cells[0].quoted &&
         (first.starts_with("# ") || first.starts_with("##") || first.starts_with("// ") ||
          (line.filled == 1 && (first.starts_with('#') || first.starts_with("//"))));
}

/// Such as "Exported:,2024-03-09".
bool isLabelled(const SampleLine& line) {
  return !line.cells[0].quoted && line.filled <= 2 && line.cells[0].text.ends_with(':');
}

bool isNarrowerThan(size_t extent, const SampleLine& line) {
  return line.extent < extent && (line.filled <= 2 || line.cells.size() < extent);
}

size_t countOfWidth(SampleLines lines, size_t width) {
  return static_cast<size_t>(std::ranges::count_if(
      lines, [&](const SampleLine& line) { return line.cells.size() == width; }));
}

bool hasSpacedFields(const SampleLine& line) {
  if (line.cells.size() < 2) return false;
  const Cell& second = line.cells[1];
  return !second.quoted && !second.text.empty() && *(second.text.data() - 1) == ' ';
}

/// In a sentence, a space follows each comma.
bool isProse(const SampleLine& line) {
  return line.cells[0].text.find(' ') != std::string_view::npos && hasSpacedFields(line);
}

}  // namespace

void PreambleFinder::forEachLine(uint64_t begin, const CsvSyntax& syntax,
                                 FunctionRef<bool(SampleLines, size_t)> visit) const {
  constexpr size_t kMinLines = 4 * kEnoughLines;
  // Each stretch after the first starts with the last line that was visited.
  for (size_t first = 0;; first = 1) {
    Sample sample(query_, layout_.file, begin, layout_.end, Sample::Use::Shape);
    std::vector<SampleLine> lines = sample.split(syntax);
    while (lines.size() < kMinLines && sample.extend()) lines = sample.split(syntax);
    const bool isLast = lines.size() < kMinLines;
    const size_t count = isLast ? lines.size() : lines.size() - kEnoughLines;
    for (size_t i = first; i < count; ++i) {
      if (!visit(lines, i)) return;
    }
    if (isLast) return;
    begin = lines[count - 1].start;
  }
}

size_t PreambleFinder::countTitles() const {
  const size_t width = usualWidth(lines_).first;
  size_t extent = 1;
  for (const SampleLine& line : lines_) {
    if (line.cells.size() == width) extent = std::max(extent, line.extent);
  }
  const auto isTitle = [&](const SampleLine& line) {
    return isNarrowerThan(extent, line) || isLabelled(line) ||
           (!line.cells[0].quoted && line.cells[0].text.starts_with("# "));
  };
  size_t count = 0;
  while (count < lines_.size() && isTitle(lines_[count])) ++count;
  // Notes that are as wide as the table show themselves by a gap, and then names.
  const size_t reach = std::min({count + 6, kMaxTitleLines, lines_.size() - 1});
  for (size_t i = count + 1; i < reach && lines_[i - 1].filled <= 2; ++i) {
    if (lines_[i].afterGap && !isTitle(lines_[i]) && !rules_.looksLikeData(lines_[i], false) &&
        lines_[i].filled == extent && rules_.namesValues(lines_[i], lines_.subspan(i + 1))) {
      count = i;
    }
  }
  if (count == 0 || count > kMaxTitleLines || count == lines_.size()) return 0;
  const SampleLine& header = lines_[count];
  if (header.hasQuoteError || rules_.looksLikeData(header, true)) return 0;
  return count + 1 == lines_.size() && !header.afterGap ? 0 : count;
}

/// Spares most files a look at their end.
bool PreambleFinder::isPlainly(size_t header) const {
  const SampleLine& line = lines_[header];
  const SampleLines table = lines_.subspan(header);
  return !isComment(line) && line.filled > 2 && !isProse(line) &&
         countOfWidth(table, line.cells.size()) == table.size();
}

PreambleFinder::Shape PreambleFinder::shapeOfEnd(const SampleLine& header) const {
  const TextFile& file = layout_.file;
  const uint64_t least = layout_.end - std::min(layout_.end - header.start, kMaxEndBytes);
  uint64_t begin = beforeLastLines(query_, file, layout_.syntax, least, layout_.end, kEndLines);
  if (begin == least && begin != header.start) begin = afterLines(query_, file, begin, 1);
  if (begin >= layout_.end) return {};
  const Sample sample(query_, file, begin, layout_.end, Sample::Use::Shape);
  const auto shapeBy = [&](char delimiter) {
    Shape shape{layout_.syntax};
    shape.syntax.delimiter = delimiter;
    std::vector<SampleLine> lines = sample.split(shape.syntax);
    std::erase_if(lines, isComment);
    if (lines.empty() || std::ranges::any_of(lines, &SampleLine::hasQuoteError)) return Shape{};
    const bool mayBeRagged = options_.skipBadRows || options_.fillsShortRows;
    shape.width = mayBeRagged
                      ? usualWidth(SampleLines(lines).last(std::min<size_t>(lines.size(), 3))).first
                      : lines.back().cells.size();
    for (size_t i = lines.size();
         i-- > 0 && (mayBeRagged || lines[i].cells.size() == shape.width);) {
      if (lines[i].cells.size() != shape.width) continue;
      shape.extent = std::max(shape.extent, lines[i].extent);
      shape.isSpaced = shape.isSpaced || (shape.lines == 0 && hasSpacedFields(lines[i]));
      ++shape.lines;
    }
    return shape.width > 1 && shape.lines > 1 ? shape : Shape{};
  };
  Shape best = shapeBy(layout_.syntax.delimiter);
  const bool isNote = isComment(header) || header.filled == 1 || isProse(header);
  if (options_.syntax.delimiter != 0 || (best.lines != 0 && !isNote)) return best;
  best = {};
  for (const char delimiter : kUsualDelimiters) {
    if (const Shape shape = shapeBy(delimiter); shape.lines > best.lines) best = shape;
  }
  return best;
}

bool PreambleFinder::startsTable(const Shape& shape, SampleLines lines) const {
  const SampleLine& first = lines[0];
  const SampleLines rows = lines.subspan(1, std::min(lines.size() - 1, kEnoughLines));
  const size_t width = first.cells.size();
  const size_t agreeing = countOfWidth(rows, shape.width);
  const bool hasWidth = (width >= shape.extent && width <= shape.width + 1) ||
                        (options_.fillsShortRows && width > shape.width);
  if (!hasWidth || agreeing * 2 <= rows.size() || first.hasQuoteError || isComment(first) ||
      isLabelled(first) || isNarrowerThan(shape.extent, first))
    return false;
  // Names may have a space after each comma where the rows do not.
  return !isProse(first) || shape.isSpaced ||
         (!isProse(rows[0]) && !rules_.namesValues(rows[0], rows.subspan(1)));
}

/// Whether the line at `place`, which starts a table, is to be the header in place of `header`.
std::optional<TableStart> PreambleFinder::judge(const Shape& shape, const SampleLine& header,
                                                SampleLines lines, size_t place) const {
  const SampleLine& line = lines[place];
  const char delimiter = shape.syntax.delimiter;
  const bool afterComment = place != 0 && isComment(lines[place - 1]);
  // Instruments write the names as the last comment.
  const bool namesMayBeComment = afterComment && lines[place - 1].cells.size() == shape.width;
  if (rules_.looksLikeData(line, true)) {
    if (!namesMayBeComment || !(isComment(header) || header.filled == 1)) return std::nullopt;
    return TableStart{lines[place - 1].start, delimiter, true};
  }
  const SampleLines rows = lines.subspan(place + 1);
  const bool namesValues = rules_.namesValues(line, rows);
  const bool dropsRows = findRowsAbove(line.start).has_value();
  if (!isComment(header) && header.filled > 1) {
    // The first line could be a header too, with broken rows below it.
    if (options_.skipBadRows || options_.fillsShortRows) return std::nullopt;
    const bool isNote = isProse(header) || isLabelled(header);
    if (!isNote && !isNarrowerThan(shape.extent, header) && (dropsRows || !line.afterGap))
      return std::nullopt;
  }
  const bool fitsTable = delimiter == layout_.syntax.delimiter &&
                         header.cells.size() == shape.width && !isComment(header) &&
                         !isLabelled(header) && !isNarrowerThan(shape.extent, header);
  if (namesValues && (line.afterGap || !dropsRows || rows.size() > 1))
    return TableStart{line.start, delimiter, line.afterGap || !fitsTable};
  if (isComment(header) && !dropsRows)
    return TableStart{line.start, delimiter, line.afterGap || (afterComment && !namesMayBeComment)};
  const bool wouldBreak = delimiter == layout_.syntax.delimiter &&
                          header.cells.size() != shape.width && !options_.skipBadRows;
  return wouldBreak && !dropsRows ? std::optional(TableStart{line.start, delimiter, false})
                                  : std::nullopt;
}

std::optional<TableStart> PreambleFinder::searchFor(const Shape& shape,
                                                    const SampleLine& header) const {
  std::optional<TableStart> found;
  size_t notes = 0;
  forEachLine(header.start, shape.syntax, [&](SampleLines lines, size_t i) {
    notes += !isComment(lines[i]);
    if (!startsTable(shape, lines.subspan(i))) return notes < kMaxNoteLines;
    if (lines[i].start != header.start) found = judge(shape, header, lines, i);
    return false;
  });
  return found;
}

TableStart PreambleFinder::find() const {
  const size_t titles = countTitles();
  const SampleLine& header = lines_[titles];
  const bool isSure = titles == 0 || header.afterGap ||
                      rules_.namesValues(header, lines_.subspan(titles + 1)) ||
                      (std::ranges::all_of(lines_.first(titles), isComment) &&
                       lines_[titles - 1].cells.size() != header.cells.size());
  const TableStart near{header.start, layout_.syntax.delimiter, isSure};
  if (isPlainly(titles)) return near;
  const Shape shape = shapeOfEnd(header);
  const auto far = shape.lines != 0 ? searchFor(shape, header) : std::nullopt;
  return far && far->offset > near.offset ? *far : near;
}

std::optional<uint64_t> PreambleFinder::findRowsAbove(uint64_t offset,
                                                      const CsvSyntax& syntax) const {
  const auto isValue = [&](const Cell& cell) { return rules_.isValue(cell); };
  const auto isQuantity = [&](const Cell& cell) { return isValue(cell) && !rules_.isPeriod(cell); };
  const auto mayBeRow = [&](const SampleLine& line) {
    if (isComment(line) || isLabelled(line)) return false;
    return std::ranges::any_of(line.cells, isValue) || (line.filled > 1 && !isProse(line));
  };
  // Notes are often pairs, so it takes more of those, unless they hold quantities.
  constexpr size_t kRowsOfText = 4;
  std::optional<uint64_t> found;
  uint64_t runStart = 0;
  size_t run = 0;
  forEachLine(lines_[0].start, syntax, [&](SampleLines lines, size_t i) {
    const SampleLine& line = lines[i];
    if (line.start >= offset) return false;
    const bool continues = run != 0 && line.cells.size() == lines[i - 1].cells.size();
    run = !mayBeRow(line) ? 0 : continues ? run + 1 : 1;
    if (run == 1) runStart = line.start;
    const bool isBareData = line.filled > 1 && isValue(line.cells[0]) && isValue(line.cells[1]);
    if (run >= kRowsOfText ||
        (run != 0 && (run > 1 || isBareData) && std::ranges::any_of(line.cells, isQuantity)))
      found = runStart;
    return !found;
  });
  return found;
}

std::optional<uint64_t> PreambleFinder::findRowsAbove(uint64_t offset) const {
  std::optional<uint64_t> found = findRowsAbove(offset, layout_.syntax);
  CsvSyntax syntax = layout_.syntax;
  for (const char delimiter : kUsualDelimiters) {
    syntax.delimiter = delimiter;
    if (!found && options_.syntax.delimiter == 0 && delimiter != layout_.syntax.delimiter)
      found = findRowsAbove(offset, syntax);
  }
  return found;
}

}  // namespace tindra::io

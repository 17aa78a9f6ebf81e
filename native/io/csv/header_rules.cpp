#include "io/csv/header_rules.h"

namespace tindra::io {

bool HeaderRules::isValue(const Cell& cell) const {
  const std::string_view text = cell.bare();
  return !looksMissing(text) && parser_.fitting(CellType::Empty, text) != CellType::Text;
}

bool HeaderRules::isPeriod(const Cell& cell) const {
  const int64_t year = parseLong(cell.text).value_or(0);
  return (year >= 1500 && year < 2200) || parser_.parse(CellType::Date, cell.text) ||
         parser_.parse(CellType::MonthFirstDate, cell.text);
}

bool HeaderRules::looksLikeData(const SampleLine& line, bool mayBeWide) const {
  mayBeWide = mayBeWide && !isValue(line.cells[0]);
  return std::ranges::any_of(line.cells, [&](const Cell& cell) {
    return isValue(cell) && !(mayBeWide && isPeriod(cell));
  });
}

bool HeaderRules::namesValues(const SampleLine& header, SampleLines rows) const {
  for (size_t i = 0; i < header.cells.size(); ++i) {
    size_t values = 0;
    const auto fits = [&](const SampleLine& row) {
      if (i >= row.cells.size() || looksMissing(row.cells[i].bare())) return true;
      return isValue(row.cells[i]) && ++values != 0;
    };
    const bool isName = !isValue(header.cells[i]) && !looksMissing(header.cells[i].text);
    if (isName && std::ranges::all_of(rows.first(std::min(rows.size(), kEnoughLines)), fits) &&
        values != 0) {
      return true;
    }
  }
  return false;
}

}  // namespace tindra::io

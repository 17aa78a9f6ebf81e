#include "io/parquet/page_index.h"

#include <algorithm>

#include "io/parquet/thrift.h"

namespace tindra::io::parquet {
namespace {

/// How a list spells booleans.
constexpr int kListedTrue = 1;
constexpr int kListedFalse = 2;
constexpr int kUnordered = 0;

std::vector<IndexedPage> parseOffsetIndex(std::string_view bytes, size_t rows) {
  ThriftReader in(bytes);
  std::vector<IndexedPage> pages;
  const auto readLocation = [&] {
    size_t first = rows;
    in.readStruct([&](int id) {
      if (id == 3) first = in.readCount(rows);
    });
    require(first < rows && (pages.empty() ? first == 0 : first > pages.back().rows.first),
            "an index's pages are out of order");
    if (!pages.empty()) pages.back().rows.end = first;
    pages.push_back({.rows = {first, rows}});
  };
  in.readStruct([&](int id) {
    if (id == 1) in.readList(readLocation);
  });
  require(!pages.empty(), "an index has no pages");
  return pages;
}

}  // namespace

std::vector<IndexedPage> parsePageIndex(std::string_view offsetIndex, std::string_view columnIndex,
                                        size_t rows) {
  std::vector<IndexedPage> pages = parseOffsetIndex(offsetIndex, rows);
  ThriftReader in(columnIndex);
  const auto readEach = [&](FunctionRef<void(IndexedPage&)> read) {
    size_t count = 0;
    in.readList([&] {
      require(count < pages.size(), "an index has too many pages");
      read(pages[count++]);
    });
    require(count == pages.size(), "an index has too few pages");
  };
  in.readStruct([&](int id) {
    if (id == 1)
      readEach([&](IndexedPage& page) { page.hasValues = in.readInteger() != kListedTrue; });
    if (id == 2) readEach([&](IndexedPage& page) { page.statistics.min = in.readBytes(); });
    if (id == 3) readEach([&](IndexedPage& page) { page.statistics.max = in.readBytes(); });
    if (id == 5) {
      readEach([&](IndexedPage& page) {
        if (const int64_t nulls = in.readInteger(); nulls >= 0) page.statistics.nulls = nulls;
      });
    }
  });
  // A writer may mark any page without bounds as null, or leave them empty. Then only its count of
  // nulls is believed.
  for (IndexedPage& page : pages) {
    if (!page.hasValues || page.statistics.max == "")
      page.statistics = {.nulls = page.statistics.nulls};
  }
  return pages;
}

std::string offsetIndexOf(std::span<const IndexedPage> pages, uint64_t groupOffset) {
  ThriftWriter out;
  out.writeStruct(0, [&] {
    out.writeList(1, WireType::Struct, pages.size(), [&](size_t i) {
      out.writeStruct(0, [&] {
        out.write64(1, groupOffset + pages[i].place.offset);
        out.write32(2, static_cast<int64_t>(pages[i].place.bytes));
        out.write64(3, pages[i].rows.first);
      });
    });
  });
  return out.bytes();
}

std::string columnIndexOf(std::span<const IndexedPage> pages) {
  const auto lacksBounds = [](const IndexedPage& page) {
    return page.hasValues && !page.statistics.min;
  };
  if (std::ranges::any_of(pages, lacksBounds)) return {};
  ThriftWriter out;
  out.writeStruct(0, [&] {
    out.writeList(1, WireType::True, pages.size(), [&](size_t i) {
      out.write8(0, pages[i].hasValues ? kListedFalse : kListedTrue);
    });
    out.writeList(2, WireType::Binary, pages.size(),
                  [&](size_t i) { out.writeBytes(0, pages[i].statistics.min.value_or("")); });
    out.writeList(3, WireType::Binary, pages.size(),
                  [&](size_t i) { out.writeBytes(0, pages[i].statistics.max.value_or("")); });
    out.write32(4, kUnordered);
    out.writeList(5, WireType::I64, pages.size(),
                  [&](size_t i) { out.write64(0, pages[i].statistics.nulls.value_or(0)); });
  });
  return out.bytes();
}

}  // namespace tindra::io::parquet

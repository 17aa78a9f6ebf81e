#pragma once

#include <cstring>
#include <vector>

#include "io/parquet/metadata.h"

namespace bench {

inline std::string_view footerOf(std::string_view file) {
  uint32_t size = 0;
  std::memcpy(&size, file.data() + file.size() - 8, sizeof size);
  return file.substr(file.size() - 8 - size, size);
}

struct Page {
  std::string_view compressed;
  size_t size;
};

inline std::vector<Page> pagesOf(std::string_view file) {
  namespace parquet = tindra::io::parquet;
  std::vector<Page> pages;
  for (const parquet::RowGroup& group : parquet::parseFooter(footerOf(file)).groups) {
    for (const parquet::ColumnChunk& chunk : group.chunks) {
      for (std::string_view rest = file.substr(chunk.offset, chunk.bytes); !rest.empty();) {
        const parquet::PageHeader header = parquet::parsePageHeader(rest);
        pages.push_back({rest.substr(0, header.bytes), header.plainBytes});
        rest.remove_prefix(header.bytes);
      }
    }
  }
  return pages;
}

}  // namespace bench

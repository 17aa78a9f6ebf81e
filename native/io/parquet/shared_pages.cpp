#include "io/parquet/shared_pages.h"

#include <algorithm>

namespace tindra::io::parquet {

SharedPages::Page SharedPages::get(Key key, RowRange rows, FunctionRef<Page()> make) {
  std::shared_ptr<Entry> entry;
  {
    const std::lock_guard lock(mutex_);
    auto found = entries_.find(key);
    if (found == entries_.end()) found = entries_.emplace(key, std::make_shared<Entry>()).first;
    entry = found->second;
    entry->rows = rows;
  }
  const std::lock_guard lock(entry->mutex);
  if (!entry->page) entry->page = make();
  return *entry->page;
}

void SharedPages::endSplit(RowRange rows) {
  const std::lock_guard lock(mutex_);
  ended_.push_back(rows);
  std::erase_if(entries_, [&](const auto& keyed) {
    const RowRange page = keyed.second->rows;
    size_t done = 0;
    for (const RowRange& split : ended_) {
      if (split.overlaps(page))
        done += std::min(split.end, page.end) - std::max(split.first, page.first);
    }
    return done == page.end - page.first;
  });
}

}  // namespace tindra::io::parquet

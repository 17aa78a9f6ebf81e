#pragma once

#include "exec/window/window.h"

namespace tindra {

/// Drops, in order, most of the rows that cannot rank within the first `maxRank` of their
/// partitions. Those that can all stay, so their ranks are as they would have been.
StreamPtr filteredByRank(Query& query, StreamPtr input, const WindowSpec& spec, size_t maxRank);

}  // namespace tindra

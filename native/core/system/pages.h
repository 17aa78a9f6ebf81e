#pragma once

#include <cstddef>

/// Memory straight from the system. Addresses and sizes are multiples of kHugePage.
namespace tindra::system {

inline constexpr size_t kHugePage = size_t{2} << 20;

/// Null where there is none. `huge` is a wish, which only Linux grants.
void* mapPages(size_t size, bool huge);
/// The range may be part of one mapping, or span several.
void unmapPages(void* start, size_t size);

}  // namespace tindra::system

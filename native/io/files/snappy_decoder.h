#pragma once

#include <cstddef>
#include <string_view>

namespace tindra::io {

/// False unless `bytes` give exactly `size` bytes. Both sides must lie in Arrays: their slack lets
/// every short copy be of one fixed size, which the library's decoder cannot assume.
bool decodeSnappy(std::string_view bytes, char* out, size_t size);

}  // namespace tindra::io

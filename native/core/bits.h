#pragma once

#include <cstdint>

#include "core/buffer.h"

namespace tindra {

/// Appends a bit for each byte, which is 0 or 1. The first is the lowest bit.
void packBits(const uint8_t* values, size_t count, Array<char>& out);
/// The reverse, from the bit at `first`.
void unpackBits(const char* bits, size_t first, size_t count, uint8_t* out);

}  // namespace tindra
